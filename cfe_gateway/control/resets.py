"""Giving a port or a firm a fresh start, while every other goes on untouched."""

from collections.abc import Collection, Sequence

from cfe_gateway.control import find
from cfe_gateway.control.faults import ClearPortFaults
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.orders import CancelCount, cancel_for_firms
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.engine.risk.limits import PARTIES
from cfe_gateway.ports.port import Port
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue


class ResetPort(Operation):
    """Its cancel on disconnect applies, as for any lost connection. Other orders stay."""

    name: str

    def apply(self, venue: Venue) -> None:
        _reset(venue, venue.ports.sites(find.port(venue, self.name).name), "The port was reset")


class ResetFirm(Operation):
    """Limits and guarantees are settings, and stay."""

    firm: str
    own_kills_only: bool = False  # Rule 513A(j)(iii): a firm lifts no other party's block

    def apply(self, venue: Venue) -> CancelCount:
        if self.firm not in venue.ports.firms:
            raise NotFound(f"There is no firm {self.firm!r}")
        efids, why = venue.ports.firms[self.firm].efids, "The firm was reset"
        ports = [port for port in venue.ports if port.settings.firm == self.firm]
        for port in ports:
            ClearPortFaults(name=port.name).apply(venue)
        cancelled = clear_efids(venue, efids, why)
        for efid, party in sorted(venue.engine.risk.kills):
            if efid in efids and party in (("firm",) if self.own_kills_only else PARTIES):
                venue.engine.risk.set_kill(efid, party, False)
        _reset(venue, ports, why)
        return cancelled


def clear_efids(venue: Venue, efids: Collection[str], why: str) -> CancelCount:
    """The cancels are reported at once, so that connected clients and drop ports hear of them."""
    market = venue.engine.market
    orders = market.orders.select(lambda kind: kind.efid in efids)
    cancelled = cancel_for_firms(venue, orders, Reason.ADMIN, why, "")
    venue.settle()
    for efid in efids:
        venue.engine.risk.clear(efid, market.counters()["last_exec_id"])
    return cancelled


def disconnect(venue: Venue, ports: Sequence[Port], why: str) -> None:
    """With a Logout, but without waiting for the answer."""
    for port in ports:
        port.session.log_out(why)
    for wire in venue.wires.values():
        if wire.port in ports:
            wire.close(why)
    venue.settle()


def _reset(venue: Venue, ports: Sequence[Port], why: str) -> None:
    disconnect(venue, ports, why)
    for port in ports:
        venue.ports.start_again(port)
        port.orders.start_day()
        port.tell("info", f"{why}: its sequence numbers start again at 1")
