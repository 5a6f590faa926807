"""The recorded orders and trades, message by message."""

from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, Final

from cfe_gateway.binary.layout import Layout
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Cancelled, Fill, Trade, TradeKind
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.market.recorded import OWN_IDS
from cfe_gateway.engine.order import BUY, GTC, LIMIT, RECORDED_EFID, SELL, Details, Order
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.datatypes import SHORT_PRICE_UNIT
from cfe_gateway.simulation.recorded.contracts import Contracts
from cfe_gateway.simulation.trader import HOUSE

MOST_BREAKABLE: Final = 20_000  # the latest trades, which a Trade Break can name
_DETAILS: Final = Details(
    port=HOUSE, firm=HOUSE, efid=RECORDED_EFID, account="HOUSE", capacity="F", cti_code="2", manual="N"
)
_SIZES: Final = range(1, 1_000_000)  # BOEv3, OrderQty. More is damage, and could overflow the feeds
_SIDES: Final = {b"B": BUY, b"S": SELL}
_EXECUTIONS: Final[dict[bytes, TradeKind]] = {b"O": "opening", b"S": "legged"}
_TRADES: Final[dict[bytes, TradeKind]] = {
    b"O": "opening", b"S": "spread", b"I": "spread", b"B": "block", b"D": "block", b"E": "ecrp",
}  # fmt: skip

Handler = Callable[[int, bytes], None]
Key = tuple[int, int]  # the unit in the capture, and the order's id there


class Flow:
    """A recorded order is GTC, so that only the recording ends it. Its ClOrdId holds its key."""

    def __init__(self, engine: Engine, contracts: Contracts) -> None:
        self.skipped = 0  # messages about an order or a symbol that the capture never introduced
        self.doubted: dict[int, int] = {}  # by unit: the latest priority given before its latest gap
        self._engine, self._market, self._books = engine, engine.market, engine.market.recorded
        self._contracts, self._listed = contracts, contracts.listed
        self._orders: defaultdict[int, dict[int, Order]] = defaultdict(dict)
        self._gone: dict[Order, None] = {}  # open in the recording, but no longer here
        self._executions: OrderedDict[Key, int] = OrderedDict()
        self.on_first_trade: Callable[[Trade], None] = lambda trade: None

    def handlers(self) -> dict[int, Handler]:
        add, modify, trade = (
            "order_id side_indicator quantity symbol price",
            "order_id quantity price",
            ("quantity symbol price execution_id trade_condition"),
        )
        table: list[tuple[Layout, str, Callable[..., None]]] = [
            (m.ADD_ORDER_LONG, add, partial(self._add, 1)),
            (m.ADD_ORDER_SHORT, add, partial(self._add, SHORT_PRICE_UNIT)),
            (m.MODIFY_ORDER_LONG, modify, partial(self._modify, 1)),
            (m.MODIFY_ORDER_SHORT, modify, partial(self._modify, SHORT_PRICE_UNIT)),
            (m.TRADE_LONG, trade, partial(self._trade, 1)),
            (m.TRADE_SHORT, trade, partial(self._trade, SHORT_PRICE_UNIT)),
            (m.REDUCE_SIZE_LONG, "order_id canceled_quantity", self._reduce),
            (m.REDUCE_SIZE_SHORT, "order_id canceled_quantity", self._reduce),
            (m.DELETE_ORDER, "order_id", self._delete),
            (m.ORDER_EXECUTED, "order_id executed_quantity execution_id trade_condition", self._execute),
            (m.TRADE_BREAK, "execution_id", self._break),
            (m.UNIT_CLEAR, "", self._clear),
        ]
        return {layout.type: _handler(layout, fields, method) for layout, fields, method in table}

    def watch(self, events: Iterable[object]) -> None:
        """Note the recorded orders that firms have taken whole, or that the exchange has ended."""
        for event in events:
            if isinstance(event, (Fill, Cancelled)):
                order = event.order
                if order.time_in_force == GTC and order.details.efid == RECORDED_EFID:
                    self._note_if_gone(order)

    def snapshot(self) -> dict[str, Any]:
        gone = [
            [each.cl_ord_id, each.instrument.symbol, each.side, each.quantity, each.price, each.priority]
            for each in self._gone
        ]
        return {"skipped": self.skipped, "doubted": list(self.doubted.items()), "gone": gone}

    def restore(self, state: dict[str, Any]) -> None:
        """After the engine, which has the orders."""
        self.skipped, self.doubted = state["skipped"], dict(state["doubted"])
        orders = self._market.orders.select(lambda kind: kind.efid == RECORDED_EFID)
        for name, symbol, side, quantity, price, priority in state["gone"]:
            if instrument := self._engine.instruments.by_symbol.get(symbol):
                orders.append(self._new(name, instrument, side, quantity, price))
                orders[-1].priority, self._gone[orders[-1]] = priority, None
        for order in orders:
            unit, order_id = _key(order)
            self._orders[unit][order_id] = order

    def _new(self, name: str, instrument: Instrument, side: int, quantity: int, price: int) -> Order:
        order = Order(name, instrument, _DETAILS, side, quantity, price, LIMIT, GTC)
        order.risk = self._engine.risk.line(RECORDED_EFID, instrument.product)
        return order

    def _add(
        self, scale: int, unit: int, order_id: int, side: bytes, size: int, symbol: bytes, price: int
    ) -> None:
        instrument = self._listed.get(symbol) or self._contracts.find(symbol)
        if instrument is None or instrument.expired or side not in _SIDES or size not in _SIZES:
            self.skipped += 1
            return
        orders = self._orders[unit]
        if order_id in orders:  # its end was in a gap
            self._delete(unit, order_id)
        if not instrument.orders_loaded:  # until February 2026, CFE reloaded orders at its restart
            self._market.reload([leg.instrument for leg in instrument.legs] or [instrument])
        order = orders[order_id] = self._new(
            f"{unit}:{order_id}", instrument, _SIDES[side], size, price * scale
        )
        self._book(unit, order_id, order, self._books.add_anew)

    def _modify(self, scale: int, unit: int, order_id: int, quantity: int, price: int) -> None:
        order = self._orders[unit].get(order_id)
        if order is None or quantity not in _SIZES or order.instrument.expired:
            self._delete(unit, order_id)
            return
        self._books.remove(order)
        self._gone.pop(order, None)
        order.quantity, order.price = quantity, price * scale
        self._book(unit, order_id, order, self._books.add)

    def _book(self, unit: int, order_id: int, order: Order, add: Callable[[Order], None]) -> None:
        if not order.order_id or order.order_id in self._market.orders.by_id:
            usable = order_id and order_id not in OWN_IDS and order_id not in self._market.orders.by_id
            order.order_id = order_id if usable else self._market.next_order_id()
        if self.doubted:
            for stale in self._books.crossed_by(order):
                if stale.priority <= self.doubted.get(unit, 0):
                    self._delete(*_key(stale))
        add(order)
        if not order.leaves:
            self._gone[order] = None

    def _reduce(self, unit: int, order_id: int, quantity: int) -> None:
        if (order := self._orders[unit].get(order_id)) is None:
            self.skipped += 1
            return
        self._books.reduce(order, quantity)
        if not order.leaves:
            self._note_if_gone(order)

    def _delete(self, unit: int, order_id: int) -> None:
        if (order := self._orders[unit].pop(order_id, None)) is None:
            self.skipped += 1
            return
        self._books.remove(order)
        order.quantity = 0
        self._gone.pop(order, None)

    def _clear(self, unit: int) -> None:
        for order_id in list(self._orders[unit]):
            self._delete(unit, order_id)
        self.doubted.pop(unit, None)

    def _execute(self, unit: int, order_id: int, quantity: int, exec_id: int, condition: bytes) -> None:
        order = self._orders[unit].get(order_id)
        if order is None or quantity not in _SIZES or order.instrument.expired:
            self.skipped += 1
            return
        kind = "spread" if order.instrument.legs else _EXECUTIONS.get(condition, "book")
        self._note_trade((unit, exec_id), self._books.execute(order, quantity, kind))
        if not order.leaves:
            self._note_if_gone(order)

    def _trade(
        self, scale: int, unit: int, quantity: int, symbol: bytes, price: int, exec_id: int, condition: bytes
    ) -> None:
        instrument = self._listed.get(symbol) or self._contracts.find(symbol)
        if instrument is None or instrument.expired or quantity not in _SIZES:
            self.skipped += 1
            return
        unseen = self._new("", instrument, BUY, quantity, price * scale)
        self._note_trade((unit, exec_id), self._books.trade(unseen, _TRADES.get(condition, "book")))

    def _break(self, unit: int, exec_id: int) -> None:
        if (ours := self._executions.pop((unit, exec_id), None)) is None:
            self.skipped += 1
            return
        with suppress(Refusal):  # the Trade Desk here has already busted it
            self._engine.desk.error_trades.bust(ours)

    def _note_trade(self, key: Key, trade: Trade | None) -> None:
        if trade is None:
            return
        self._executions[key] = trade.exec_id
        if len(self._executions) > MOST_BREAKABLE:
            self._executions.popitem(last=False)
        if trade.instrument.book.volume == trade.quantity:
            self.on_first_trade(trade)

    def _note_if_gone(self, order: Order) -> None:
        if not order.quantity:
            unit, order_id = _key(order)
            if self._orders[unit].get(order_id) is order:
                del self._orders[unit][order_id]
            self._gone.pop(order, None)
        elif not order.leaves:
            self._gone[order] = None


def _key(order: Order) -> Key:
    unit, _, order_id = order.cl_ord_id.partition(":")
    return int(unit), int(order_id)


def _handler(layout: Layout, fields: str, method: Callable[..., None]) -> Handler:
    unpack = layout.view(fields).unpack_from
    return lambda unit, raw: method(unit, *unpack(raw))
