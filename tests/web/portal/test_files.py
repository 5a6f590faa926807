"""The page's files, as served. These tests need no browser."""

import re
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from cfe_gateway.web.portal import STATIC

FILES = [path for path in STATIC.rglob("*") if path.is_file()]


def get(exchange, path):
    with closing(HTTPConnection(urlsplit(exchange.api.url).netloc)) as connection:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.headers, response.read()


def test_the_portals_files_are_served_under_its_policy_and_no_others(exchange):
    status, headers, page = get(exchange, "/")
    assert (status, headers.get_content_type(), headers["X-Frame-Options"]) == (200, "text/html", "DENY")
    policy = headers["Content-Security-Policy"]
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy.split("; "))
    assert "unsafe" not in policy
    assert exchange.api.token.encode() not in page

    for path in FILES:
        assert get(exchange, f"/static/{path.relative_to(STATIC).as_posix()}")[2] == path.read_bytes()
    for path in ("/static/../__init__.py", "/static/%2e%2e/__init__.py", "/static/", "/static/lib"):
        assert get(exchange, path)[0] == 404


def test_no_file_makes_markup_from_text_or_names_another_host():
    forbidden = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|eval\(|https?://[^\"]*")
    found = {each for path in FILES for each in forbidden.findall(path.read_text(encoding="utf-8"))}
    assert found == {"http://www.w3.org/2000/svg"}  # a namespace, which is never fetched
