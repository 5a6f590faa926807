"""What a message asks or tells, in the same terms for both protocols."""

import re
from typing import Final, Literal, NamedTuple

from cfe_gateway.boe import codec as boe
from cfe_gateway.engine.order import SIDES
from cfe_gateway.engine.prices import exec_id_text
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import tags
from cfe_gateway.venue.traffic import JournalMessage

Asks = Literal["order", "modify", "cancel", "quote", "mass cancel"]
Tells = Literal["accepted", "modified", "filled", "cancelled", "refused", "amendment refused", "corrected"]

_EXEC_ID_LENGTH: Final = len(exec_id_text(0))  # a wash trade's may have a letter more
_QUOTE_STANDS: Final = frozenset("ADLRd")  # QuoteResult
_NO_SUCH_ORDER: Final = ("Unknown order", "Too late")  # `O` alone may mean "not cancellable now"
_FIX_ASKS: Final[dict[str, Asks]] = {"D": "order", "G": "modify", "F": "cancel"}
_FIX_REJECTS: Final = ("3", "j")  # Reject, and Business Message Reject
_MOST_QUOTED: Final = 120
_FIX_CONTRACT: Final = (tags.SYMBOL, tags.MATURITY_MONTH, tags.MATURITY_DAY, tags.SECURITY_DESC)


class Request(NamedTuple):
    asks: Asks
    message: JournalMessage
    id: str
    target: str = ""  # the order that it amends
    contract: str = ""  # as it was named
    side: str = ""
    terms: str = ""  # the size and the price
    resent: bool = False  # FIX's PossDupFlag


class News(NamedTuple):
    tells: Tells
    id: str
    target: str = ""
    ended: bool = False  # nothing of the order is open
    execution: tuple[str, int] = ("", 0)  # its ExecId and side
    order_id: str = ""  # by which a FIX client may amend it


class Sent(NamedTuple):
    """A message of the exchange's."""

    number: int = 0  # or it has none
    through: int = 0  # the last number that it stands for
    news: News | None = None
    login: int | None = None  # it accepts a login, and the port has reached this number
    restarts: bool = False  # the numbers begin again with it


class Complaint(NamedTuple):
    """What a FIX client says is wrong with the exchange's messages."""

    rejects: int  # the number of the message; or none, if it logs out because their numbers are too low
    text: str


def read_complaint(protocol: str, message: JournalMessage) -> Complaint | None:
    try:
        fields = fix.decode(message.data).fields if protocol == "fix" else {}
    except fix.DecodeError:
        return None
    kind, text, number = (fields.get(tag, "") for tag in (tags.MSG_TYPE, tags.TEXT, tags.REF_SEQ_NUM))
    if kind in _FIX_REJECTS and re.fullmatch("0*[1-9][0-9]{0,9}", number):
        tag = f", tag {fields[tags.REF_TAG_ID]}" if tags.REF_TAG_ID in fields else ""
        return Complaint(int(number[-10:]), f"{text or 'no text'}{tag}"[:_MOST_QUOTED])
    return Complaint(0, text[:_MOST_QUOTED]) if kind == "5" and "too low" in text.lower() else None


def read_request(protocol: str, message: JournalMessage) -> Request | None:
    try:
        if protocol == "boe":
            return _boe_request(boe.decode(message.data), message)
        return _fix_request(fix.decode(message.data).fields, message)
    except (boe.CodecError, fix.DecodeError):
        return None


def read_sent(protocol: str, message: JournalMessage) -> Sent:
    """One that a fault has cut short says nothing."""
    try:
        return (
            _boe_sent(boe.decode(message.data)) if protocol == "boe" else _fix_sent(fix.decode(message.data))
        )
    except (boe.CodecError, fix.DecodeError):
        return Sent()


def _boe_request(sent: boe.BoeMessage, message: JournalMessage) -> Request | None:
    terms = f"{sent.get('OrderQty')} {sent.get('Price')}"
    match sent.name.removesuffix("Option"):
        case "NewOrder":
            contract = f"{sent['Symbol']} {sent.get('MaturityDate') or sent.get('SecurityDesc', '')}"
            return Request("order", message, sent["ClOrdId"], "", contract, sent["Side"], terms)
        case "ModifyOrder":
            return Request("modify", message, sent["ClOrdId"], sent["OrigClOrdId"], terms=terms)
        case "CancelOrder":
            return Request("cancel", message, sent["OrigClOrdId"], sent["OrigClOrdId"])
        case "QuoteUpdate" if quotes := sent["Quotes"]:
            return Request("quote", message, _batch_id(sent), "", quotes[0]["QuoteSymbol"])
        case "MassCancelOrder" | "PurgeOrders":
            return Request("mass cancel", message, _batch_id(sent))
    return None


def _batch_id(sent: boe.BoeMessage) -> str:
    """A client may number these as it does its orders. A ClOrdId has no comma."""
    return f"{sent.get('QuoteUpdateId', '')},{sent.get('MassCancelId', '')}"


def _fix_request(fields: dict[int, str], message: JournalMessage) -> Request | None:
    if (asks := _FIX_ASKS.get(fields.get(tags.MSG_TYPE, ""))) is None:
        return None
    return Request(
        "mass cancel" if tags.MASS_CANCEL_INST in fields else asks,
        message,
        fields.get(tags.CL_ORD_ID, ""),
        fields.get(tags.ORIG_CL_ORD_ID) or fields.get(tags.ORDER_ID, ""),
        " ".join(fields.get(tag, "") for tag in _FIX_CONTRACT) if asks == "order" else "",
        fields.get(tags.SIDE, ""),
        f"{fields.get(tags.ORDER_QTY)} {fields.get(tags.ORDER_PRICE)}",
        fields.get(tags.POSS_DUP_FLAG) == "Y",
    )


def _boe_sent(sent: boe.BoeMessage) -> Sent:
    if sent.name == "LoginResponse" and sent["LoginResponseStatus"] == "A":
        return Sent(login=sent["Units"][0]["UnitSequence"])
    return Sent(sent["SequenceNumber"], sent["SequenceNumber"], _boe_news(sent))


def _boe_news(sent: boe.BoeMessage) -> News | None:
    name, ended = sent.get("ClOrdId") or _batch_id(sent), sent.get("LeavesQty") == 0
    unknown = sent.get("Text", "").startswith(_NO_SUCH_ORDER)
    match sent.name.removesuffix("Option"):
        case "OrderAcknowledgement":
            return News("accepted", name)
        case "OrderModified":
            return News("modified", name, sent["OrigClOrdId"], ended)
        case "OrderExecution" | "QuoteExecution":
            return News("filled", name, "", ended, (exec_id_text(sent["ExecId"]), SIDES[sent["Side"]]))
        case "OrderCancelled":
            return News("cancelled", name, ended=True)
        case "OrderRejected" | "QuoteUpdateRejected" | "MassCancelRejected" | "PurgeRejected":
            return News("refused", name)
        case "ModifyRejected":
            return News("amendment refused", name, sent["OrigClOrdId"], unknown)
        case "CancelRejected":
            return News("amendment refused", name, name, unknown)
        case "TradeCancelCorrect":
            return News("corrected", name, execution=(exec_id_text(sent["ExecRefId"]), SIDES[sent["Side"]]))
        case "QuoteUpdateAcknowledgement":
            results = {quote["QuoteResult"] for quote in sent["Quotes"]} - {"U"}  # a pull is always taken
            return News("accepted" if results & _QUOTE_STANDS else "refused", name) if results else None
    return None


def _fix_sent(sent: fix.Message) -> Sent:
    number, fields = sent.seq_num, sent.fields
    if sent.msg_type == "A":
        return Sent(number, number, login=number, restarts=fields.get(tags.RESET_SEQ_NUM_FLAG) == "Y")
    if sent.msg_type == "4":
        return Sent(number, int(fields[tags.NEW_SEQ_NO]) - 1)
    news = _fix_news(sent.msg_type, fields)
    return Sent(number, number, news and news._replace(order_id=fields.get(tags.ORDER_ID, "")))


def _fix_news(msg_type: str, fields: dict[int, str]) -> News | None:
    name, target = fields.get(tags.CL_ORD_ID, ""), fields.get(tags.ORIG_CL_ORD_ID, "")
    ended, side = fields.get(tags.LEAVES_QTY) == "0", SIDES.get(fields.get(tags.SIDE, ""), 0)
    match fields.get(tags.EXEC_TYPE) if msg_type == "8" else None:
        case "0":
            return News("accepted", name)
        case "5":
            return News("modified", name, target, ended)
        case "1" | "2":
            return News("filled", name, "", ended, (fields[tags.EXEC_ID][:_EXEC_ID_LENGTH], side))
        case "4":
            return News("cancelled", target or name, ended=True)
        case "8":
            return News("refused", name)
    if msg_type == "9":
        return News("amendment refused", name, target, fields.get(tags.CXL_REJ_REASON) in ("0", "1"))
    if msg_type == "UCC":
        return News("corrected", name, execution=(fields[tags.EXEC_REF_ID][:_EXEC_ID_LENGTH], side))
    return None
