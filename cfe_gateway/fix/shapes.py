"""Reads in one pass a message whose tags are those of a sound one before it, in the same order.

An engine lays out each kind of request in one way, so only the values are left to check. A message that fits
no shape is parsed and checked in full, and so every fault is still named by `Screening`.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Final, NamedTuple

from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import SECRETS, Message
from cfe_gateway.fix.data_fields import LENGTH_TAGS
from cfe_gateway.fix.identity import IDENTITY_TAGS
from cfe_gateway.fix.validation import Form

# Making a pattern takes as long as reading a hundred messages, so a peer cannot have one for less.
MESSAGES_TO_LEARN: Final = 100
MOST_SHAPES: Final = 8
_MOST_COUNTED: Final = 64
_MOST_FIELDS: Final = 64
_FIXED: Final = frozenset((tags.BEGIN_STRING, tags.MSG_TYPE, *IDENTITY_TAGS))
_NEED_CARE: Final = frozenset((*SECRETS, *LENGTH_TAGS, *LENGTH_TAGS.values()))
_ANY_VALUE: Final = r"[^\x01]++"


class _Shape(NamedTuple):
    match: Callable[[str], re.Match[str] | None]
    fields: dict[int, str]  # of the message that it was learnt from
    varying: tuple[int, ...]


class Shapes:
    """Those of one port, while the ids in its headers stay the same."""

    def __init__(self) -> None:
        self._shapes: list[_Shape] = []  # the latest first
        self._seen: Counter[tuple[object, ...]] = Counter()

    def read(self, frame: bytes) -> Message | None:
        text = frame.decode("latin-1")
        for match, example, varying in self._shapes:
            if found := match(text):
                fields = example.copy()
                fields.update(zip(varying, found.groups()))  # noqa: B905 (the keyword costs time)
                return Message(frame, fields)
        return None

    def learn(self, message: Message, form: Form) -> None:
        """From an application message that has no fault."""
        fields = message.fields
        if len(self._seen) >= _MOST_COUNTED:
            self._seen.clear()
        if message.count != len(fields) or len(fields) > _MOST_FIELDS or "" in fields.values():
            return
        key = fields[tags.MSG_TYPE], *fields
        self._seen[key] += 1
        if self._seen[key] < MESSAGES_TO_LEARN:
            return
        del self._seen[key]
        groups = [group.count for group in form.definition.groups]
        if fields.keys().isdisjoint([*_NEED_CARE, *groups]):
            self._shapes = [_shape(fields, form.patterns), *self._shapes[: MOST_SHAPES - 1]]


def _shape(fields: dict[int, str], patterns: Mapping[int, str]) -> _Shape:
    pattern = "".join(
        f"{tag}={re.escape(value)}\x01" if tag in _FIXED else f"{tag}=({patterns.get(tag, _ANY_VALUE)})\x01"
        for tag, value in fields.items()
    )
    varying = tuple(tag for tag in fields if tag not in _FIXED)
    return _Shape(re.compile(pattern).fullmatch, fields.copy(), varying)
