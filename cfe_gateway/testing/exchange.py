"""A handle on a running exchange. It uses only sockets and the control API."""

from __future__ import annotations

import json
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

from cfe_gateway.client.boe import BoeClient
from cfe_gateway.client.control import Control, trust
from cfe_gateway.client.fix import FixClient
from cfe_gateway.client.pitch import PitchClient
from cfe_gateway.testing.controls import Clock, Counterparty, Risk
from cfe_gateway.testing.faults import Faults
from cfe_gateway.testing.scenario import Scenarios

if TYPE_CHECKING:
    from cfe_gateway.control.instruments import BookView, InstrumentView
    from cfe_gateway.control.journal import NoticeView


class Exchange:
    """`ready` is what `serve --ready-file` writes, and `ports` its addresses and credentials by name."""

    def __init__(self, ready: dict[str, Any]) -> None:
        self.ready = ready
        self.ports: dict[str, dict[str, Any]] = ready["ports"]
        self.api = Control.from_ready(ready)
        self.clock = Clock(self.api)
        self.counterparty = Counterparty(self.api)
        self.risk = Risk(self.api)
        self.faults = Faults(self.api)
        self.scenario = Scenarios(self.api)
        self._clients = ExitStack()

    @classmethod
    def attach(cls, ready_file: str | PathLike[str]) -> Self:
        """To an exchange that something else started, and will stop."""
        return cls(json.loads(Path(ready_file).read_text(encoding="utf-8")))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the clients that this handle made."""
        self._clients.close()

    def boe(self, name: str = "alpha-boe", *, login: bool = True, **options: Any) -> BoeClient:
        """A client of the port, logged in unless told otherwise. `options` go to BoeClient."""
        entry = self._entry(name, "boe")
        client = BoeClient.from_ready(entry, **self._tls(entry) | options)
        client.port_name = name
        self._clients.callback(client.close)
        if login:
            client.login()
        return client

    def fix(self, name: str = "alpha-fix", *, login: bool = True, **options: Any) -> FixClient:
        """A client of the port, logged on unless told otherwise. `options` go to FixClient."""
        entry = self._entry(name, "fix")
        client = FixClient.from_ready(entry, **self._tls(entry) | options)
        client.port_name = name
        self._clients.callback(client.close)
        if login:
            client.logon()
        return client

    def pitch(self, unit: int = 1, feed: str = "pitch", **options: Any) -> PitchClient:
        """A subscriber to `pitch` or `options`, whose `catch_up()` gives the books as the feed shows them."""
        return self._clients.enter_context(PitchClient(self.ready, unit, feed, **options))

    def add_port(self, name: str, **settings: Any) -> dict[str, Any]:
        """Takes the keys of a port's table in the configuration, and returns its new entry in `ports`."""
        self.ports[name] = self.api.post("/ports", name=name, **settings)["login"]
        return self.ports[name]

    def remove_port(self, name: str) -> int:
        """Returns how many orders it cancelled."""
        cancelled = int(self.api.delete(f"/ports/{name}")["cancelled"])
        self.ports.pop(name, None)
        return cancelled

    def reset_port(self, name: str) -> None:
        """Disconnect it, and start its sequence numbers again."""
        self.api.post(f"/ports/{name}/reset")

    def set_password(self, name: str, password: str) -> None:
        self.ports[name] = self.api.put(f"/ports/{name}/password", password=password)["login"]

    def add_firm(self, name: str, **settings: Any) -> None:
        """Takes the keys of a firm's table in the configuration."""
        self.api.post("/firms", name=name, **settings)

    def reset_firm(self, name: str) -> int:
        """Reset its ports, and clear its positions, lockouts and faults. Returns the orders cancelled."""
        return int(self.api.post(f"/firms/{name}/reset")["cancelled"])

    def reload(self, token: str | None = None) -> list[str]:
        """Apply the edited configuration file, and return the keys. Give `token` if the edit changes it."""
        edited: list[str] = self.api.post("/reload")["edited"]
        self.api.token = self.ready["control"]["token"] = token or self.api.token
        logins = {port["name"]: port["login"] for port in self.api.get("/ports")}
        self.ports.clear()
        self.ports.update(logins)
        return edited

    def configure(self, name: str, **attributes: Any) -> None:
        """Change a port's attributes."""
        self.api.patch(f"/ports/{name}", **attributes)

    def futures(self, product: str = "VX") -> list[InstrumentView]:
        """The monthly contracts, nearest first."""
        listed = self.api.get("/instruments", product=product, kind="future")
        return [each for each in listed if not each["weekly"]]

    def book(self, symbol: str) -> BookView:
        return cast("BookView", self.api.get(f"/books/{symbol}"))

    def notices(self, port: str | None = None, kind: str | None = None) -> list[NoticeView]:
        """The latest logins, refusals and violations, each with its rule; oldest first."""
        return cast("list[NoticeView]", self.api.get("/notices", port=port, kind=kind, limit=1000)["notices"])

    def _entry(self, name: str, protocol: str) -> dict[str, Any]:
        if name not in self.ports:
            self.ports[name] = self.api.get(f"/ports/{name}")["login"]
        if self.ports[name]["protocol"] != protocol:
            raise ValueError(f"{name} speaks {self.ports[name]['protocol']}, not {protocol}")
        return self.ports[name]

    def _tls(self, entry: dict[str, Any]) -> dict[str, Any]:
        return {"ssl_context": trust(self.ready)} if entry.get("tls") else {}
