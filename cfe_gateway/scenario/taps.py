"""How a scenario hears what clients do.

While one runs, each port's request methods are covered by instance attributes that tell it first. They are
taken off when it ends, so the order path has no branch for scenarios, and without one it costs nothing.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Final, Protocol

from cfe_gateway.engine.events import LEG, Accepted, Fill
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import SIDES, Details, Order
from cfe_gateway.engine.prices import order_id_text
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.copies import Rejected
from cfe_gateway.ports.mass_cancel import MassCancel, Outcome
from cfe_gateway.ports.naming import InstrumentName
from cfe_gateway.ports.notices import STAGED
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.ports.quotes import PortEvent, Quote, QuoteRefusal
from cfe_gateway.ports.requests import Modify, NewOrder
from cfe_gateway.scenario import facts as known
from cfe_gateway.scenario.answers import Refuse
from cfe_gateway.scenario.facts import Facts
from cfe_gateway.venue.journal import Entry
from cfe_gateway.venue.venue import Venue

_ASKED_TO_LEAVE: Final = ("User requested", "Logout from the firm")  # how each session words it
_QUOTE_ACCEPTED: Final = frozenset("ADLRUd")  # QuoteResult


@dataclass
class Request:
    """One message. A Quote Update has facts for each of its quotes."""

    event: str
    facts: list[Facts]
    refuse: Refuse | None = None  # a step's wish
    refused_so: bool = False


class Listener(Protocol):
    def request(self, request: Request) -> Any:
        """A context manager, within which the request is handled."""

    def event(self, event: str, facts: Facts) -> None:
        """Something that has happened already. Nothing may be changed during the call."""


class Taps:
    def __init__(self, venue: Venue, listener: Listener, only: Collection[str]) -> None:
        self._venue, self._listener, self._only = venue, listener, only
        self._covered: list[tuple[object, str]] = []
        self._ports_seen: list[Port] = []
        self.ports: dict[str, Port] = {}

    def put_on(self) -> None:
        venue = self._venue
        venue.ports.observers.append(self._published)
        venue.journal.listeners.append(self._noticed)
        for name in ("cancel", "purge"):
            self._cover(venue.ports.services.mass_cancels, name, self._mass_cancel)
        self.follow_ports()

    def follow_ports(self) -> None:
        """Ports may be added and removed at any time, and a name may be used again."""
        every = self._venue.ports.by_name
        if (ports := list(every.values())) == self._ports_seen:
            return
        self._ports_seen = ports
        self.ports = {name: port for name, port in self.ports.items() if every.get(name) is port}
        for name, port in every.items():
            if name not in self.ports and (not self._only or name.removesuffix(STANDBY_SUFFIX) in self._only):
                self.ports[name] = port
                self._cover(port.orders, "new", self._new, port)
                self._cover(port.orders, "turned_away", self._turned_away, port)
                self._cover(port.orders, "modify_turned_away", self._modify_turned_away, port)
                self._cover(port.orders, "cancel_turned_away", self._cancel_turned_away, port)
                self._cover(port.orders, "modify", self._modify, port)
                self._cover(port.orders, "cancel", self._cancel, port)
                self._cover(port.quotes, "update", self._quote, port)

    def take_off(self) -> None:
        self._venue.ports.observers.remove(self._published)
        self._venue.journal.listeners.remove(self._noticed)
        for owner, name in self._covered:
            delattr(owner, name)
        self._covered.clear()

    def _cover(self, owner: object, name: str, tap: Callable[..., Any], *arguments: object) -> None:
        setattr(owner, name, partial(tap, getattr(owner, name), *arguments))
        self._covered.append((owner, name))

    def _published(self, events: list[PortEvent]) -> None:
        for event in events:
            if (
                type(event) is Fill
                and event.multileg != LEG
                and (port := self.ports.get(event.order.details.port))
            ):
                self._listener.event("trade", known.of_port(port) | known.of_fill(event))

    def _noticed(self, entry: Entry) -> None:
        notice = entry.notice
        if notice.kind in ("login", "logout") and (port := self.ports.get(notice.port)):
            lost = notice.kind == "logout" and not notice.text.startswith(_ASKED_TO_LEAVE)
            self._listener.event("disconnect" if lost else notice.kind, known.of_port(port))

    def _new(self, new: Callable[[NewOrder], None], port: Port, sent: NewOrder) -> None:
        terms = SIDES.get(sent.side), sent.quantity, sent.price, sent.ord_type, sent.time_in_force
        facts = known.of_port(port) | known.of_terms(_find(port, sent.name), sent.details, *terms)
        facts["cl_ord_id"] = sent.cl_ord_id
        with self._handling(Request("new_order", [facts])) as request, _if_valid(port, request):
            events = self._venue.engine.market.events
            mark = len(events)
            new(sent)
            if accepted := next((each for each in events[mark:] if type(each) is Accepted), None):
                facts |= known.standing(accepted.order)

    def _turned_away(
        self, turned_away: Callable[..., None], port: Port, sent: Rejected, name: InstrumentName | None = None
    ) -> None:
        turned_away(sent, name)
        instrument = sent.instrument or (name and _find(port, name))
        terms = known.of_terms(
            instrument or None, sent.details, SIDES.get(sent.side), sent.quantity, sent.price
        )
        refused = {"cl_ord_id": sent.cl_ord_id, "refused": True}
        self._listener.event("new_order", known.of_port(port) | terms | refused)

    def _modify_turned_away(
        self, turned_away: Callable[..., None], port: Port, name: str, *rest: Any
    ) -> None:
        self._listener.event("modify", _of_target(port, port.orders.find(name), name) | {"refused": True})
        turned_away(name, *rest)

    def _cancel_turned_away(
        self, turned_away: Callable[..., None], port: Port, order: Order | None, refusal: Refusal
    ) -> None:
        if refusal.rule != STAGED:
            self._listener.event("cancel", _of_target(port, order, "") | {"refused": True})
        turned_away(order, refusal)

    def _modify(self, modify: Callable[[Modify], None], port: Port, sent: Modify) -> None:
        order = port.orders.find(sent.orig_cl_ord_id, sent.order_id)
        facts = _of_target(port, order, sent.orig_cl_ord_id)
        if order is not None:
            terms = (
                order.side,
                sent.quantity,
                sent.price,
                sent.ord_type or order.ord_type,
                order.time_in_force,
            )
            facts |= known.of_terms(order.instrument, order.details, *terms)
        with self._handling(Request("modify", [facts]), order) as request, _if_valid(port, request):
            modify(sent)

    def _cancel(
        self, cancel: Callable[..., None], port: Port, cl_ord_id: str, efid: str | None, manual: str,
        oeoid: str, order_id: int | None = None, *rest: str,
    ) -> None:  # fmt: skip
        order = port.orders.find(cl_ord_id, order_id)
        with self._handling(Request("cancel", [_of_target(port, order, cl_ord_id)]), order) as request:
            if request.refuse is not None and order is not None and order.leaves:
                refusal = _staged(request)
                port.orders.cancel_turned_away(order, refusal)
                raise refusal
            cancel(cl_ord_id, efid, manual, oeoid, order_id, *rest)

    def _quote(
        self, update: Callable[..., list[tuple[int, str]]], port: Port, update_id: str, sent: Details,
        size_modifier: str, quotes: Sequence[Quote], options: bool,
    ) -> list[tuple[int, str]]:  # fmt: skip
        engine, each_facts = self._venue.engine, []
        for symbol, side, _, price, quantity in quotes:
            instrument = engine.instruments.by_symbol.get(symbol)
            facts = known.of_port(port) | known.of_terms(instrument, sent, SIDES.get(side), quantity, price)
            key = facts.get("efid", ""), instrument, SIDES.get(side, 0)
            if (
                instrument
                and (resting := port.quotes.live.get((key[0], instrument, key[2])))
                and resting.leaves
            ):
                facts |= known.standing(resting)
            each_facts.append(facts | {"cl_ord_id": update_id})
        with self._handling(Request("quote", each_facts)) as request:
            if (refuse := request.refuse) is not None and port.settings.kind == "quoting":
                request.refused_so = True
                port.gate.count(len(quotes))
                raise QuoteRefusal(refuse.reason or "a", refuse.text, STAGED)
            results = update(update_id, sent, size_modifier, quotes, options)
            for facts, (order_id, result) in zip(each_facts, results, strict=True):
                quote = engine.market.orders.by_id.get(order_id)
                facts |= {"resting": bool(quote and quote.booked), "refused": result not in _QUOTE_ACCEPTED}
                if order_id:
                    facts["order_id"] = order_id_text(order_id)
        return results

    def _mass_cancel(
        self, carry_out: Callable[[Port, MassCancel], Outcome], port: Port, sent: MassCancel
    ) -> Outcome:
        if port.name not in self.ports:
            return carry_out(port, sent)
        facts = known.of_port(port) | ({"efid": sent.efid} if sent.efid else {})
        with self._handling(Request("mass_cancel", [facts])) as request:
            if request.refuse is not None:
                raise _staged(request)
            return carry_out(port, sent)

    @contextmanager
    def _handling(self, request: Request, order: Order | None = None) -> Iterator[Request]:
        with self._listener.request(request):
            try:
                yield request
            except Refusal:
                for facts in request.facts:
                    facts["refused"] = True
                raise
            finally:
                if order is not None:
                    request.facts[0] |= known.standing(order)


@contextmanager
def _if_valid(port: Port, request: Request) -> Iterator[None]:
    """The port raises its faults' refusals after its own checks, so the client's real mistakes still show."""
    if request.refuse is None:
        yield
        return
    refusal, waiting = _staged(request), port.faults.refuse_orders
    waiting.insert(0, refusal)
    try:
        yield
    finally:
        if refusal in waiting:
            waiting.remove(refusal)
            request.refused_so = False


def _staged(request: Request) -> Refusal:
    refuse = request.refuse or Refuse()
    request.refused_so = True
    return Refusal(Reason(refuse.reason or Reason.ADMIN), refuse.text, STAGED)


def _find(port: Port, name: InstrumentName) -> Instrument | None:
    with suppress(Refusal):
        return port.gate.find(name)
    return None


def _of_target(port: Port, order: Order | None, cl_ord_id: str) -> Facts:
    return known.of_port(port) | (known.of_order(order) if order else {"cl_ord_id": cl_ord_id})
