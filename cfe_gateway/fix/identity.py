"""The ids in the header of a port's messages."""

from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import Message
from cfe_gateway.fix.validation import RejectReason, SessionFault, empty, missing
from cfe_gateway.ports.settings import PortSettings

IDENTITY_TAGS = (tags.SENDER_COMP_ID, tags.SENDER_SUB_ID, tags.TARGET_COMP_ID, tags.TARGET_SUB_ID)

Identity = tuple[str | None, str | None, str | None, str | None]


def inbound_identity(settings: PortSettings) -> Identity:
    """What the firm puts in 49, 50, 56 and 57. None is a tag that does not travel."""
    comp_id, sub_id = settings.identity
    if settings.concatenate_ids:
        return comp_id + sub_id, None, settings.target_comp_id + settings.target_sub_id, None
    return comp_id, sub_id, settings.target_comp_id, settings.target_sub_id


def identity_faults(message: Message, identity: Identity) -> list[SessionFault]:
    """An id that is absent or empty is a fault of form. Only another's id ends the session."""
    faults = []
    for tag, expected in zip(IDENTITY_TAGS, identity, strict=True):
        if (sent := message.get(tag)) == expected:
            continue
        if sent:
            text = f"{tags.label(tag)} is {sent[:20]!r}, which is not this port's"
            faults.append(SessionFault(RejectReason.COMP_ID_PROBLEM, tag, text))
        else:
            faults.append(missing(tag) if sent is None else empty(tag))
    return faults


def outbound_identity(settings: PortSettings) -> str:
    """The same ids as the exchange sends them, as header text."""
    ids = inbound_identity(settings)
    pairs = zip(IDENTITY_TAGS, ids[2:] + ids[:2], strict=True)
    return "".join(f"{tag}={value}\x01" for tag, value in pairs if value)
