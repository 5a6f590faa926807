"""Orders, trades and drop copies as stored. Fields may be added at the end of a record, and never moved.

A batch holds every order and trade that its records name. It names instruments by symbol and details by
number, and holds the definition of each the first time.
"""

from collections.abc import Iterable
from dataclasses import fields
from operator import attrgetter
from sys import maxsize
from typing import Any, Final

from cfe_gateway.engine.events import (
    Accepted,
    Cancelled,
    Carried,
    Fill,
    Modified,
    TasRestated,
    TradeCorrected,
)
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.memo import Memo
from cfe_gateway.engine.order import Details, Order
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.trades import Entry
from cfe_gateway.ports.copies import Copy, Rejected

# fmt: off
ORDER: Final = (
    "order_id", "leaves", "instrument", "details", "cl_ord_id", "side", "quantity", "price", "ord_type",
    "time_in_force", "min_qty", "stop_price", "expire_time", "is_quote", "priority", "filled", "notional",
    "prior_filled", "prior_notional", "modify_count", "awaiting_trigger", "working_price",
)
# These follow a trade's fills. A bust or an adjustment is in the state.
TRADE: Final = ("exec_id", "instrument", "quantity", "price", "time", "trade_date", "kind", "spread_exec_id")
FILL: Final = ("order", "side", "liquidity", "multileg", "cl_ord_id", "leaves", "filled", "notional")
# These follow a copy's kind of event, its order's id and the event's own fields.
COPY: Final = (
    "details", "exchange_time", "real_time", "cl_ord_id", "quantity", "price", "ord_type", "time_in_force",
    "stop_price", "modify_count",
)
EVENTS: Final[dict[type, tuple[str, ...]]] = {
    Accepted: ("rests",),
    Modified: ("orig_cl_ord_id", "leaves", "filled", "notional", "kept_priority", "rests"),
    Cancelled: (
        "reason", "text", "rule", "requested", "silent", "contra_order_id", "prevented_quantity",
        "prevented_price", "request_id",
    ),
    Carried: ("leaves", "filled", "notional"),
    Rejected: ("cl_ord_id", "symbol", "side", "quantity", "price", "reason", "text"),
}
# fmt: on

_MOST_DETAILS: Final = 10_000
_DETAILS: Final = tuple(field.name for field in fields(Details))
_OWN_FIELDS: Final = {kind: attrgetter(*names) for kind, names in EVENTS.items()}


class RecordWriter:
    """This is on the path of every order, so the usual records are spelt out."""

    def __init__(self, instruments: Instruments, last_details: int) -> None:
        self.last_details = last_details
        self._instruments = instruments
        # Names are forgotten only between batches.
        self._symbols = Memo(self._define_instrument, most=maxsize)
        self._numbers = Memo(self._define_details, most=maxsize)
        self._new_instruments: dict[str, dict[str, Any]] = {}
        self._new_details: dict[int, dict[str, Any]] = {}

    def take_definitions(self) -> tuple[dict[str, dict[str, Any]], dict[int, dict[str, Any]]]:
        """The instruments and details that have been named for the first time."""
        taken = self._new_instruments, self._new_details
        self._new_instruments, self._new_details = {}, {}
        if len(self._numbers) > _MOST_DETAILS:
            self._numbers.clear()
        return taken

    def forget_expired(self) -> None:
        for instrument in [each for each in self._symbols if each.expired]:
            del self._symbols[instrument]

    # fmt: off
    def orders(self, orders: Iterable[Order]) -> list[tuple[Any, ...]]:
        symbols, numbers = self._symbols, self._numbers
        return [
            (
                o.order_id, o.leaves, symbols[o.instrument], numbers[o.details], o.cl_ord_id, o.side,
                o.quantity, o.price, o.ord_type, o.time_in_force, o.min_qty, o.stop_price, o.expire_time,
                o.is_quote, o.priority, o.filled, o.notional, o.prior_filled, o.prior_notional,
                o.modify_count, o.awaiting_trigger, o.working_price,
            )
            for o in orders
        ]

    def trades(self, entries: Iterable[Entry]) -> list[tuple[Any, ...]]:
        symbols = self._symbols
        return [
            (
                [
                    (f.order.order_id, f.side, f.liquidity, f.multileg, f.cl_ord_id, f.leaves, f.filled,
                     f.notional)
                    for f in fills
                ],
                t.exec_id, symbols[t.instrument], t.quantity, t.price, t.time, t.trade_date, t.kind,
                t.spread_exec_id,
            )
            for t, fills in entries
        ]

    def copies(self, copies: Iterable[Copy]) -> list[tuple[Any, ...]]:
        numbers = self._numbers
        records: list[tuple[Any, ...]] = []
        own: object
        for c in copies:
            event = c.event
            if type(event) is Fill:
                kind, order_id, own = "Fill", event.order.order_id, event.trade.exec_id
            elif type(event) is Accepted:
                kind, order_id, own = "Accepted", event.order.order_id, (event.rests,)
            else:
                kind, order_id, own = type(event).__name__, *self._event(event)
            records.append((
                kind, order_id, own, numbers[c.details], c.exchange_time, c.real_time, c.cl_ord_id,
                c.quantity, c.price, c.ord_type, c.time_in_force, c.stop_price, c.modify_count,
            ))
        return records
    # fmt: on

    def _event(self, event: Any) -> tuple[int, object]:
        """A restatement or a correction concerns an earlier batch, so it carries its own fill."""
        if isinstance(event, Rejected):
            return 0, (event.instrument and self._symbols[event.instrument], *_OWN_FIELDS[Rejected](event))
        if not isinstance(event, TasRestated | TradeCorrected):
            return event.order.order_id, _OWN_FIELDS[type(event)](event)
        fill = event.fill
        earlier = *self.orders([fill.order]), *self.trades([(fill.trade, (fill,))])
        if isinstance(event, TradeCorrected):
            return fill.order.order_id, (*earlier, event.price)
        return fill.order.order_id, (*earlier, self._symbols[event.clearing_instrument], event.clearing_price)

    def _define_details(self, details: Details) -> int:
        self.last_details += 1
        values = {name: value for name in _DETAILS if (value := getattr(details, name))}
        self._new_details[self.last_details] = values
        return self.last_details

    def _define_instrument(self, instrument: Instrument) -> str:
        future = self._instruments.future(instrument.product.tas_of or "", instrument.maturity)
        self._new_instruments[instrument.symbol] = {
            "product": instrument.product.name,
            "expiration": instrument.expiration.isoformat(),
            "legs": [(self._symbols[leg.instrument], leg.ratio) for leg in instrument.legs],
            "name": instrument.name,
            "strike": instrument.strike,
            "put_or_call": instrument.put_or_call,
            "weekly": instrument.weekly,
            "fee_codes": instrument.fee_codes,
            "clears_as": future and self._symbols[future],
        }
        return instrument.symbol
