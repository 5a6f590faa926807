"""Enters the firm's orders on a port of its own, for a client that only purges them or reads their copies."""

import secrets
from itertools import count
from typing import Any, Final

import trio

from cfe_gateway.boe import codec
from cfe_gateway.boe.messages import BY_NAME
from cfe_gateway.control.ports import AddPort
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.venue.wire import Listener, Wire

PORT: Final = "certify-stand-in"
_HOST: Final = "127.0.0.1"
_DETAILS: Final = {
    "Capacity": "F",
    "Account": "STANDIN",
    "CtiCode": "2",
    "ManualOrderIndicator": "N",
    "OEOID": "CERTIFY",
    "CountryCode": "US",
}


class StandIn:
    """It speaks BOEv3 with no socket, so its orders are in the transcript like any others."""

    def __init__(self, runtime: Runtime, firm: str) -> None:
        self._runtime, self._firm = runtime, firm
        self._wire: Wire | None = None
        self._numbers = count(1)

    def next_id(self) -> str:
        return f"DESK-{next(self._numbers)}"

    async def send(self, unit: int, name: str, **fields: Any) -> None:
        await trio.lowlevel.checkpoint()  # hundreds of stored orders must not hold up the client's heartbeats
        await self.open(unit)
        self.send_now(name, **fields)

    async def open(self, unit: int) -> None:
        if PORT not in self._runtime.venue.ports.by_name:
            await self._runtime.operate(AddPort(name=PORT, settings=self._settings(unit)))

    def send_now(self, name: str, **fields: Any) -> None:
        """Once it is open."""
        port = self._runtime.venue.ports.by_name[PORT]
        if self._wire is None or self._wire.closed:
            self._wire = self._log_in(port.settings)
        known = BY_NAME[name].named
        details = {field: value for field, value in _DETAILS.items() if field in known}
        number = port.session.last_received + 1
        self._runtime.receive(self._wire, codec.encode(name, SequenceNumber=number, **details, **fields))

    def heartbeat(self) -> None:
        if self._wire is not None and not self._wire.closed:
            self._runtime.receive(self._wire, codec.encode("ClientHeartbeat"))

    def _log_in(self, settings: PortSettings) -> Wire:
        wire: Wire = self._runtime.connect(
            Listener(PORT, "primary", _HOST, 0), _HOST, lambda: wire.out.clear()
        )
        login = codec.encode(
            "LoginRequest",
            SessionId=settings.session_id,
            SessionSubId=settings.session_sub_id,
            Password=settings.password,
            ReplayUnspecifiedUnit="S",
        )
        self._runtime.receive(wire, login)
        return wire

    def _settings(self, unit: int) -> PortSettings:
        return PortSettings(
            firm=self._firm,
            protocol="boe",
            unit=unit,
            host=_HOST,
            session_id="DESK",
            session_sub_id="CERT",
            password=secrets.token_hex(5),
            cancel_on_disconnect="none",
        )
