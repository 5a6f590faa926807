"""Bulk messages on a quoting port (Rule 404(b)). To the engine a quote is a Day limit order."""

from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Final, cast

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Cancelled, Event, Fill
from cfe_gateway.engine.instrument import QUEUING, Instrument
from cfe_gateway.engine.lean import Lean
from cfe_gateway.engine.order import LIMIT, SIDES, Details, Order
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports import fields
from cfe_gateway.ports.gate import MOST_CACHED, Gate
from cfe_gateway.ports.notices import PortNotices
from cfe_gateway.ports.orders import MAX_MODIFIES

MAX_QUOTES: Final = 20
REDUCE: Final = "R"
_RULE: Final = "BOEv3 Quote Update"
_CANCEL_ON_REJECT: Final = "Rule 513A(l)(iv)"
_NOTHING: Final[frozenset[str]] = frozenset()
_OPERATOR: Final = frozenset(("manual", "oeoid"))

# Symbol, Side, OpenClose, Price and OrderQty, as sent.
Quote = tuple[str, str, str, int, int]
_Checked = list[tuple[Instrument, Details]]

# Quote Reason Codes, for a refusal of the whole message. Any other is `a`.
_CODE_BY_FIELD: Final = {
    "MessageType": "F",
    "MatchingUnit": "U",
    "ClearingFirm": "C",
    "ManualOrderIndicator": "O",
    "Capacity": "c",
    "OEOID": "e",
    "CtiCode": "i",
    "OpenClose": "o",
}
_CODE_BY_REASON: Final = {Reason.WRONG_DATA_CENTER: "I", Reason.RATE_EXCEEDED: "K", Reason.DURING_REPLAY: "y"}

# QuoteResult, for a refusal of one quote. Any other is `u`.
_RESULT_BY_REASON: Final = {
    Reason.RISK_EFID: "f",
    Reason.RISK_PRODUCT: "s",
    Reason.RISK_LIMIT: "s",
    Reason.RISK_UNCONFIGURED: "n",
    Reason.UNKNOWN_SYMBOL: "S",
    Reason.UNKNOWN_ORDER: "O",
}
_RESULT_BY_FIELD: Final = {"State": "P", "Price": "p", "ClearingFirm": "a"}


class QuoteRefusal(Refusal):
    """A Quote Update refused whole, with its Quote Reason Code."""

    def __init__(
        self, code: str, text: str, rule: str, field: str = "", value: object = "",
        reason: Reason = Reason.ADMIN,
    ) -> None:  # fmt: skip
        super().__init__(reason, text, rule, field, value)
        self.code = code

    @classmethod
    def of(cls, refusal: Refusal) -> "QuoteRefusal":
        code = _CODE_BY_REASON.get(refusal.reason) or _CODE_BY_FIELD.get(refusal.field, "a")
        return cls(code, refusal.text, refusal.rule, refusal.field, refusal.value, refusal.reason)


class QuoteRestated(Lean):
    """Follows the acknowledgement of a quote that is about to trade, ahead of its executions."""

    order: Order
    leaves: int


PortEvent = Event | QuoteRestated


class PortQuotes:
    def __init__(self, gate: Gate, engine: Engine, notices: PortNotices) -> None:
        self._gate, self._notices = gate, notices
        self._market, self._instruments, self._risk = engine.market, engine.instruments, engine.risk
        self._takes_quotes = gate.settings.kind == "quoting" and not gate.standby
        self._details: dict[tuple[Details, str], Details] = {}
        self.live: dict[tuple[str, Instrument, int], Order] = {}  # Rule 404(b)(ii)(F); may hold finished ones

    def update(
        self, update_id: str, sent: Details, size_modifier: str, quotes: Sequence[Quote], options: bool
    ) -> list[tuple[int, str]]:
        """The OrderId and QuoteResult of each quote. Raises QuoteRefusal, having changed nothing."""
        try:
            checked = self._check(update_id, sent, size_modifier, quotes)
        except QuoteRefusal:
            raise
        except Refusal as refusal:
            raise QuoteRefusal.of(refusal) from None
        with self._market.together():  # BOEv3 Quote Update: a single transaction
            return self._apply_all(update_id, checked, quotes, size_modifier == REDUCE, options)

    def adopt(self, quote: Order) -> None:
        self.live[quote.details.efid, quote.instrument, quote.side] = quote

    def forget_details(self) -> None:
        self._details.clear()

    def start_day(self) -> None:
        self.live = {key: quote for key, quote in self.live.items() if quote.leaves}

    def _check(self, update_id: str, sent: Details, size_modifier: str, quotes: Sequence[Quote]) -> _Checked:
        gate = self._gate
        if not self._takes_quotes:
            gate.require_kind("Quote Update", "quoting")
        if not 1 <= len(quotes) <= MAX_QUOTES:
            raise QuoteRefusal("L", f"QuoteCnt must be 1 to {MAX_QUOTES}", _RULE, "QuoteCnt", len(quotes))
        over_rate = gate.count(len(quotes))
        if not fields.is_quote_update_id(update_id):
            raise QuoteRefusal("Q", "Invalid QuoteUpdateId", "Rule 403(e)(i)", "QuoteUpdateId", update_id)
        if size_modifier not in ("", REDUCE):
            raise QuoteRefusal("z", "SizeModifier must be R or NUL", _RULE, "SizeModifier", size_modifier)
        checked, instruments = [], []
        for quote in quotes:
            checked.append(named := self._check_quote(sent, quote))
            instruments.append(named[0])
        if len(quotes) > 1:
            _check_together(instruments, quotes)
        first = instruments[0]
        gate.check_unit_up(first.product.unit)
        # Rule 513A(h)(vii)(C): a message of plain cancels is counted, and passes any limit.
        for _, _, _, price, quantity in quotes:
            if not _cancels(first, price, quantity, size_modifier == REDUCE):
                break
        else:
            gate.count_in(*instruments)
            return checked
        if not over_rate and (first.product.is_test or gate.symbol_rate_limit):
            over_rate = gate.count_in(*instruments)
        if over_rate:
            raise over_rate
        gate.check_available(first)
        if self._risk.guarantees.get(checked[0][1].efid) == "closing_only" and any(
            details.open_close != "C" for _, details in checked
        ):
            raise QuoteRefusal("d", "Only closing quotes accepted", "Rule 1101(d)", "OpenClose")
        return checked

    def _check_quote(self, sent: Details, quote: Quote) -> tuple[Instrument, Details]:
        gate = self._gate
        symbol, side, open_close, _, quantity = quote
        details = self._details.get((sent, open_close)) or self._accept(sent, open_close)
        instrument = self._instruments.by_symbol.get(symbol)
        if instrument is None or instrument.legs:
            text = "Symbol not found" if instrument is None else "A spread cannot be quoted"
            raise QuoteRefusal("S", text, "Rule 404(b)(ii)(D)", "QuoteSymbol", symbol)
        if instrument.product.unit != gate.unit:
            text = f"Symbol is on unit {instrument.product.unit}"
            raise QuoteRefusal("M", text, "BOEv3 Port Types", "QuoteSymbol", symbol)
        if side not in SIDES:
            raise QuoteRefusal("s", "Side must be 1 or 2", "Rule 403(f)(i)", "Side", side)
        if quantity > gate.max_order_size:
            text = f"Maximum order size is {gate.max_order_size}"
            raise QuoteRefusal("x", text, "BOEv3 Port Attributes, Maximum Order Size", "OrderQty", quantity)
        return instrument, details

    def _accept(self, sent: Details, open_close: str) -> Details:
        gate = self._gate
        if len(self._details) >= MOST_CACHED:
            self._details.clear()
        whole = replace(sent, open_close=open_close, country=gate.settings.quote_country)
        details = fields.accept_details(whole, gate.name, gate.settings, gate.efid(sent.efid))
        self._details[sent, open_close] = details
        return details

    def _apply_all(
        self, update_id: str, checked: _Checked, quotes: Sequence[Quote], reduce: bool, options: bool
    ) -> list[tuple[int, str]]:
        """In order, but a quote waits for its own other side if it would meet that before its replacement."""
        results: list[tuple[int, str]] = []
        waiting = []
        for index, (symbol, side, _, price, quantity) in enumerate(quotes):
            instrument, details = checked[index]
            quote = Order(update_id, instrument, details, SIDES[side], quantity, price)
            quote.is_quote = True
            other = self.live.get((details.efid, instrument, -quote.side))
            meets = other is not None and other.leaves and (price - other.price) * quote.side >= 0
            if (
                meets
                and not _cancels(instrument, price, quantity, reduce)
                and symbol in map(itemgetter(0), quotes[index + 1 :])
            ):
                waiting.append((index, quote))
                results.append((0, ""))
            else:
                results.append(self._apply(quote, reduce, options))
        for index, quote in waiting:
            results[index] = self._apply(quote, reduce, options)
        return results

    def _apply(self, quote: Order, reduce: bool, options: bool) -> tuple[int, str]:
        resting = self.live.get((quote.details.efid, quote.instrument, quote.side))
        if resting is not None and not resting.leaves:
            resting = None
        try:
            if quote.instrument.product.is_option != options:
                text = "Futures and options each have their own Quote Update"
                raise Refusal(Reason.UNKNOWN_SYMBOL, text, _RULE, "QuoteSymbol", quote.instrument.symbol)
            cancels = _cancels(quote.instrument, quote.price, quote.quantity, reduce)
            if resting is None:
                if cancels or reduce:
                    raise Refusal(Reason.UNKNOWN_ORDER, "No quote on this side", _RULE, "Side", quote.side)
                return self._enter(quote, "A", "D")
            if reduce:
                quote.quantity = resting.leaves - quote.quantity
            if cancels or quote.quantity <= 0:
                self._withdraw(resting, quote.cl_ord_id)
                return resting.order_id, "U"
            return self._replace(resting, quote)
        except Refusal as refusal:
            return self._refuse(quote, resting, refusal)

    def _enter(self, quote: Order, posts: str, trades: str) -> tuple[int, str]:
        mark = len(self._market.events)
        self._market.submit(quote)
        self.adopt(quote)
        return quote.order_id, trades if self._restated(quote, quote.quantity, mark) else posts

    def _replace(self, resting: Order, quote: Order) -> tuple[int, str]:
        old, new = resting.details, quote.details
        if new.capacity != old.capacity:
            raise Refusal(Reason.ADMIN, "A quote cannot change its Capacity", _RULE, "Capacity", new.capacity)
        keeps_priority = quote.price == resting.price and quote.quantity < resting.leaves
        changed = _NOTHING if new is old else _changed_fields(old, new)
        if not changed <= _OPERATOR or (
            not keeps_priority and (changed or resting.modify_count >= MAX_MODIFIES)
        ):
            return self._renew(resting, quote)
        # A quote states its open size, so what has filled no longer counts.
        resting.quantity, resting.filled, resting.notional = resting.leaves, 0, 0
        mark = len(self._market.events)
        self._market.modify(resting, quote.cl_ord_id, quote.quantity, quote.price, LIMIT, 0, new)
        if self._restated(resting, quote.quantity, mark):
            return resting.order_id, "d"
        return resting.order_id, "R" if keeps_priority else "L"

    def _renew(self, resting: Order, quote: Order) -> tuple[int, str]:
        """Replace a quote with one that has a new OrderId."""
        events = self._market.events
        mark = len(events)
        self._withdraw(resting, quote.cl_ord_id)
        try:
            return self._enter(quote, "L", "d")
        except Refusal as refusal:
            # The firm asked for no cancel, so it is told of this one as after any refused replacement.
            events[mark] = Cancelled(resting, refusal.reason, refusal.text, _CANCEL_ON_REJECT)
            raise

    def _withdraw(self, resting: Order, update_id: str) -> None:
        self._market.check_cancel(resting)
        resting.cl_ord_id = update_id
        self._market.cancel(
            resting, Reason.USER_REQUESTED, "User requested", "Rule 404(b)(ii)(H)", requested=True
        )

    def _restated(self, quote: Order, leaves: int, mark: int) -> bool:
        """Whether the quote just entered met the other side. If so its restatement joins the events."""
        events = cast("list[PortEvent]", self._market.events)
        if len(events) <= mark + 1:
            return False
        event = events[mark + 1]
        met = (isinstance(event, Fill) and event.trade.kind == "book") or (
            isinstance(event, Cancelled)
            and event.reason == Reason.WOULD_WASH
            and not event.order.instrument.legs
        )
        if met:
            events.insert(mark + 1, QuoteRestated(quote, leaves))
        return met

    def _refuse(self, quote: Order, resting: Order | None, refusal: Refusal) -> tuple[int, str]:
        result = _RESULT_BY_REASON.get(refusal.reason) or _RESULT_BY_FIELD.get(refusal.field, "u")
        self._notices.explain("Quote", quote.cl_ord_id, refusal, result)
        if resting is None:
            return 0, result
        self._market.rename(resting, quote.cl_ord_id)  # reports name the latest request, accepted or not
        if resting.instrument.orders_loaded:
            self._market.cancel(resting, refusal.reason, refusal.text, _CANCEL_ON_REJECT)
        return resting.order_id, result


def _cancels(instrument: Instrument, price: int, quantity: int, reduce: bool) -> bool:
    """Rule 404(b)(ii)(H): zero is a real price in TAS, and zero is no reduction."""
    return (not quantity and not reduce) or (not price and instrument.product.tas_of is None)


def _changed_fields(old: Details, new: Details) -> frozenset[str]:
    return frozenset(
        name for name in Details.__dataclass_fields__ if getattr(old, name) != getattr(new, name)
    )


def _check_together(instruments: list[Instrument], quotes: Sequence[Quote]) -> None:
    """Rule 404(b)(i)(B)."""
    first = instruments[0]
    for other in instruments:
        if other.product is not first.product:
            raise QuoteRefusal("R", "Quotes span products", "Rule 404(b)(i)(B)", "QuoteSymbol", other.symbol)
        if other is not first and first.product.tas_of and QUEUING in (first.state, other.state):
            text = "One TAS expiration a message while queuing"
            raise QuoteRefusal("a", text, "Rule 404(b)(i)(B)(2)", "QuoteSymbol", other.symbol)
    if len({quote[:2] for quote in quotes}) < len(quotes):
        raise QuoteRefusal("a", "Two quotes on one side of a symbol", "Rule 404(b)(i)(B)(1)", "QuoteSymbol")
