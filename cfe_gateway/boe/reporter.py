"""Engine events as sequenced BOEv3 messages. Each is packed with its fields in the order of its layout."""

from typing import Any, Final, NoReturn

from cfe_gateway.boe import messages
from cfe_gateway.boe.codec import encode
from cfe_gateway.boe.datatypes import to_microsecond
from cfe_gateway.boe.echo import Echo
from cfe_gateway.boe.layout import BoeLayout
from cfe_gateway.boe.outbox import BoeOutbox
from cfe_gateway.engine import events
from cfe_gateway.engine.events import LEG, SIMPLE
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.memo import Memo
from cfe_gateway.engine.order import MARKET, SIDE_CODES, Details, Order
from cfe_gateway.ports.port import Port

_CODES: Final = {chr(byte): bytes([byte]) for byte in range(128)} | {"": b""}
_SIDES: Final = {side: code.encode() for side, code in SIDE_CODES.items()}
_ADDED, _REMOVED = b"A", b"R"  # BaseLiquidityIndicator
_CARRIED, _NO_SUB_LIQUIDITY = b"C", b""  # SubLiquidityIndicator
_LIQUIDITY: Final = b"Q"  # RestatementReason

_ACKNOWLEDGEMENT: Final = messages.ORDER_ACKNOWLEDGEMENT
_pack_acknowledgement: Final = _ACKNOWLEDGEMENT.view("""
    StartOfMessage..MessageType MatchingUnit SequenceNumber TransactionTime ClOrdId OrderId Side Price OrdType
    TimeInForce MinQty Symbol..ClearingAccount OrderQty PreventMatch..OpenClose LeavesQty
    BaseLiquidityIndicator ExpireTime SubLiquidityIndicator StopPx CMTANumber..OEOID CumQty
    FrequentTraderId..CustOrderHandlingInst RequestReceivedTime""").pack
_EXECUTION: Final = messages.ORDER_EXECUTION
_MODIFIED: Final = messages.ORDER_MODIFIED


class BoeReporter:
    """Implements `ports.link.Reporter`."""

    def __init__(self, port: Port, outbox: BoeOutbox) -> None:
        self._port = port
        self._clock = port.clock
        self._outbox = outbox
        self._echoes = Memo[tuple[Details, Instrument], Echo](lambda key: Echo(*key))
        self._now = self._time = 0  # exchange time, and TransactionTime for it
        self.sent_time_in_force = b""  # of the order in hand; the engine makes a market order's IOC

    # fmt: off
    def accepted(self, event: events.Accepted | events.Carried) -> None:
        order, port, now = event.order, self._port, self._clock.exchange
        if now is not self._now:
            self._read_clock()
        if isinstance(event, events.Accepted):
            leaves, filled, sub_liquidity = order.quantity, 0, _NO_SUB_LIQUIDITY
            liquidity = _ADDED if event.rests else _REMOVED
            received = 0 if port.promoted else now  # `port.received_time`, without the call
        else:
            leaves, filled, sub_liquidity = event.leaves, event.filled, _CARRIED
            liquidity, received = _ADDED, 0
        echo = self._echoes[order.details, order.instrument]
        time_in_force = self.sent_time_in_force if order.ord_type == MARKET else _CODES[order.time_in_force]
        expire_time = order.expire_time and to_microsecond(order.expire_time)
        if echo.is_option:
            self._send(
                messages.ORDER_ACKNOWLEDGEMENT_OPTION, order.cl_ord_id.encode(), order.order_id,
                _SIDES[order.side], order.price, order.ord_type.encode(), time_in_force, echo.symbol,
                echo.security_desc, echo.capacity, echo.account, echo.efid, echo.clearing_account,
                order.quantity, echo.prevent_match, echo.open_close, leaves, liquidity, expire_time,
                sub_liquidity, echo.cmta_number, echo.cti_code, echo.manual, echo.oeoid, filled, echo.trader,
                echo.handling, echo.country, received, len(echo.leg_position_effects),
                legs=echo.leg_position_effects,
            )
            return
        self._outbox.sequenced(_pack_acknowledgement(
            _ACKNOWLEDGEMENT.prefix, port.unit, port.sent.last + 1, self._time, order.cl_ord_id.encode(),
            order.order_id, _SIDES[order.side], order.price, _CODES[order.ord_type], time_in_force,
            order.min_qty, echo.naming, order.quantity, echo.terms, leaves, liquidity, expire_time,
            sub_liquidity, order.stop_price, echo.operator, filled, echo.billing, received,
        ))

    carried = accepted

    def filled(self, event: events.Fill) -> None:
        order, trade, liquidity = event.order, event.trade, event.liquidity
        port, echo = self._port, self._echoes[order.details, trade.instrument]
        if order.is_quote:
            self._send(
                messages.QUOTE_EXECUTION, event.cl_ord_id.encode(), order.order_id, trade.exec_id,
                echo.symbol, echo.efid, trade.quantity, trade.price, event.leaves, _SIDES[event.side],
                liquidity.encode(), _NO_SUB_LIQUIDITY, echo.fee_codes[liquidity],
            )
            return
        if self._clock.exchange is not self._now:
            self._read_clock()
        # The two forms differ in one field.
        layout = messages.ORDER_EXECUTION_OPTION if echo.is_option else _EXECUTION
        self._outbox.sequenced(layout.pack(
            layout.prefix, port.unit, port.sent.last + 1, self._time,
            event.cl_ord_id.encode(), trade.exec_id, trade.quantity, trade.price, event.leaves,
            _CODES[liquidity], _NO_SUB_LIQUIDITY, _SIDES[event.side], echo.symbol, echo.efid,
            echo.security_desc if echo.is_option else echo.maturity, echo.fee_codes[liquidity],
            trade.trade_date, 0 if echo.is_variance else trade.quantity, echo.pending_status,
            _CODES[event.multileg], 0 if event.multileg == SIMPLE else trade.spread_exec_id,
        ))

    def modified(self, event: events.Modified) -> None:
        order, details, port = event.order, event.order.details, self._port
        if self._clock.exchange is not self._now:
            self._read_clock()
        self._outbox.sequenced(_MODIFIED.pack(
            _MODIFIED.prefix, port.unit, port.sent.last + 1, self._time, order.cl_ord_id.encode(),
            event.orig_cl_ord_id.encode(), order.order_id, details.efid.encode(), order.price,
            _CODES[order.ord_type], order.quantity, event.leaves, _ADDED if event.rests else _REMOVED,
            order.stop_price, details.frequent_trader_id.encode(), _CODES[details.handling_inst],
            port.received_time,
        ))

    def cancelled(self, event: events.Cancelled) -> None:
        order = event.order
        if order.is_quote:
            self._send(
                messages.QUOTE_CANCELLED, order.cl_ord_id.encode(), order.order_id,
                order.instrument.symbol.encode(), _SIDES[order.side], event.reason.encode(),
            )
        else:
            self._send(
                messages.ORDER_CANCELLED, order.cl_ord_id.encode(), order.details.efid.encode(),
                event.reason.encode(), self._port.received_time if event.requested else 0,
            )

    def quote_restated(self, quote: Order, leaves: int) -> None:
        self._send(
            messages.QUOTE_RESTATED, quote.cl_ord_id.encode(), quote.order_id, leaves, quote.price,
            quote.instrument.symbol.encode(), _SIDES[quote.side], _LIQUIDITY,
        )

    def tas_restated(self, event: events.TasRestated) -> None:
        fill, clearing_symbol = event.fill, event.clearing_instrument.symbol.encode()
        order, trade = fill.order, fill.trade
        echo, symbol = self._echoes[order.details, trade.instrument], trade.instrument.symbol.encode()
        if order.is_quote:
            self._send(
                messages.TAS_QUOTE_RESTATEMENT, fill.cl_ord_id.encode(), trade.exec_id, symbol,
                clearing_symbol, event.clearing_price,
            )
        else:
            self._send(
                messages.TAS_RESTATEMENT, fill.cl_ord_id.encode(), echo.efid, trade.exec_id,
                _SIDES[fill.side], order.price, symbol, echo.maturity, trade.quantity, trade.price,
                echo.fee_codes[fill.liquidity], trade.trade_date, event.clearing_price, clearing_symbol,
                fill.multileg.encode(), 0 if fill.multileg == SIMPLE else trade.spread_exec_id,
            )

    def trade_corrected(self, event: events.TradeCorrected) -> None:
        fill, trade = event.fill, event.fill.trade
        echo = self._echoes[fill.order.details, trade.instrument]
        self._send(
            messages.TRADE_CANCEL_CORRECT_OPTION if echo.is_option else messages.TRADE_CANCEL_CORRECT,
            fill.cl_ord_id.encode(), trade.exec_id, _SIDES[fill.side], fill.liquidity.encode(), echo.efid,
            echo.clearing_account, trade.quantity, trade.price, event.price or 0, to_microsecond(trade.time),
            trade.instrument.symbol.encode(), echo.capacity,
            echo.security_desc if echo.is_option else echo.maturity, _open_close(fill), echo.cmta_number,
        )
    # fmt: on

    def copied(self, *_: object, **__: object) -> NoReturn:
        raise NotImplementedError("CFE has no drop port for BOE")

    copied_fill = copied_cancel_reject = copied

    def report(self, name: str, **fields: Any) -> None:
        """Send a rare sequenced message by field name."""
        port, time = self._port, to_microsecond(self._clock.exchange)
        header = {"MatchingUnit": port.unit, "SequenceNumber": port.sent.last + 1}
        self._outbox.sequenced(encode(name, TransactionTime=time, **header, **fields))

    def _send(self, layout: BoeLayout, *fields: bytes | int, legs: bytes = b"") -> None:
        """`fields` are those after TransactionTime."""
        port, prefix = self._port, layout.prefixes[len(legs)]
        if self._clock.exchange is not self._now:
            self._read_clock()
        self._outbox.sequenced(layout.pack(prefix, port.unit, port.sent.last + 1, self._time, *fields) + legs)

    def _read_clock(self) -> None:
        self._now = self._clock.exchange
        self._time = to_microsecond(self._now)


def _open_close(fill: events.Fill) -> bytes:
    details = fill.order.details
    if fill.multileg != LEG or not details.leg_position_effects:
        return details.open_close.encode()
    legs = [leg.instrument for leg in fill.order.instrument.legs]
    return details.leg_position_effects[legs.index(fill.trade.instrument)].encode()
