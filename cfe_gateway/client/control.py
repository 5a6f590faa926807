"""A blocking client of the control API, on the standard library."""

import json
import ssl
from collections.abc import Mapping
from contextlib import closing
from datetime import date
from decimal import Decimal
from http.client import HTTPConnection, HTTPSConnection
from typing import Any, Self
from urllib.parse import quote, urlencode, urlsplit


class ControlError(Exception):
    """The exchange refused the call, and changed nothing."""

    def __init__(self, status: int, problem: Mapping[str, Any]) -> None:
        self.status = status
        self.error: str = problem.get("error", "")
        self.field: str | None = problem.get("field")
        self.value: str | None = problem.get("value")
        self.rule: str | None = problem.get("rule")
        self.reason: str | None = problem.get("reason")
        details = ", ".join(filter(None, (self.field and f"{self.field}={self.value!r}", self.rule)))
        super().__init__(f"{status}: {self.error} ({details})" if details else f"{status}: {self.error}")


class Control:
    """Paths are relative to /api, and keywords are the query or the JSON body. Any thread may call it.

    control = Control.from_ready(ready)
    control.get("/instruments", product="VX")
    control.patch("/ports/alpha-boe", cancel_on_disconnect="none")
    """

    def __init__(
        self, url: str, token: str, *, ssl_context: ssl.SSLContext | None = None, timeout: float = 60.0
    ) -> None:
        self.url, self.token, self.ssl_context, self.timeout = url, token, ssl_context, timeout

    @classmethod
    def from_ready(cls, ready: Mapping[str, Any]) -> Self:
        """From the contents of a ready file, trusting the certificate that it names."""
        url = ready["control"]["url"]
        context = trust(ready) if url.startswith("https:") else None
        return cls(url, ready["control"]["token"], ssl_context=context)

    def get(self, path: str, /, **query: Any) -> Any:
        return self.request("GET", path, query=query)

    def delete(self, path: str, /, **query: Any) -> Any:
        return self.request("DELETE", path, query=query)

    def post(self, path: str, /, **body: Any) -> Any:
        return self.request("POST", path, body)

    def put(self, path: str, /, **body: Any) -> Any:
        return self.request("PUT", path, body)

    def patch(self, path: str, /, **body: Any) -> Any:
        return self.request("PATCH", path, body)

    def request(
        self, method: str, path: str, body: Any = None, query: Mapping[str, Any] | None = None
    ) -> Any:
        """The reply's JSON, or the bytes of a download, or None. Raises ControlError or OSError."""
        given = urlencode({name: value for name, value in (query or {}).items() if value is not None})
        target = f"/api{quote(path, safe='/*@')}{'?' if given else ''}{given}"
        data = None if body is None else json.dumps(body, default=_as_text).encode()
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        with closing(self._connection()) as connection:
            connection.request(method, target, data, headers)
            response = connection.getresponse()
            content = response.read()
        is_json = bool(content) and response.headers.get_content_type() == "application/json"
        if response.status >= 400:
            raise ControlError(
                response.status, json.loads(content) if is_json else {"error": response.reason}
            )
        return json.loads(content) if is_json else content or None

    def _connection(self) -> HTTPConnection:
        address = urlsplit(self.url)
        if address.scheme == "https":
            return HTTPSConnection(address.netloc, timeout=self.timeout, context=self.ssl_context)
        return HTTPConnection(address.netloc, timeout=self.timeout)


def trust(ready: Mapping[str, Any]) -> ssl.SSLContext:
    """A context that trusts the certificate named in a ready file."""
    return ssl.create_default_context(cafile=ready.get("certificate"))


def _as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{value!r} cannot be sent as JSON")
