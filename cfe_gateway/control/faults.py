"""Faults on demand, for a port of either protocol."""

from typing import Annotated, Final, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.boe import unannounced as boe
from cfe_gateway.control import find
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.values import Quantity, Text
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.fix import unannounced as fix
from cfe_gateway.ports.link import Connection
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.settings import Settings
from cfe_gateway.simulation.counterparty import FillAhead
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.wire import Faults

_RULE: Final = "A fault set through the control API"
Times = Annotated[int, Field(strict=True, ge=0, le=100_000)]


class FaultsView(TypedDict):
    """What is still to happen, by kind."""

    drop_outbound: int
    delay_outbound: int
    split_writes: int
    silence: bool
    append_unknown: bool
    refuse_login: int
    refuse_order: int
    fill_before_amendment: int
    unknown_values: NotRequired[bool]  # these two only while they are in force
    cut_connection: NotRequired[int]


def faults_view(venue: Venue, port: Port) -> FaultsView:
    faults, race = venue.faults.get(port.name) or Faults(), port.faults.before_amendment
    view: FaultsView = {
        "drop_outbound": faults.lose,
        "delay_outbound": faults.delay_ms,
        "split_writes": faults.split_bytes,
        "silence": faults.silent,
        "append_unknown": faults.extend is not None,
        "refuse_login": port.faults.refuse_logins,
        "refuse_order": len(port.faults.refuse_orders),
        "fill_before_amendment": race.count if isinstance(race, FillAhead) else 0,
    }
    if faults.rewrite is not None:
        view["unknown_values"] = True
    if faults.cut_bytes:
        view["cut_connection"] = faults.cut_bytes
    return view


class Disconnect(Settings):
    """Close the connection without a word."""

    kind: Literal["disconnect"]

    def put_on(self, port: Port, venue: Venue) -> None:
        _connection(port).close("Disconnected on request")


class LogOut(Settings):
    """End the session as the exchange would."""

    kind: Literal["logout"]
    text: Text = "Logged out by the exchange"

    def put_on(self, port: Port, venue: Venue) -> None:
        _connection(port)
        port.session.log_out(self.text)


class Probe(Settings):
    """Send a FIX Test Request. BOEv3 has none, and sends a Server Heartbeat."""

    kind: Literal["test_request"]

    def put_on(self, port: Port, venue: Venue) -> None:
        _connection(port)
        port.session.probe()


class DropOutbound(Settings):
    """Lose the next application messages. Sequenced ones can be recovered."""

    kind: Literal["drop_outbound"]
    count: Times = 1

    def put_on(self, port: Port, venue: Venue) -> None:
        venue.faults[port.name].lose = self.count


class DelayOutbound(Settings):
    """Hold back every message, keeping their order."""

    kind: Literal["delay_outbound"]
    milliseconds: Annotated[int, Field(strict=True, ge=0, le=600_000)]

    def put_on(self, port: Port, venue: Venue) -> None:
        venue.faults[port.name].delay_ms = self.milliseconds


class SplitWrites(Settings):
    """Write to the socket a few bytes at a time."""

    kind: Literal["split_writes"]
    bytes: Annotated[int, Field(strict=True, ge=0, le=65_536)] = 1

    def put_on(self, port: Port, venue: Venue) -> None:
        venue.faults[port.name].split_bytes = self.bytes


class Silence(Settings):
    """Send nothing, heartbeats included, while still acting on what arrives."""

    kind: Literal["silence"]
    enabled: bool = True

    def put_on(self, port: Port, venue: Venue) -> None:
        venue.faults[port.name].silent = self.enabled


class AppendUnknown(Settings):
    """Add trailing bytes or tags to application messages, as Cboe may without notice."""

    kind: Literal["append_unknown"]
    enabled: bool = True

    def put_on(self, port: Port, venue: Venue) -> None:
        venue.faults[port.name].extend = port.session.extend if self.enabled else None


class UnknownValues(Settings):
    """Send reason, liquidity and fee codes that are in no list, as Cboe may without notice."""

    kind: Literal["unknown_values"]
    enabled: bool = True

    def put_on(self, port: Port, venue: Venue) -> None:
        rewrite = boe.with_unknown_values if port.settings.protocol == "boe" else fix.with_unknown_values
        venue.faults[port.name].rewrite = rewrite if self.enabled else None


class CutConnection(Settings):
    """Close the next connection once it has been sent this many bytes, even in the middle of a message."""

    kind: Literal["cut_connection"]
    bytes: Annotated[int, Field(strict=True, ge=0, le=2**31)]

    def put_on(self, port: Port, venue: Venue) -> None:
        venue.faults[port.name].cut_bytes = self.bytes


class RefuseLogin(Settings):
    """Refuse the next logins, although their credentials are right."""

    kind: Literal["refuse_login"]
    count: Times = 1

    def put_on(self, port: Port, venue: Venue) -> None:
        port.faults.refuse_logins = self.count


class RefuseOrder(Settings):
    """Reject the next valid orders, modifies or quotes."""

    kind: Literal["refuse_order"]
    count: Times = 1
    reason: Reason = Reason.ADMIN
    text: Text = "Refused on request"

    def put_on(self, port: Port, venue: Venue) -> None:
        _require_orders(port)
        port.faults.refuse_orders = [Refusal(self.reason, self.text, _RULE) for _ in range(self.count)]


class FillBeforeAmendment(Settings):
    """Fill an order just ahead of its cancel or modify: `quantity` of it, or all."""

    kind: Literal["fill_before_amendment"]
    count: Times = 1
    quantity: Quantity | None = None

    def put_on(self, port: Port, venue: Venue) -> None:
        _require_orders(port)
        race = FillAhead(venue.house.counterparty, port, venue.ports.publish, self.count, self.quantity)
        port.faults.before_amendment = race if self.count else None


Fault = Annotated[
    Disconnect
    | LogOut
    | Probe
    | DropOutbound
    | DelayOutbound
    | SplitWrites
    | Silence
    | AppendUnknown
    | UnknownValues
    | CutConnection
    | RefuseLogin
    | RefuseOrder
    | FillBeforeAmendment,
    Field(discriminator="kind"),
]


class SetPortFault(Operation):
    """A fault replaces any of its kind."""

    name: str
    fault: Fault
    spares_others: bool = False  # as it must if a firm's user sets it

    def apply(self, venue: Venue) -> FaultsView:
        port = find.port(venue, self.name)
        self.fault.put_on(port, venue)
        if isinstance(self.fault, FillBeforeAmendment) and isinstance(
            port.faults.before_amendment, FillAhead
        ):
            port.faults.before_amendment.spares_others = self.spares_others
        venue.faults_changed(port.name)
        port.tell("info", f"Fault set: {self.fault.kind}")
        return faults_view(venue, port)


class ClearPortFaults(Operation):
    name: str

    def apply(self, venue: Venue) -> FaultsView:
        port = find.port(venue, self.name)
        faults = venue.faults[port.name]  # open connections hold this very object
        faults.lose = faults.delay_ms = faults.split_bytes = faults.cut_bytes = 0
        faults.silent, faults.extend, faults.rewrite = False, None, None
        port.faults.clear()
        return faults_view(venue, port)


def _connection(port: Port) -> Connection:
    if port.connection is None:
        raise Refusal(Reason.ADMIN, "Nobody is logged in to the port", "", "name", port.name)
    return port.connection


def _require_orders(port: Port) -> None:
    if port.settings.kind not in ("order", "quoting"):
        raise Refusal(Reason.ADMIN, f"A {port.settings.kind} port takes no orders", "", "name", port.name)
