"""Refusals in FIX's terms: the order reject, the Cancel Reject and their reason codes."""

from collections.abc import Mapping

from cfe_gateway.engine.order import Order
from cfe_gateway.engine.prices import order_id_text
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.fix import tags
from cfe_gateway.fix.echo import conforming

TOO_LATE = "J"
RULE = "CFE FIX"

_RISK = (Reason.RISK_EFID, Reason.RISK_LIMIT, Reason.RISK_UNCONFIGURED, Reason.RISK_PRODUCT)
_ORD_REJ_REASONS = {
    Reason.UNKNOWN_MATURITY: "1",
    Reason.UNKNOWN_PRODUCT: "1",
    Reason.UNKNOWN_SYMBOL: "1",
    Reason.HALTED: "2",
    Reason.RATE_EXCEEDED: "3",
    Reason.RISK_EFID: "3",
    Reason.RISK_LIMIT: "3",
    Reason.RISK_PRODUCT: "3",
    Reason.UNKNOWN_ORDER: "5",
    Reason.DUPLICATE_ID: "6",
}
_ORD_REJ_REASONS_BY_FIELD = {"State": "2", tags.label(tags.SENDING_TIME): "8"}

# The shared rules name fields as BOEv3 does.
_TAGS = {field.name.lower(): number for number, field in tags.FIELDS.items()} | {
    "capacity": tags.ORDER_CAPACITY,
    "clearingfirm": tags.ON_BEHALF_OF_COMP_ID,
    "countrycode": tags.SENDER_LOCATION_ID,
    "legcnt": tags.NO_LEGS,
    "maturitydate": tags.MATURITY_MONTH,
    "productname": tags.SYMBOL,
}


def invalid(tag: int, value: object, words: str) -> Refusal:
    """A value that breaks one of FIX's own rules."""
    return Refusal(Reason.ADMIN, f"{tags.label(tag)} must be {words}", RULE, tags.label(tag), value)


def in_fix_terms(refusal: Refusal) -> Refusal:
    """The same refusal, with its field named by tag."""
    if (tag := _TAGS.get(refusal.field.lower())) is None:
        return refusal
    text = refusal.text.replace(f"{refusal.field} must", f"{tags.label(tag)} must", 1)
    return Refusal(refusal.reason, text, refusal.rule, tags.label(tag), refusal.value)


def reason_text(letter: str, text: str) -> str:
    """Text(58). It has no vertical bar, which logs use for the delimiter."""
    return f"{letter}: {text}".replace("\x01", " ").replace("|", "bar")


def order_reject(
    header: Mapping[int, object],
    terms: Mapping[int, object],
    exec_id: str,
    reason: Reason,
    text: str,
    time: str,
    field: str = "",
) -> str:
    code = _ORD_REJ_REASONS.get(reason) or _ORD_REJ_REASONS_BY_FIELD.get(field, "0")
    return (
        f"{conforming(header)}20=0\x01150=8\x0139=8\x0117={exec_id}\x0137=NONE\x01{conforming(terms)}"
        f"14=0\x01151=0\x016=0\x0132=0\x0131=0\x01103={code}\x01"
        f"58={reason_text(reason, text)}\x0160={time}\x01"
    )


def cancel_reject(request: Mapping[int, str], order: Order | None, refusal: Refusal) -> tuple[str, str]:
    """The reason letter and the message. `order` is what the request named when it arrived."""
    letter, text, code = refusal.reason.value, refusal.text, None if refusal.reason in _RISK else "2"
    status = "8" if order is None else "1" if order.filled else "0"
    if refusal.reason == Reason.UNKNOWN_ORDER and refusal.field != "State":
        if order is not None and order.filled >= order.quantity:
            letter, text, code, status = TOO_LATE, "Too late to cancel", "0", "2"
        else:
            order, code, status = None, "1", "8"
    return letter, conforming(
        {
            tags.CL_ORD_ID: request[tags.CL_ORD_ID],
            tags.ORIG_CL_ORD_ID: order.cl_ord_id if order else request.get(tags.ORIG_CL_ORD_ID),
            tags.ORDER_ID: order_id_text(order.order_id) if order else "NONE",
            tags.ORD_STATUS: status,
            tags.ACCOUNT: request.get(tags.ACCOUNT),
            tags.CXL_REJ_RESPONSE_TO: "2" if request[tags.MSG_TYPE] == "G" else "1",
            tags.CXL_REJ_REASON: code,
            tags.TEXT: reason_text(letter, text),
            tags.MASS_CANCEL_ID: request.get(tags.MASS_CANCEL_ID),
        }
    )


def on_behalf_of(request: Mapping[int, str]) -> str:
    """The header tags by which a service bureau routes a Cancel Reject to its client."""
    return conforming(
        {
            tags.DELIVER_TO_COMP_ID: request.get(tags.ON_BEHALF_OF_COMP_ID),
            tags.DELIVER_TO_SUB_ID: request.get(tags.ON_BEHALF_OF_SUB_ID),
        }
    )


def purge_reject(request: Mapping[int, str], refusal: Refusal) -> str:
    identifier = conforming({tags.MASS_CANCEL_ID: request.get(tags.MASS_CANCEL_ID)})
    text = reason_text(refusal.reason, refusal.text)
    return f"{on_behalf_of(request)}39=8\x01434=1\x01102=2\x0158={text}\x01{identifier}"
