"""The token, the bounds, and requests that are refused without changing anything."""

import json
import re
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from cfe_gateway.testing import start_exchange
from cfe_gateway.web.app import openapi_document
from tests.harness import START
from tests.web.api.helpers import refused


@pytest.fixture(scope="module")
def exchange():
    with start_exchange(start_at=START, clock="manual") as exchange:
        yield exchange


@pytest.fixture(scope="module")
def routes():
    paths = openapi_document()["paths"]
    return {(method.upper(), path): terms for path in paths for method, terms in paths[path].items()}


def raw(exchange, method, path, body=None, headers=None):
    headers = {"Authorization": f"Bearer {exchange.api.token}"} if headers is None else headers
    with closing(HTTPConnection(urlsplit(exchange.api.url).netloc, timeout=5)) as connection:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response, json.loads(response.read())


def test_every_route_needs_the_token(exchange, routes):
    assert ("GET", "/api/openapi.json") in routes
    for method, path in routes:
        response, body = raw(exchange, method, re.sub("[{}]", "", path), headers={})
        assert (response.status, response.headers["WWW-Authenticate"]) == (401, "Bearer"), path
        assert "token" in body["error"]


@pytest.mark.parametrize("form", ["Bearer {0}x", "Bearer ", "Basic {0}", "{0}", "Bearer \xe9"])
def test_a_wrong_token_is_refused(exchange, form):
    header = {"Authorization": form.format(exchange.api.token)}
    assert raw(exchange, "GET", "/api/clock", headers=header)[0].status == 401


def test_the_token_is_taken_from_no_cookie_or_query(exchange):
    token = exchange.api.token
    assert (
        raw(exchange, "GET", f"/api/clock?token={token}", headers={"Cookie": f"token={token}"})[0].status
        == 401
    )


def test_no_other_site_is_allowed_and_nothing_is_cached(exchange):
    headers = {"Authorization": f"Bearer {exchange.api.token}", "Origin": "http://127.0.0.1:1"}
    for method in ("GET", "OPTIONS"):
        response, _ = raw(exchange, method, "/api/clock", headers=headers)
        assert not [name for name in response.headers if name.startswith(("access-control", "set-cookie"))]
        assert response.headers["Cache-Control"] == "no-store"


@pytest.mark.parametrize("path", ["/docs", "/redoc", "/openapi.json"])
def test_there_are_no_pages_that_load_from_the_network(exchange, path):
    assert raw(exchange, "GET", path)[0].status == 404


def test_a_body_is_bounded(exchange):
    assert raw(exchange, "POST", "/api/clock", b" " * 65_537)[0].status == 413


@pytest.mark.parametrize(
    "body",
    [b"{", b"\xff\xfe\xfd", b"[" * 60_000, b"[]", b"", b'{"seconds": NaN}', b'{"to": "\\ud800"}'],
    ids=lambda body: repr(body[:20]),
)
def test_a_malformed_body_gets_a_reason(exchange, body):
    response, problem = raw(exchange, "POST", "/api/clock", body)
    assert response.status in (400, 422)
    assert problem["error"]


def test_a_body_is_json_whatever_curl_calls_it(exchange):
    headers = {
        "Authorization": f"bearer {exchange.api.token}",
        "Content-Type": "application/x-www-form-urlencoded",
    }
    assert raw(exchange, "POST", "/api/clock", b'{"seconds": 0}', headers)[0].status == 200


def test_the_document_describes_every_route_and_reply(exchange, routes):
    assert exchange.api.get("/openapi.json") == openapi_document()
    for (_, path), terms in routes.items():
        assert terms["description"] and "4XX" in terms["responses"], path
        reply = terms["responses"].get("200", {}).get("content", {}).get("application/json")
        assert reply is None or reply["schema"], path


def test_the_manual_lists_every_route(routes):
    docs = Path(__file__).parents[3] / "docs"
    manual = "".join(page.read_text(encoding="utf-8") for page in docs.rglob("*.md"))
    ours = [route for route, terms in routes.items() if terms["tags"][0] not in ("Feeds", "Certification")]
    assert [route for route in ours if f"`{route[0]} {route[1].removeprefix('/api')}`" not in manual] == []


ORDER = {"symbol": "VX1", "side": "buy", "quantity": 1, "price": "17.00"}
REPORTER = {"reporter": "alpha-reporter", "efid": "ALFA", "account": "A1"}
BLOCK = {**REPORTER, "kind": "block", "legs": [{**ORDER, "quantity": 200}]}
PORT = {"name": "new", "firm": "alpha", "protocol": "fix", "sender_comp_id": "ALFA", "sender_sub_id": "9"}
REFUSED = [
    # method, path, body, status, what the reply names
    ("GET", "/nothing", None, 404, "/api/nothing"),
    ("PUT", "/clock", {}, 405, "PUT"),
    ("GET", "/products/ZZ", None, 404, "ZZ"),
    ("GET", "/instruments?product=ZZ", None, 404, "ZZ"),
    ("GET", "/instruments?kind=bond", None, 422, "kind"),
    ("GET", "/instruments/nope", None, 404, "nope"),
    ("PATCH", "/instruments/nope", {"prior_settlement": "1"}, 404, "nope"),
    ("PATCH", "/instruments/VX1", {"prior_settlement": 18.05}, 422, "decimal string"),
    ("PATCH", "/instruments/VX1", {"prior_settlement": "1.00001"}, 422, "four decimals"),
    ("PATCH", "/instruments/VX1", {"prior_settlement": "-1"}, 409, "Rule 1202(p)"),
    ("PATCH", "/instruments/VX1", {"prior": "1"}, 422, "prior: no such field"),
    ("PUT", "/instruments/VX1/settlement", {"price": "20", "final": True}, 409, "Rule 1203"),
    ("POST", "/instruments", {"legs": [{"symbol": "VX1", "ratio": 1}]}, 409, "Rule 40"),
    ("POST", "/instruments", {"legs": []}, 409, "Rule 40"),
    ("POST", "/instruments", {"legs": [{"symbol": "nope", "ratio": 1}]}, 404, "nope"),
    ("GET", "/books/nope", None, 404, "nope"),
    ("GET", "/books/VX1/depth?levels=0", None, 422, "levels"),
    ("DELETE", "/books/nope", None, 404, "nope"),
    ("GET", "/orders?efid=~CPY", None, 404, "~CPY"),
    ("GET", "/orders?firm=nobody", None, 404, "nobody"),
    ("GET", "/orders/-1", None, 404, "base 36"),
    ("GET", "/orders/171WC1000001", None, 404, "171WC1000001"),
    ("POST", "/orders/cancel", {}, 422, "at least one"),
    ("POST", "/orders/cancel", {"order_ids": ["1"]}, 404, "order"),
    ("GET", "/trades/D19800001", None, 404, "D19800001"),
    ("POST", "/trades/D19800001/bust", None, 404, "D19800001"),
    ("POST", "/trades/!/adjust", {"price": "1"}, 404, "base 36"),
    ("POST", "/clock", {"to": "2026-03-02T08:59:59"}, 409, "only moves forward"),
    ("POST", "/clock", {"to": "2036-03-02T09:00:00"}, 409, "800 days"),
    ("POST", "/clock", {"to": "tomorrow"}, 422, "ISO 8601"),
    ("POST", "/clock", {"seconds": -1}, 422, "seconds"),
    ("POST", "/clock", {}, 422, "either"),
    ("POST", "/products/ZZ/halt", None, 404, "ZZ"),
    ("POST", "/products/VX/resume", None, 409, "not halted"),
    ("POST", "/products/VX/settle", None, 409, "move the clock"),
    ("PUT", "/products/VXT/price-limits", {"up_percent": "1", "down_percent": "1"}, 409, "TAS"),
    ("POST", "/circuit-breaker", {"level": 4}, 422, "level"),
    ("POST", "/off-book", {**BLOCK, "reporter": "bravo-reporter"}, 409, "415(f)"),
    ("POST", "/off-book", {**BLOCK, "legs": [{**ORDER, "quantity": 199}]}, 409, "Rule 415(a)(i)"),
    ("POST", "/off-book", {**BLOCK, "kind": "ecrp"}, 409, "Rule 414(k)"),
    ("POST", "/off-book", {**BLOCK, "contra_efid": "NONE"}, 404, "NONE"),
    ("POST", "/off-book", {**BLOCK, "executed_at": "2026-03-02T08:49:59"}, 409, "Rule 415(c)(ii)"),
    ("POST", "/off-book/B0000001/accept", REPORTER, 404, "B0000001"),
    ("GET", "/ports/nope", None, 404, "nope"),
    ("PATCH", "/ports/alpha-boe", {"cancel_on_disconnect": "some"}, 422, "'all', 'day' or 'none'"),
    ("PATCH", "/ports/alpha-boe", {"cancel_on_reject": True, "message_rate_limit": 0}, 422, "rate_limit"),
    ("PATCH", "/ports/alpha-boe", {"firm": "bravo"}, 422, "firm: no such field"),
    ("PATCH", "/ports/alpha-boe", {"allowed_efids": ["BRVA"]}, 422, "Rule 302(f)"),
    ("PATCH", "/ports/alpha-quote", {"cancel_on_disconnect": "none"}, 422, "Rule 513A(k)"),
    ("PATCH", "/ports/alpha-boe@dr", {"enabled": False}, 422, "primary"),
    ("POST", "/ports", {**PORT, "name": "alpha-fix"}, 409, "name"),
    ("POST", "/ports", {**PORT, "firm": "nobody"}, 422, "nobody"),
    ("POST", "/ports", {**PORT, "sender_sub_id": "0101"}, 422, "alpha-fix"),
    ("POST", "/ports", {**PORT, "protocol": "boe"}, 422, "unit"),
    ("POST", "/ports/alpha-fix/promote", None, 409, "secondary_port"),
    ("POST", "/units/9/failover", None, 404, "unit 9"),
    ("POST", "/ports/nope/faults", {"kind": "silence"}, 404, "nope"),
    ("POST", "/ports/alpha-boe/faults", {"kind": "explode"}, 422, "drop_outbound"),
    ("POST", "/ports/alpha-boe/faults", {"kind": "drop_outbound", "count": -1}, 422, "count"),
    ("POST", "/ports/alpha-boe/faults", {"kind": "disconnect"}, 409, "Nobody is logged in"),
    ("POST", "/ports/alpha-fix/faults", {"kind": "refuse_order", "text": "a\x01b"}, 422, "text"),
    ("POST", "/ports/alpha-drop/faults", {"kind": "refuse_order"}, 409, "takes no orders"),
    ("GET", "/risk/~MKR", None, 404, "~MKR"),
    ("PUT", "/risk/~MKR/VX", {"set_by": "firm", "net_long": 1}, 404, "~MKR"),
    ("PUT", "/risk/ALFA/ZZ", {"set_by": "firm", "net_long": 1}, 404, "ZZ"),
    ("PUT", "/risk/ALFA/VX", {"net_long": 1}, 422, "set_by"),
    ("PUT", "/risk/ALFA/VX", {"set_by": "firm", "net_long": 1, "net_short": -1}, 422, "net_short"),
    ("DELETE", "/risk/ALFA/VX?set_by=firm", None, 404, "no limits"),
    ("POST", "/risk/NONE/kill", {"block": True}, 404, "NONE"),
    ("POST", "/risk/ALFA/kill/reset", None, 409, "Rule 513A(j)(iii)"),
    ("POST", "/risk/ALFA/reset", {"product": "ZZ"}, 404, "ZZ"),
    ("PUT", "/efid-groups/ALFA", {"efids": ["ALFB"]}, 409, "An EFID has this name"),
    ("PUT", "/efid-groups/desk", {"efids": []}, 422, "efids"),
    ("PUT", "/efid-groups/desk", {"efids": ["NONE"]}, 404, "NONE"),
    ("DELETE", "/efid-groups/desk", None, 404, "desk"),
    ("PUT", "/guarantees/ALFA", {"guarantee": "maybe"}, 422, "guarantee"),
    ("POST", "/clearing-members/nobody/kill", None, 404, "nobody"),
    ("POST", "/counterparty/orders", {**ORDER, "price": "17.01"}, 409, "multiple of 0.05"),
    ("POST", "/counterparty/orders", {**ORDER, "quantity": 0}, 422, "quantity"),
    ("POST", "/counterparty/fill", {}, 422, "either"),
    ("POST", "/counterparty/fill", {"cl_ord_id": "X"}, 404, "X"),
    ("DELETE", "/counterparty/orders/1", None, 404, "order"),
    ("PATCH", "/liquidity", {"trades_per_minute": 60_001}, 422, "trades_per_minute"),
    ("GET", "/messages?port=nope", None, 404, "nope"),
    ("GET", "/messages?limit=1001", None, 422, "limit"),
    ("GET", "/messages/1", None, 404, "Message 1"),
    ("GET", "/order-life", None, 422, "either"),
    ("GET", "/order-life?order_id=ZZZZZZZZZZZZZ", None, 404, "ZZZ"),
    ("GET", "/order-life?cl_ord_id=%E2%82%AC", None, 404, "concerns"),
    ("GET", "/notices?kind=gossip", None, 422, "kind"),
]


def test_an_impossible_request_says_why_and_changes_nothing(exchange):
    symbol = exchange.futures()[0]["symbol"]
    reads = ("/ports", "/risk", "/status", "/products", "/off-book", "/efid-groups", f"/instruments/{symbol}")
    before = [exchange.api.get(path) for path in reads]
    wrong = []
    for method, path, body, status, named in REFUSED:
        data = None if body is None else json.dumps(body).replace("VX1", symbol)
        response, problem = raw(exchange, method, "/api" + path.replace("VX1", symbol), data)
        if response.status != status or named not in " ".join(map(str, problem.values())):
            wrong.append((method, path, body, response.status, problem))
    assert wrong == []
    assert [exchange.api.get(path) for path in reads] == before


def test_a_refusal_has_its_field_value_and_rule(exchange):
    error = refused(exchange.counterparty.rest, exchange.futures("VXT")[0]["symbol"], "buy", 1, "0.51")
    assert (error.status, error.field, error.value, error.rule) == (409, "Price", "0.51", "Rule 406(f)")


@pytest.mark.parametrize("change", [{"password": "much-too-secret"}, {"password": "secret", "unit": None}])
def test_a_password_is_not_echoed(exchange, change):
    port = {
        "name": "new",
        "firm": "alpha",
        "protocol": "boe",
        "unit": 1,
        "session_id": "A",
        "session_sub_id": "1",
    }
    response, problem = raw(exchange, "POST", "/api/ports", json.dumps(port | change))
    assert response.status == 422
    assert "secret" not in json.dumps(problem)
