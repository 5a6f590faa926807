"""Requests that come before Replay Complete. Each is refused, with all that a refusal entails."""

from typing import NoReturn

from cfe_gateway.boe.codec import decode
from cfe_gateway.boe.login import SEQUENCING
from cfe_gateway.boe.refused import read_order
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.port import Port


def refuse_during_replay(port: Port, frame: bytes) -> NoReturn:
    refusal = Refusal(Reason.DURING_REPLAY, "Received during replay", SEQUENCING)
    request = decode(frame)
    match request.name:
        case "NewOrder" | "NewOrderOption":
            order = read_order(request)
            port.orders.turned_away(order.rejected(None, refusal), order.name)
        case "ModifyOrder":
            port.orders.modify_turned_away(request.OrigClOrdId, request.CancelOrigOnReject, refusal)
        case "CancelOrder":
            port.orders.cancel_turned_away(port.orders.find(request.OrigClOrdId), refusal)
        case "NewComplexInstrument" | "QuoteUpdate" | "QuoteUpdateOption":
            port.gate.count(request.get("QuoteCnt", 1))
    raise refusal
