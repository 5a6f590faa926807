"""The faults of a refused FIX message in FIX's terms, all at once. This goes to the log alone."""

from collections.abc import Mapping, Sequence

from msgspec import structs

from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.fix import messages, reading, tags
from cfe_gateway.fix.codec import Message, encode
from cfe_gateway.fix.echo import SECURITY_TYPES
from cfe_gateway.fix.rejects import in_fix_terms
from cfe_gateway.fix.validation import RejectReason, SessionFault
from cfe_gateway.ports.diagnosis import Diagnosis, named
from cfe_gateway.ports.requests import NewOrder

# What takes the place of a tag that is missing or unreadable, so that the rest can be checked.
_SOUND = {
    tags.ACCOUNT: "A",
    tags.CL_ORD_ID: "A",
    tags.SECURITY_TYPE: "FUT",
    tags.SYMBOL: "?",
    tags.SIDE: "1",
    tags.ORDER_QTY: "1",
    tags.ORD_TYPE: "2",
    tags.ORDER_CAPACITY: "C",
    tags.CTI_CODE: "4",
    tags.MANUAL_ORDER_INDICATOR: "N",
    tags.OEOID: "OPR",
}
_EXPIRY = (tags.MATURITY_MONTH, tags.MATURITY_DAY)
_TAG_OF = {tags.label(tag): tag for tag in tags.FIELDS}
_MOST_LISTED = 30
_READ = frozenset(
    (*messages.NEW_ORDER_SINGLE.required, *messages.NEW_ORDER_SINGLE.optional, *messages.HEADER.optional)
)


def diagnose(diagnosis: Diagnosis, message: Message, faults: Sequence[SessionFault] = ()) -> None:
    """`faults` are those of form."""
    absent = [each.tag for each in faults if each.reason == RejectReason.REQUIRED_TAG_MISSING and each.tag]
    texts = {each.tag: each.text for each in faults}
    request, refusals = None, list[Refusal]()
    if message.msg_type == messages.NEW_ORDER_SINGLE.msg_type and not message.misfit:
        request, refusals = _order_faults(diagnosis, message.fields, set(texts))
    for refusal in map(in_fix_terms, refusals):
        tag = _TAG_OF.get(refusal.field)
        if tag != tags.SYMBOL or texts.keys().isdisjoint(_EXPIRY):  # a product is no symbol id
            texts.setdefault(tag, named(refusal))
    listed = [_with_values(tag) if tag in absent else text for tag, text in texts.items()]
    diagnosis.list_faults(listed[:_MOST_LISTED])
    if request is not None:
        diagnosis.remedies(refusals, request.name, _spell_expiration)


def _with_values(tag: int | None) -> str:
    values = tags.FIELDS[tag].values if tag in tags.FIELDS else ()
    return f"no {tags.label(tag or 0)}" + (f" [{' '.join(values)}]" if values else "")


def _spell_expiration(maturity: int) -> str:
    return f"MaturityMonth(200) {maturity // 100} and MaturityDay(205) {maturity % 100:02d}"


def _order_faults(
    diagnosis: Diagnosis, sent: Mapping[int, str], unsound: set[int | None]
) -> tuple[NewOrder | None, list[Refusal]]:
    request, refusals = _read(sent, unsound)
    if request is None:
        return None, refusals
    found = diagnosis.order_faults(request)
    if tags.SECURITY_TYPE in unsound:  # which was meant is unknown, so take the one that fits best
        for option, spread in SECURITY_TYPES.values():
            other = structs.replace(request, name=request.name._replace(option=option, spread=spread))
            if len(fewer := diagnosis.order_faults(other)) < len(found):
                request, found = other, fewer
    return request, refusals + found


def _read(sent: Mapping[int, str], unsound: set[int | None]) -> tuple[NewOrder | None, list[Refusal]]:
    """The order without its unreadable values, whose tags are added to `unsound`."""
    refusals: list[Refusal] = []
    while True:
        if not unsound.isdisjoint(_EXPIRY):
            unsound.update(_EXPIRY)
        fields = {tag: value for tag, value in _SOUND.items() if tag in unsound}
        fields |= {tag: value for tag, value in sent.items() if tag in _READ and tag not in unsound}
        try:
            return reading.new_order(Message(encode("D", fields)), reading.DetailsReader()), refusals
        except Refusal as refusal:
            refusals.append(refusal)
            if (tag := _TAG_OF.get(refusal.field)) in unsound:
                return None, refusals
            unsound.add(tag)
