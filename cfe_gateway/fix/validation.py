"""The faults of form that draw a session Reject: absent, empty, repeated and malformed fields."""

import re
from collections import Counter
from collections.abc import Iterator
from enum import IntEnum

from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import NOT_A_TAG, Message
from cfe_gateway.fix.data_fields import LENGTH_TAGS
from cfe_gateway.fix.messages import HEADER, Definition
from cfe_gateway.fix.tags import FIELDS, FORMATS, Kind, label


class RejectReason(IntEnum):
    """SessionRejectReason(373)."""

    INVALID_TAG = 0
    REQUIRED_TAG_MISSING = 1
    NO_VALUE = 4
    OUT_OF_RANGE = 5
    INCORRECT_FORMAT = 6
    COMP_ID_PROBLEM = 9
    INVALID_MSG_TYPE = 11


class SessionFault(Exception):
    """The peer broke a session rule. FIX 4.2 has no reason code for some faults."""

    def __init__(self, reason: RejectReason | None, tag: int | None, text: str) -> None:
        super().__init__(text)
        self.reason, self.tag, self.text = reason, tag, text


def missing(tag: int) -> SessionFault:
    return SessionFault(RejectReason.REQUIRED_TAG_MISSING, tag, f"{label(tag)} is required")


def empty(tag: int) -> SessionFault:
    return SessionFault(RejectReason.NO_VALUE, tag, f"{label(tag)} has no value")


def out_of_range(tag: int, words: str) -> SessionFault:
    return SessionFault(RejectReason.OUT_OF_RANGE, tag, f"{label(tag)} {words}")


# The session checks the identities and the sequence number itself.
_CHECKED_BY_SESSION = (tags.SENDER_SUB_ID, tags.TARGET_SUB_ID, tags.MSG_SEQ_NUM, tags.BODY_LENGTH)
_SESSION_FLAGS = (tags.POSS_DUP_FLAG, tags.POSS_RESEND)
_MAY_BE_EMPTY = (tags.SYMBOL, tags.CLEARING_ACCOUNT)
# In the dictionary because stock engines send them, but not in Cboe's Logon table.
_DISREGARDED = (tags.ENCRYPT_METHOD, tags.RESET_SEQ_NUM_FLAG)
_SHAPES = {
    Kind.INT: "a whole number",
    Kind.QTY: "a number",
    Kind.PRICE: "a decimal number",
    Kind.TIMESTAMP: "YYYYMMDD-HH:MM:SS, with 0, 3, 6 or 9 decimals",
    Kind.MONTH: "YYYYMM",
    Kind.DAY: "1 to 31",
}


class Form:
    """The checks of one message type. A bad code in a well-formed request is the application's to refuse."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self._required = frozenset(HEADER.required + definition.required).difference(_CHECKED_BY_SESSION)
        counts = tuple(group.count for group in definition.groups)
        declared = HEADER.required + HEADER.optional + definition.required + definition.optional + counts
        listed = [tag for tag in dict.fromkeys(declared) if tag not in _DISREGARDED]
        self._listed = frozenset(listed)
        self._not_empty = self._listed.difference(_MAY_BE_EMPTY)
        self.patterns = {
            tag: "[YN]" if tag in _SESSION_FLAGS else FORMATS[FIELDS[tag].kind]
            for tag in listed
            if tag in _SESSION_FLAGS or (FIELDS[tag].kind in _SHAPES and tag not in _CHECKED_BY_SESSION)
        }
        self._formats = [(tag, re.compile(pattern).fullmatch) for tag, pattern in self.patterns.items()]

    def faults(self, message: Message) -> list[SessionFault]:
        """All that is wrong with the message's form. The Reject names the first.

        `Shapes` relies on the answer resting on the tags, their order, `patterns` and empty values alone,
        unless there is a data field or a group.
        """
        fields = message.fields
        faults = []
        if NOT_A_TAG in fields:
            if message.misfit:  # what follows it may be no fields at all
                return [_wrong_length(message)]
            text = "A field does not start with a tag number"
            faults.append(SessionFault(RejectReason.INVALID_TAG, None, text))
        if "" in fields.values():
            faults += self._empty(message)
        if not fields.keys() >= self._required:
            faults += map(missing, sorted(self._required - fields.keys()))
        if message.count != len(fields):
            faults += self._repeated(message)
        for tag, well_formed in self._formats:
            if tag in fields and not well_formed(fields[tag]) and fields[tag]:
                faults.append(_malformed(tag))
        for group in self.definition.groups:
            if group.count in fields and FIELDS[group.count].well_formed(fields[group.count]):
                faults += _entry_faults(group.count, int(fields[group.count]), message.group(group))
        return faults

    def _empty(self, message: Message) -> list[SessionFault]:
        return [empty(tag) for tag, value in message.fields.items() if not value and tag in self._not_empty]

    def _repeated(self, message: Message) -> Iterator[SessionFault]:
        for tag, count in Counter(tag for tag, _ in message.pairs).items():
            if count > 1 and tag in self._listed:
                yield SessionFault(None, tag, f"{label(tag)} appears more than once")
        for group in self.definition.groups:
            if group.count not in message and any(tag in message for tag in group.members):
                yield missing(group.count)


def _wrong_length(message: Message) -> SessionFault:
    tag = LENGTH_TAGS[message.misfit]
    if not message[tag]:
        return empty(tag)
    if not re.fullmatch(FORMATS[Kind.INT], message[tag]):
        return SessionFault(RejectReason.INCORRECT_FORMAT, tag, f"{label(tag)} must be {_SHAPES[Kind.INT]}")
    return out_of_range(tag, f"is not the length of {label(message.misfit)}")


def _entry_faults(tag: int, count: int, entries: list[dict[int, str]]) -> Iterator[SessionFault]:
    if count != len(entries):
        yield out_of_range(tag, f"is {count}, but {len(entries)} entries follow")
    for entry in entries:
        for member, value in entry.items():
            if not value:
                yield empty(member)
            elif FIELDS[member].kind in _SHAPES and not FIELDS[member].well_formed(value):
                yield _malformed(member)


def _malformed(tag: int) -> SessionFault:
    if tag in _SESSION_FLAGS:
        return out_of_range(tag, "must be Y or N")
    shape = _SHAPES[FIELDS[tag].kind]
    return SessionFault(RejectReason.INCORRECT_FORMAT, tag, f"{label(tag)} must be {shape}")
