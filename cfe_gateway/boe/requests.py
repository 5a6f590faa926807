"""Application messages from the TPH, turned into calls on the port. A handler raises Refusal to reject."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, Final

from cfe_gateway.boe import messages
from cfe_gateway.boe.codec import BoeMessage, decode, encode
from cfe_gateway.boe.datatypes import read_text, to_microsecond
from cfe_gateway.boe.outbox import BoeOutbox
from cfe_gateway.boe.reporter import BoeReporter
from cfe_gateway.engine.memo import Memo
from cfe_gateway.engine.order import BUY, LIMIT, SELL, SIDE_CODES, Details
from cfe_gateway.ports.mass_cancel import MassCancel
from cfe_gateway.ports.naming import InstrumentName
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.requests import Modify, NewOrder
from cfe_gateway.ports.resets import SUCCESS
from cfe_gateway.ports.services import Services

_MOST_CACHED: Final = 4_096

_CODES: Final = {bytes([byte]): read_text(bytes([byte])) for byte in range(256)}
_ORD_TYPES: Final = _CODES | {b"\0": LIMIT}
_DETAILS: Final = {
    "ClearingFirm": "efid",
    "Account": "account",
    "ClearingAccount": "clearing_account",
    "Capacity": "capacity",
    "CtiCode": "cti_code",
    "ManualOrderIndicator": "manual",
    "OEOID": "oeoid",
    "OpenClose": "open_close",
    "CMTANumber": "cmta_number",
    "CustomGroupId": "custom_group",
    "PreventMatch": "prevent_match",
    "FrequentTraderId": "frequent_trader_id",
    "CustOrderHandlingInst": "handling_inst",
    "CountryCode": "country",
}

# A run `First..Last` is not read field by field: it is part of the key to what it said last time.
_NEW_ORDER: Final = messages.NEW_ORDER.view("""
    ClOrdId Side OrderQty ClearingFirm..ClearingAccount Price OrdType TimeInForce MinQty Symbol..PreventMatch
    ExpireTime MaturityDate..CMTANumber StopPx CustomGroupId..CountryCode""").unpack
_NEW_ORDER_OPTION: Final = messages.NEW_ORDER_OPTION.view("""
    ClOrdId Side OrderQty ClearingFirm..ClearingAccount Price OrdType TimeInForce Symbol..PreventMatch
    ExpireTime OpenClose..LegCnt""")
_QUOTE_UPDATE: Final = messages.QUOTE_UPDATE.view("QuoteUpdateId ClearingFirm..OEOID SizeModifier")
_QUOTES: Final = messages.QUOTES.struct.iter_unpack
_QUOTE_RESULT: Final = messages.QUOTE_RESULTS.struct.pack
_MODIFY: Final = messages.MODIFY_ORDER.body.unpack
_CANCEL: Final = messages.CANCEL_ORDER.body.unpack


class Requests:
    def __init__(self, port: Port, services: Services, outbox: BoeOutbox, reporter: BoeReporter) -> None:
        self._port, self._orders, self._services = port, port.orders, services
        self._outbox, self._reporter = outbox, reporter
        self._known: dict[object, tuple[InstrumentName, Details]] = {}
        # The port checks each Details object once, so equal values must be the same object.
        self._details: Callable[..., Details] = lru_cache(_MOST_CACHED)(Details)
        self._usual_text = Memo(read_text)
        self.handlers: dict[int, Callable[[bytes], None]] = {
            messages.NEW_ORDER.type: self._new_order,
            messages.NEW_ORDER_OPTION.type: self._new_order_option,
            messages.MODIFY_ORDER.type: self._modify_order,
            messages.CANCEL_ORDER.type: self._cancel_order,
            messages.QUOTE_UPDATE.type: self._quote_update,
            messages.QUOTE_UPDATE_OPTION.type: lambda frame: self._quote_update(frame, options=True),
            messages.MASS_CANCEL_ORDER.type: partial(self._mass_cancel, "MassCancelAcknowledgement"),
            messages.PURGE_ORDERS.type: partial(self._mass_cancel, "PurgeAcknowledgement"),
            messages.RESET_RISK.type: self._reset_risk,
            messages.NEW_COMPLEX_INSTRUMENT.type: self._new_complex_instrument,
        }

    def _new_order(self, frame: bytes) -> None:
        (cl_ord_id, side, quantity, firm, price, ord_type, time_in_force, min_qty, symbol, expire_time,
         maturity, stop_price, rest) = _NEW_ORDER(frame)  # fmt: skip
        key = (firm, symbol, maturity, rest)
        name, details = self._known.get(key) or self._learn(key, frame)
        self._reporter.sent_time_in_force = time_in_force
        self._orders.new(NewOrder(
            cl_ord_id.rstrip(b"\0").decode("latin-1"), name, details, _CODES[side], quantity, price,
            _ORD_TYPES[ord_type], _CODES[time_in_force], min_qty, stop_price, expire_time,
        ))  # fmt: skip

    def _new_order_option(self, frame: bytes) -> None:
        cl_ord_id, side, quantity, firm, price, ord_type, time_in_force, symbol, expire_time, rest = (
            _NEW_ORDER_OPTION.unpack_from(frame)
        )
        key = (firm, symbol, rest + frame[_NEW_ORDER_OPTION.size :])
        name, details = self._known.get(key) or self._learn(key, frame)
        self._reporter.sent_time_in_force = time_in_force
        terms = (_CODES[side], quantity, price, _ORD_TYPES[ord_type], _CODES[time_in_force])
        self._orders.new(NewOrder(read_text(cl_ord_id), name, details, *terms, expire_time=expire_time))

    def _learn(self, key: object, frame: bytes) -> tuple[InstrumentName, Details]:
        """Read in full the fields that seldom change, the first time that these bytes come."""
        name, details = read_terms(decode(frame), self._details)
        if len(self._known) >= _MOST_CACHED:
            self._known.clear()
        self._known[key] = name, details
        return name, details

    def _modify_order(self, frame: bytes) -> None:
        (cl_ord_id, orig_cl_ord_id, efid, quantity, price, ord_type, cancel_on_reject, stop_price, manual,
         oeoid, trader, handling) = _MODIFY(frame)  # fmt: skip
        usual = self._usual_text
        self._orders.modify(Modify(
            read_text(cl_ord_id), read_text(orig_cl_ord_id), quantity, price, _CODES[manual], usual[oeoid],
            usual[efid], _ORD_TYPES[ord_type], stop_price, usual[trader], _CODES[handling],
            _CODES[cancel_on_reject],
        ))  # fmt: skip

    def _cancel_order(self, frame: bytes) -> None:
        orig_cl_ord_id, efid, manual, oeoid = _CANCEL(frame)
        usual = self._usual_text
        self._orders.cancel(read_text(orig_cl_ord_id), usual[efid], _CODES[manual], usual[oeoid])

    def _quote_update(self, frame: bytes, options: bool = False) -> None:
        port, usual = self._port, self._usual_text
        update_id, key, size_modifier = _QUOTE_UPDATE.unpack_from(frame)
        _, details = self._known.get(key) or self._learn(key, frame)
        quotes = []
        for symbol, side, open_close, price, quantity in _QUOTES(frame[_QUOTE_UPDATE.size :]):
            quotes.append((usual[symbol], _CODES[side], _CODES[open_close], price, quantity))
        results = port.quotes.update(read_text(update_id), details, _CODES[size_modifier], quotes, options)
        layout, count = messages.QUOTE_UPDATE_ACKNOWLEDGEMENT, len(results)
        time = to_microsecond(port.clock.exchange)
        reply = layout.pack(layout.prefixes[count], port.unit, 0, time, update_id, port.received_time, count)
        for order_id, result in results:
            reply += _QUOTE_RESULT(order_id, result.encode(), b"")
        self._outbox.unsequenced(reply)

    def _mass_cancel(self, name: str, frame: bytes) -> None:
        port, request = self._port, _mass_cancel_request(decode(frame))
        cancels = self._services.mass_cancels
        outcome = (cancels.purge if name == "PurgeAcknowledgement" else cancels.cancel)(port, request)
        self._services.publish()  # the cancels come before their summary
        if outcome.acknowledge:
            self._reply(
                name,
                TransactionTime=to_microsecond(port.clock.exchange),
                MassCancelId=request.mass_cancel_id,
                CancelledOrderCount=outcome.cancelled,
                RequestReceivedTime=port.received_time,
            )

    def _reset_risk(self, frame: bytes) -> None:
        request, port = decode(frame), self._port
        target = request.ClearingFirm, request.ProductName, request.CustomGroupId
        self._services.resets.reset(port, request.RiskReset, *target)
        self._reply(
            "ResetRiskAcknowledgement",
            RiskStatusId=request.RiskStatusId,
            RiskResetResult=SUCCESS,
            RequestReceivedTime=port.received_time,
        )

    def _new_complex_instrument(self, frame: bytes) -> None:
        request = decode(frame)
        legs = [(leg["LegSymbol"], leg["LegRatioQty"], leg["LegSide"]) for leg in request.Legs]
        create = self._services.complex_instruments.create
        created = create(self._port, request.ClOrdId, request.ClearingFirm, legs, reduce=False)
        self._reporter.report(
            "NewComplexInstrumentAccepted",
            ClOrdId=request.ClOrdId,
            Symbol=created.instrument.symbol,
            NoOfComplexInstruments=created.count,
            Legs=[
                {
                    "LegSymbol": leg.symbol,
                    "SecurityDesc": leg.name,
                    "LegRatioQty": abs(ratio),
                    "LegSide": SIDE_CODES[BUY if ratio > 0 else SELL],
                }
                for leg, ratio in created.instrument.legs
            ],
        )

    def _reply(self, name: str, **fields: Any) -> None:
        self._outbox.unsequenced(encode(name, MatchingUnit=self._port.unit, **fields))


def read_terms(message: BoeMessage, make: Callable[..., Details] = Details) -> tuple[InstrumentName, Details]:
    """The instrument that an order names, and whose the order or quote is."""
    maturity = message.get("MaturityDate", 0)
    name = InstrumentName(
        message.get("Symbol", ""), maturity, message.get("SecurityDesc", ""), "SecurityDesc" in message
    )
    return name, make(
        by_expiry=bool(maturity),
        leg_position_effects="".join(leg["LegPositionEffect"] or "\0" for leg in message.get("Legs", ())),
        **{ours: message[field] for field, ours in _DETAILS.items() if field in message},
    )


def _mass_cancel_request(message: BoeMessage) -> MassCancel:
    names = "MassCancelInst", "ManualOrderIndicator", "OEOID", "MassCancelId", "ClearingFirm", "ProductName"
    groups = tuple(entry["CustomGroupId"] for entry in message.get("CustomGroupIds", ()))
    return MassCancel._make([*(message[name] for name in names), groups])
