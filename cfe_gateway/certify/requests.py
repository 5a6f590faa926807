"""A client's message, read into the same terms as a step's parameters, whatever its protocol."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any, Final, NamedTuple

from cfe_gateway.boe import codec as boe
from cfe_gateway.boe.messages import BY_NAME
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.order import GTD
from cfe_gateway.engine.prices import format_price, parse_price
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import messages, tags
from cfe_gateway.fix.timestamps import parse_timestamp
from cfe_gateway.ports.naming import InstrumentName
from cfe_gateway.ports.port import Port

SIDES: Final = {"1": "buy", "2": "sell"}
TYPES: Final = {"1": "market", "2": "limit", "4": "stop_limit", "": "limit"}
TIMES_IN_FORCE: Final = {"0": "day", "1": "gtc", "3": "ioc", "4": "fok", GTD: "gtd"}

# Each term's BOEv3 field and FIX tag.
FIELDS: Final[dict[str, tuple[str, int]]] = {
    "id": ("ClOrdId", tags.CL_ORD_ID),
    "orig_cl_ord_id": ("OrigClOrdId", tags.ORIG_CL_ORD_ID),
    "order_id": ("OrderId", tags.ORDER_ID),
    "efid": ("ClearingFirm", tags.ON_BEHALF_OF_COMP_ID),
    "symbol": ("Symbol", tags.SYMBOL),
    "name": ("SecurityDesc", tags.SECURITY_DESC),
    "side": ("Side", tags.SIDE),
    "quantity": ("OrderQty", tags.ORDER_QTY),
    "type": ("OrdType", tags.ORD_TYPE),
    "price": ("Price", tags.ORDER_PRICE),
    "stop_price": ("StopPx", tags.STOP_PX),
    "time_in_force": ("TimeInForce", tags.TIME_IN_FORCE),
    "expire_time": ("ExpireTime", tags.EXPIRE_TIME),
    "min_quantity": ("MinQty", tags.MIN_QTY),
    "prevent_match": ("PreventMatch", tags.PREVENT_MATCH),
    "open_close": ("OpenClose", tags.OPEN_CLOSE),
    "custom_group": ("CustomGroupId", tags.CUSTOM_GROUP_ID),
    "reset": ("RiskReset", tags.RISK_RESET),
    "instruction": ("MassCancelInst", tags.MASS_CANCEL_INST),
    "mass_cancel_id": ("MassCancelId", tags.MASS_CANCEL_ID),
    "product": ("ProductName", tags.SYMBOL),
    "size_modifier": ("SizeModifier", 0),
}
_BOE_ACTIONS: Final = {
    "NewOrder": "new_order",
    "NewOrderOption": "new_order",
    "ModifyOrder": "modify",
    "CancelOrder": "cancel",
    "MassCancelOrder": "mass_cancel",
    "PurgeOrders": "purge",
    "QuoteUpdate": "quote",
    "QuoteUpdateOption": "quote",
    "ResetRisk": "reset_risk",
    "NewComplexInstrument": "create_complex",
}
_FIX_ACTIONS: Final = {"D": "new_order", "G": "modify", "F": "cancel", "c": "create_complex"}
DEFAULT_INSTRUCTION: Final = "AMNBCA"


class Request(NamedTuple):
    message_id: int
    name: str  # the protocol's own
    action: str
    values: dict[str, Any]


def label(protocol: str, term: str) -> str:
    if term not in FIELDS:
        return term.replace("_", " ").capitalize()
    return FIELDS[term][0] if protocol == "boe" else tags.label(FIELDS[term][1])


def full_instruction(instruction: str) -> str:
    """MassCancelInst with the defaults of the positions left off."""
    return instruction + DEFAULT_INSTRUCTION[len(instruction) :]


def read_request(port: Port, message_id: int, frame: bytes) -> Request | None:
    """None for a session message, and for bytes that the exchange itself reports as unreadable."""
    try:
        read = _read_boe if port.settings.protocol == "boe" else _read_fix
        request = read(port, message_id, frame)
    except (boe.CodecError, fix.DecodeError):
        return None
    if request is not None:
        _interpret(port, request)
    return request


def _read_boe(port: Port, message_id: int, frame: bytes) -> Request | None:
    message = boe.decode(frame)
    if BY_NAME[message.name].is_session:
        return None
    values = {term: message[field] for term, (field, _) in FIELDS.items() if field in message}
    values["id"] = message.get("ClOrdId") or message.get("QuoteUpdateId") or message.get("RiskStatusId", "")
    values["maturity"] = message.get("MaturityDate", 0)
    values["option"] = message.name.endswith("Option")
    values["groups"] = sorted(entry["CustomGroupId"] for entry in message.get("CustomGroupIds", ()))
    values["quotes"] = [
        {
            "symbol": quote["QuoteSymbol"],
            "side": SIDES.get(quote["Side"], quote["Side"]),
            "quantity": quote["OrderQty"],
            "price": _price(quote["Price"]),
        }
        for quote in message.get("Quotes", ())
    ]
    legs = message.get("Legs", ())
    if message.name == "NewOrderOption":
        values["leg_position_effects"] = "".join(leg["LegPositionEffect"] for leg in legs)
    else:
        values["legs"] = [_leg(leg["LegSymbol"], leg["LegSide"], leg["LegRatioQty"]) for leg in legs]
    if values.get("expire_time"):
        values["expire_time"] = _or_as_sent(format_time, values["expire_time"])
    return Request(message_id, message.name, _BOE_ACTIONS.get(message.name, ""), values)


def _read_fix(port: Port, message_id: int, frame: bytes) -> Request | None:
    message = fix.decode(frame)
    # A Reject says that the client could not read what the exchange sent.
    if message.msg_type in messages.ADMINISTRATIVE and message.msg_type != messages.REJECT.msg_type:
        return None
    values: dict[str, Any] = {term: message[tag] for term, (_, tag) in FIELDS.items() if tag in message}
    values.setdefault("time_in_force", "0")
    for term in values.keys() & {"quantity", "min_quantity", "custom_group"}:
        values[term] = _whole(values[term])
    if "expire_time" in values:
        values["expire_time"] = _or_as_sent(lambda t: format_time(parse_timestamp(t)), values["expire_time"])
    maturity = message.fields.get(tags.MATURITY_MONTH, "") + message.fields.get(tags.MATURITY_DAY, "").zfill(
        2
    )
    values["maturity"] = _whole(maturity)
    values["option"] = message.get(tags.SECURITY_TYPE) in ("OPT", "MLO")
    groups = [_whole(entry[tags.CUSTOM_GROUP_ID]) for entry in message.group(messages.CUSTOM_GROUPS)]
    values["groups"] = _or_as_sent(sorted, groups)
    values["legs"] = [
        _leg(leg.get(tags.LEG_SYMBOL), leg.get(tags.LEG_SIDE, ""), _whole(leg.get(tags.LEG_RATIO_QTY, "")))
        for leg in message.group(messages.LEGS)
    ]
    values["text"] = message.get(tags.TEXT, "")
    action = _FIX_ACTIONS.get(message.msg_type, "")
    if action == "cancel" and "instruction" in values:
        action = "purge" if port.settings.kind == "purge" else "mass_cancel"
    return Request(message_id, message.name, action, values)


def _interpret(port: Port, request: Request) -> None:
    values = request.values
    for term, words in (("side", SIDES), ("type", TYPES), ("time_in_force", TIMES_IN_FORCE)):
        if term in values:
            values[term] = words.get(values[term], values[term])
    for term in values.keys() & {"price", "stop_price"}:
        values[term] = _price(values[term])
    if "instruction" in values:
        values["instruction"] = full_instruction(values["instruction"])
    elif not values.get("efid"):
        values["efid"] = port.settings.default_efid
    if request.action == "new_order":
        values["naming"] = "expiry" if values["maturity"] else "name" if values.get("name") else "symbol"
        name = InstrumentName(
            values.get("symbol", ""), values["maturity"], values.get("name", ""), values["option"]
        )
        with suppress(Refusal):
            values["symbol"] = port.gate.find(name).symbol


def _leg(symbol: object, side: str, ratio: object) -> dict[str, object]:
    return {"symbol": symbol, "side": SIDES.get(side, side), "ratio": ratio}


def _price(value: Decimal | str) -> Any:
    return _or_as_sent(lambda text: format_price(parse_price(text)), str(value))


def _whole(text: str) -> Any:
    whole, _, fraction = text.partition(".")
    return text if fraction.strip("0") else _or_as_sent(int, whole)


def _or_as_sent(read: Callable[[Any], object], value: object) -> Any:
    try:
        return read(value)
    except (ValueError, TypeError, OverflowError, OSError):
        return value
