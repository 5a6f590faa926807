"""Each kind of Execution Report and Trade Cancel/Correct, as the text that follows SendingTime.

Acknowledgements and fills are the hot path, so tags appear here by number, in as few format calls as
will do, and runs of tags that recur from order to order are cached. Each method takes the event, an ExecID
for it to use if it is not a fill, and TransactTime.
"""

from cfe_gateway.engine.events import (
    LEG,
    SIMPLE,
    Accepted,
    Cancelled,
    Carried,
    Fill,
    Modified,
    TasRestated,
    TradeCorrected,
)
from cfe_gateway.engine.memo import Memo
from cfe_gateway.engine.order import BUY, FOK, IOC, LONG_LIVED, MARKET, SIDE_CODES, Order
from cfe_gateway.engine.prices import base36, exec_id_text, format_price, order_id_text
from cfe_gateway.fix import echo, rejects, tags
from cfe_gateway.fix.timestamps import format_timestamp
from cfe_gateway.ports.copies import Rejected
from cfe_gateway.ports.link import Wording
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.services import Services

_NO_TRADE = "32=0\x0131=0\x01"
_RESTS, _REMOVES = (f"{_NO_TRADE}9730={liquidity}\x0160=" for liquidity in "AR")
_PARTLY_FILLED, _FILLED = (f"20=0\x01150={status}\x0139={status}\x0117=" for status in "12")
_TRADE_TYPES = {"block": "828=1\x01", "ecrp": "828=2\x01"}


class Reports:
    """The reports of one port, which may be a drop port. Call `configure` when its settings change."""

    def __init__(self, port: Port, services: Services) -> None:
        self._port, self._market, self._source = port, services.market, services.settings.get
        self._is_drop = port.settings.kind in echo.DROP_KINDS
        self._echoes = echo.Echoes(port, services.settings)
        self._unique_wash_ids = False

    def configure(self) -> None:
        self._echoes.forget()
        self._unique_wash_ids = self._port.settings.unique_wash_exec_ids

    def accepted(self, event: Accepted, exec_id: str, time: str) -> str:
        order = event.order
        fixed = self._echoes[order.details, order.instrument]
        terms = self._terms(order, order.side, order.time_in_force, order.quantity, 0, 0)
        return (
            f"{fixed.header}20=0\x01150=0\x0139=0\x0117={exec_id}\x0111={order.cl_ord_id}\x01"
            f"37={order_id_text(order.order_id)}{fixed.terms}{terms}"
            f"{_RESTS if event.rests else _REMOVES}{time}\x01"
        )

    def filled(self, fill: Fill, _: str, time: str) -> str:
        return self.worded_fill(fill, time, None)[0]

    def worded_fill(self, fill: Fill, time: str, earlier: Wording | None) -> tuple[str, Wording | None]:
        """The report, and the parts of it that are the same on any drop port. `earlier` has them already."""
        order, trade = fill.order, fill.trade
        fixed = self._echoes[order.details, trade.instrument]
        if earlier is None or self._unique_wash_ids:
            exec_id = self._exec_id(trade.exec_id, fill.side)
            notional = None if fill.multileg == LEG else fill.notional
            ids = (
                f"{fixed.header}{_PARTLY_FILLED if fill.leaves else _FILLED}{exec_id}\x01"
                f"11={fill.cl_ord_id}\x0137={order_id_text(order.order_id)}"
            )
            rest = self._terms(order, fill.side, order.time_in_force, fill.leaves, fill.filled, notional)
            rest += self._execution(fill, fixed)
            if not self._unique_wash_ids:
                earlier = ids, rest
        else:
            ids, rest = earlier
        return f"{ids}{fixed.terms}{rest}382=1\x01375=CFE\x0160={time}\x01", earlier

    def modified(self, event: Modified, exec_id: str, time: str) -> str:
        order, status = event.order, "1" if event.filled and event.leaves else "5"
        fixed = self._echoes[order.details, order.instrument]
        terms = self._terms(
            order, order.side, order.time_in_force, event.leaves, event.filled, event.notional
        )
        return (
            f"{fixed.header}20=0\x01150=5\x0139={status}\x0117={exec_id}\x0111={order.cl_ord_id}\x01"
            f"41={event.orig_cl_ord_id}\x0137={order_id_text(order.order_id)}{fixed.terms}{terms}"
            f"{_RESTS if event.rests and event.leaves else _REMOVES}{time}\x01"
        )

    def cancelled(self, event: Cancelled, exec_id: str, time: str) -> str:
        order, prevented = event.order, _NO_TRADE
        ids = order.cl_ord_id
        if event.requested:
            ids = f"{event.request_id or order.cl_ord_id}\x0141={order.cl_ord_id}"
        if event.contra_order_id and self._port.settings.report_mtp_fields:
            if event.prevented_quantity:
                prevented = f"32={event.prevented_quantity}\x0131={format_price(event.prevented_price)}\x01"
            prevented += f"198={order_id_text(event.contra_order_id)}\x01"
        fixed = self._echoes[order.details, order.instrument]
        terms = self._terms(order, order.side, order.time_in_force, 0, order.filled, order.notional)
        return (
            f"{fixed.header}20=0\x01150=4\x0139=4\x0117={exec_id}\x0111={ids}\x01"
            f"37={order_id_text(order.order_id)}{fixed.terms}{terms}{prevented}"
            f"58={rejects.reason_text(event.reason, event.text)}\x0160={time}\x01"
        )

    def carried(self, event: Carried, _: str, time: str) -> str:
        order = event.order
        status, reason = "1" if event.filled else "0", "1" if order.time_in_force in LONG_LIVED else "4"
        fixed = self._echoes[order.details, order.instrument]
        terms = self._terms(
            order, order.side, order.time_in_force, event.leaves, event.filled, event.notional
        )
        return (
            f"{fixed.header}20=3\x01150=D\x0139={status}\x01378={reason}\x0117=0\x0111={order.cl_ord_id}\x01"
            f"37={order_id_text(order.order_id)}{fixed.terms}{terms}"
            f"{_NO_TRADE}9730=A\x0175={self._market.trade_date}\x0160={time}\x01"
        )

    def tas_restated(self, event: TasRestated, exec_id: str, time: str) -> str:
        fill, order = event.fill, event.fill.order
        fixed = self._echoes[order.details, fill.trade.instrument]
        time_in_force = IOC if order.time_in_force == FOK else order.time_in_force
        return (
            f"{fixed.header}20=2\x01150=D\x0139=B\x01378=4\x0117={exec_id}\x01"
            f"19={self._exec_id(fill.trade.exec_id, fill.side)}\x0111={fill.cl_ord_id}\x01"
            f"37={order_id_text(order.order_id)}{fixed.terms}"
            f"{self._terms(order, fill.side, time_in_force, None, 0, None)}14=0\x01151=0\x016=0\x01"
            f"{self._execution(fill, fixed)}21050={format_price(event.clearing_price)}\x01"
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

    def _terms(
        self, order: Order, side: int, time_in_force: str, leaves: int | None, filled: int,
        notional: int | None,
    ) -> str:  # fmt: skip
        """The order's own, and its progress unless `leaves` is None. With no notional, averages are zero."""
        if order.stop_price or order.min_qty or order.expire_time or order.ord_type == MARKET:
            own = _unusual_terms(order, side, time_in_force)
        else:
            own = _USUAL_TERMS[side, time_in_force, order.price]
        modifies = _MODIFY_SEQUENCE[order.modify_count] if self._is_drop else ""
        progress = "" if leaves is None else _PROGRESS[order.quantity, leaves, filled, notional]
        if order.time_in_force in LONG_LIVED and progress:
            progress += _progress_today(order, filled, notional)
        return f"{own}{modifies}{progress}"

    def _execution(self, fill: Fill, fixed: echo.Echo) -> str:
        trade, spread = fill.trade, ""
        if fill.multileg != SIMPLE:
            spread = f"527={self._exec_id(trade.spread_exec_id or trade.exec_id, fill.order.side)}\x01"
        return (
            f"{_LAST[trade.quantity, trade.price]}{fill.multileg}\x01{spread}{fixed.fees[fill.liquidity]}"
            f"{_KIND_AND_DATE[trade.kind, trade.trade_date]}"
        )

    def _exec_id(self, exec_id: int, side: int) -> str:
        """Both sides of a trade share an ExecID, unless the port's holder has both and asks otherwise."""
        if self._unique_wash_ids:
            _, fills = self._market.trades.get(exec_id) or (None, ())
            firm, cleared = self._port.settings.firm, self._port.watched or ()
            sides = [fill.order.details for fill in fills]
            if sum(side.firm == firm or side.efid in cleared for side in sides) > 1:
                return exec_id_text(exec_id) + ("B" if side == BUY else "S")
        return exec_id_text(exec_id)


def _side_and_price(side: int, time_in_force: str, price: int | None) -> str:
    terms = f"54={SIDE_CODES[side]}\x0159={time_in_force}\x01"
    return terms if price is None else f"{terms}44={format_price(price)}\x01"


def _unusual_terms(order: Order, side: int, time_in_force: str) -> str:
    terms = _side_and_price(side, time_in_force, None if order.ord_type == MARKET else order.price)
    if order.stop_price:
        terms += f"99={format_price(order.stop_price)}\x01"
    if order.min_qty:
        terms += f"110={order.min_qty}\x01"
    if order.expire_time:
        terms += f"126={format_timestamp(order.expire_time)}\x01"
    return terms


def _progress(quantity: int, leaves: int, filled: int, notional: int | None) -> str:
    average = _average(notional, filled) if filled and notional is not None else "0"
    return f"38={quantity}\x0114={filled}\x01151={leaves}\x016={average}\x01"


def _progress_today(order: Order, filled: int, notional: int | None) -> str:
    today = filled - order.prior_filled
    average = _average(notional - order.prior_notional, today) if today and notional is not None else "0"
    return f"424={order.quantity - order.prior_filled}\x01425={today}\x01426={average}\x01"


def _average(notional: int, quantity: int) -> str:
    """To four decimals, a half going up."""
    return format_price((2 * notional + quantity) // (2 * quantity))


_USUAL_TERMS = Memo[tuple[int, str, int], str](lambda key: _side_and_price(*key))
_PROGRESS = Memo[tuple[int, int, int, int | None], str](lambda key: _progress(*key))
_MODIFY_SEQUENCE = Memo[int, str](lambda count: f"9617={base36(count, 4)}\x01")
_LAST = Memo[tuple[int, int], str](lambda key: f"32={key[0]}\x0131={format_price(key[1])}\x01442=")
_KIND_AND_DATE = Memo[tuple[str, int], str](lambda key: f"{_TRADE_TYPES.get(key[0], '')}75={key[1]}\x01")
