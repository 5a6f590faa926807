"""Requests that come before Replay Complete. Each is refused, with all that a refusal entails."""

from typing import NoReturn

from cfe_gateway.boe.codec import decode
from cfe_gateway.boe.datatypes import PRICE_DECIMALS
from cfe_gateway.boe.login import SEQUENCING
from cfe_gateway.boe.requests import read_terms
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.requests import NewOrder


def refuse_during_replay(port: Port, frame: bytes) -> NoReturn:
    refusal = Refusal(Reason.DURING_REPLAY, "Received during replay", SEQUENCING)
    request = decode(frame)
    match request.name:
        case "NewOrder" | "NewOrderOption":
            name, details = read_terms(request)
            terms = (request.Side, request.OrderQty, int(request.Price.scaleb(PRICE_DECIMALS)))
            order = NewOrder(request.ClOrdId, name, details, *terms, request.OrdType, request.TimeInForce)
            port.orders.turned_away(order.rejected(None, refusal), name)
        case "ModifyOrder":
            port.orders.modify_turned_away(request.OrigClOrdId, request.CancelOrigOnReject, refusal)
        case "CancelOrder" | "NewComplexInstrument" | "QuoteUpdate" | "QuoteUpdateOption":
            port.gate.count(request.get("QuoteCnt", 1))
    raise refusal
