"""Each kind of Execution Report and Trade Cancel/Correct, as the text that follows SendingTime.

Acknowledgements and fills are the hot path, so tags appear here by number, in as few format calls as
will do, and runs of tags that recur from order to order are cached. Each method takes the event, an ExecID
for it to use if it is not a fill, and TransactTime.
"""

from functools import lru_cache

from cfe_gateway.engine.events import (
    LEG,
    REMOVED,
    SIMPLE,
    Accepted,
    Cancelled,
    Carried,
    Fill,
    Modified,
    TasRestated,
    TradeCorrected,
)
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY, FOK, IOC, LONG_LIVED, MARKET, SIDE_CODES, Details, Order
from cfe_gateway.engine.prices import base36, exec_id_text, format_price, order_id_text
from cfe_gateway.fix import echo, rejects, tags
from cfe_gateway.fix.timestamps import format_timestamp
from cfe_gateway.ports.copies import Rejected
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.services import Services

_MOST_CACHED = 4_096
_NO_TRADE = "32=0\x0131=0\x01"
_TRADE_TYPES = {"block": "828=1\x01", "ecrp": "828=2\x01"}


class Reports:
    """The reports of one port, which may be a drop port."""

    def __init__(self, port: Port, services: Services) -> None:
        self._port, self._market, self._source = port, services.market, services.settings.get
        self._settings = port.settings
        self._is_drop = port.settings.kind in echo.DROP_KINDS
        self._echoes: dict[tuple[Details, Instrument], tuple[str, str]] = {}

    def accepted(self, event: Accepted, exec_id: str, time: str) -> str:
        order = event.order
        header, terms = self._terms(order, order.instrument, order.side, order.time_in_force)
        return (
            f"{header}20=0\x01150=0\x0139=0\x0117={exec_id}\x0111={order.cl_ord_id}\x01{terms}"
            f"{_progress(order, order.quantity, 0, 0)}{_NO_TRADE}"
            f"9730={'A' if event.rests else 'R'}\x0160={time}\x01"
        )

    def filled(self, fill: Fill, _: str, time: str) -> str:
        order, status = fill.order, "1" if fill.leaves else "2"
        header, terms = self._terms(order, fill.trade.instrument, fill.side, order.time_in_force)
        progress = _progress(order, fill.leaves, fill.filled, None if fill.multileg == LEG else fill.notional)
        return (
            f"{header}20=0\x01150={status}\x0139={status}\x01"
            f"17={self._exec_id(fill.trade.exec_id, fill.side)}\x0111={fill.cl_ord_id}\x01"
            f"{terms}{progress}{self._execution(fill)}382=1\x01375=CFE\x0160={time}\x01"
        )

    def modified(self, event: Modified, exec_id: str, time: str) -> str:
        status = "1" if event.filled and event.leaves else "5"
        return self._report(
            event.order,
            f"20=0\x01150=5\x0139={status}\x0117={exec_id}\x01"
            f"11={event.order.cl_ord_id}\x0141={event.orig_cl_ord_id}\x01",
            _progress(event.order, event.leaves, event.filled, event.notional),
            f"{_NO_TRADE}9730={'A' if event.rests and event.leaves else 'R'}\x0160={time}\x01",
        )

    def cancelled(self, event: Cancelled, exec_id: str, time: str) -> str:
        order, prevented = event.order, _NO_TRADE
        ids = f"11={order.cl_ord_id}\x01"
        if event.requested:
            ids = f"11={event.request_id or order.cl_ord_id}\x0141={order.cl_ord_id}\x01"
        if event.contra_order_id and self._port.settings.report_mtp_fields:
            if event.prevented_quantity:
                prevented = f"32={event.prevented_quantity}\x0131={format_price(event.prevented_price)}\x01"
            prevented += f"198={order_id_text(event.contra_order_id)}\x01"
        return self._report(
            order,
            f"20=0\x01150=4\x0139=4\x0117={exec_id}\x01{ids}",
            _progress(order, 0, order.filled, order.notional),
            f"{prevented}58={rejects.reason_text(event.reason, event.text)}\x0160={time}\x01",
        )

    def carried(self, event: Carried, _: str, time: str) -> str:
        order = event.order
        status, reason = "1" if event.filled else "0", "1" if order.time_in_force in LONG_LIVED else "4"
        return self._report(
            order,
            f"20=3\x01150=D\x0139={status}\x01378={reason}\x0117=0\x0111={order.cl_ord_id}\x01",
            _progress(order, event.leaves, event.filled, event.notional),
            f"{_NO_TRADE}9730=A\x0175={self._market.trade_date}\x0160={time}\x01",
        )

    def tas_restated(self, event: TasRestated, exec_id: str, time: str) -> str:
        fill, order = event.fill, event.fill.order
        time_in_force = IOC if order.time_in_force == FOK else order.time_in_force
        header, terms = self._terms(order, fill.trade.instrument, fill.side, time_in_force)
        return (
            f"{header}20=2\x01150=D\x0139=B\x01378=4\x0117={exec_id}\x01"
            f"19={self._exec_id(fill.trade.exec_id, fill.side)}\x0111={fill.cl_ord_id}\x01{terms}"
            f"14=0\x01151=0\x016=0\x01{self._execution(fill)}21050={format_price(event.clearing_price)}\x01"
            f"21053={event.clearing_instrument.symbol}\x0160={time}\x01"
        )

    def trade_corrected(self, event: TradeCorrected, exec_id: str, time: str) -> str:
        port, fill, order, trade = self._port, event.fill, event.fill.order, event.fill.trade
        return echo.conforming(
            {
                tags.DELIVER_TO_COMP_ID: order.details.efid,
                tags.DELIVER_TO_SUB_ID: order.details.sub_id,
                tags.EXEC_TRANS_TYPE: "1" if event.price is None else "2",
                tags.EXEC_ID: exec_id,
                tags.EXEC_REF_ID: self._exec_id(trade.exec_id, fill.side),
                tags.CL_ORD_ID: fill.cl_ord_id,
                tags.ORDER_ID: order_id_text(order.order_id),
                **echo.symbology(port, trade.instrument, order.details.by_expiry),
                tags.SIDE: SIDE_CODES[fill.side],
                tags.TRADE_LIQUIDITY_INDICATOR: fill.liquidity,
                **echo.clearing(order.details),
                **echo.origin(port, self._source(order.details.port)),
                tags.CORRECTED_PRICE: None if event.price is None else format_price(event.price),
                tags.LAST_SHARES: trade.quantity,
                tags.LAST_PX: format_price(trade.price),
                tags.ORIG_TIME: format_timestamp(trade.time, port.microseconds),
                tags.TRANSACT_TIME: time,
            }
        )

    def rejected(self, event: Rejected, exec_id: str, time: str) -> str:
        """The drop copy of a refused order, whose values nobody has checked."""
        port, instrument = self._port, event.instrument
        names: echo.Values = {tags.SYMBOL: event.symbol}
        if instrument is not None:
            names = echo.symbology(port, instrument, by_expiry=True) | echo.security_type(instrument)
        terms = {
            tags.CL_ORD_ID: event.cl_ord_id,
            **names,
            **echo.ownership(port, event.details, self._source(event.details.port)),
            tags.SIDE: event.side,
            tags.ORDER_QTY: event.quantity,
            tags.ORDER_PRICE: None if event.price is None else format_price(event.price),
        }
        return rejects.order_reject(
            echo.addressee(event.details), terms, exec_id, event.reason, event.text, time
        )

    def _report(self, order: Order, kind: str, progress: str, particulars: str) -> str:
        header, terms = self._terms(order, order.instrument, order.side, order.time_in_force)
        return f"{header}{kind}{terms}{progress}{particulars}"

    def _terms(self, order: Order, instrument: Instrument, side: int, time_in_force: str) -> tuple[str, str]:
        """The header tags, and what the report repeats of the order."""
        port, details = self._port, order.details
        if port.settings is not self._settings:
            self._settings = port.settings
            self._echoes.clear()
        key = details, instrument
        if (cached := self._echoes.get(key)) is None:
            if len(self._echoes) >= _MOST_CACHED:
                self._echoes.clear()
            names = echo.symbology(port, instrument, details.by_expiry) | echo.security_type(instrument)
            fixed = echo.conforming(names | echo.ownership(port, details, self._source(details.port)))
            cached = self._echoes[key] = echo.conforming(echo.addressee(details)), fixed
        own = _own_terms(
            side, time_in_force, order.ord_type, order.price, order.stop_price, order.min_qty,
            order.expire_time,
        )  # fmt: skip
        modifies = _modify_sequence(order.modify_count) if self._is_drop else ""
        return cached[0], f"37={order_id_text(order.order_id)}\x01{cached[1]}{own}{modifies}"

    def _execution(self, fill: Fill) -> str:
        trade, order, spread = fill.trade, fill.order, ""
        if fill.multileg != SIMPLE:
            spread = f"527={self._exec_id(trade.spread_exec_id or trade.exec_id, order.side)}\x01"
        return _trade_terms(
            trade.instrument.fee_codes, trade.quantity, trade.price, trade.kind, trade.trade_date,
            fill.multileg, spread, fill.liquidity, order.details.capacity,
        )  # fmt: skip

    def _exec_id(self, exec_id: int, side: int) -> str:
        """Both sides of a trade share an ExecID, unless the port's holder has both and asks otherwise."""
        if self._port.settings.unique_wash_exec_ids:
            _, fills = self._market.trades.get(exec_id) or (None, ())
            firm, cleared = self._port.settings.firm, self._port.watched or ()
            sides = [fill.order.details for fill in fills]
            if sum(side.firm == firm or side.efid in cleared for side in sides) > 1:
                return exec_id_text(exec_id) + ("B" if side == BUY else "S")
        return exec_id_text(exec_id)


@lru_cache(_MOST_CACHED)
def _own_terms(
    side: int, time_in_force: str, ord_type: str, price: int, stop_price: int, min_qty: int, expire_time: int
) -> str:
    terms = f"54={SIDE_CODES[side]}\x0159={time_in_force}\x01"
    if ord_type != MARKET:
        terms += f"44={format_price(price)}\x01"
    if stop_price:
        terms += f"99={format_price(stop_price)}\x01"
    if min_qty:
        terms += f"110={min_qty}\x01"
    if expire_time:
        terms += f"126={format_timestamp(expire_time)}\x01"
    return terms


@lru_cache(_MOST_CACHED)
def _modify_sequence(count: int) -> str:
    return f"9617={base36(count, 4)}\x01"


@lru_cache(_MOST_CACHED)
def _trade_terms(
    fee_codes: tuple[str, str, str], quantity: int, price: int, kind: str, trade_date: int, multileg: str,
    spread: str, liquidity: str, capacity: str,
) -> str:  # fmt: skip
    text = f"32={quantity}\x0131={format_price(price)}\x01442={multileg}\x01{spread}"
    if liquidity:
        text += f"9730={liquidity}\x01"
    customer, adding, removing = fee_codes
    member = removing if liquidity == REMOVED else adding
    if fee_code := customer if capacity == "C" else member:
        text += f"9882={fee_code}\x01"
    return f"{text}{_TRADE_TYPES.get(kind, '')}75={trade_date}\x01"


def _progress(order: Order, leaves: int, filled: int, notional: int | None) -> str:
    """A leg's fill has no notional: its average prices are zero."""
    text = _quantities(order.quantity, leaves, filled, notional)
    if order.time_in_force not in LONG_LIVED:
        return text
    today = filled - order.prior_filled
    average = _average(notional - order.prior_notional, today) if today and notional is not None else "0"
    return f"{text}424={order.quantity - order.prior_filled}\x01425={today}\x01426={average}\x01"


@lru_cache(_MOST_CACHED)
def _quantities(quantity: int, leaves: int, filled: int, notional: int | None) -> str:
    average = _average(notional, filled) if filled and notional is not None else "0"
    return f"38={quantity}\x0114={filled}\x01151={leaves}\x016={average}\x01"


def _average(notional: int, quantity: int) -> str:
    """To four decimals, a half going up."""
    return format_price((2 * notional + quantity) // (2 * quantity))
