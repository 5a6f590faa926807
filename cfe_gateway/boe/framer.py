"""Cuts a TCP stream into messages. Any split of the same bytes gives the same frames and the same error."""

from collections.abc import Iterator
from functools import lru_cache

from cfe_gateway.boe.layout import MAX_ENTRIES, PREFIX, START_OF_MESSAGE, UNCOUNTED, BoeLayout, Sender
from cfe_gateway.boe.messages import BY_TYPE, CLIENT_HEARTBEAT

START_BYTES = START_OF_MESSAGE.to_bytes(2, "little")
_BOE2_START_BYTES = b"\xba\xba"


class InvalidHeader(ValueError):
    """The peer broke BOEv3 "Handling of Invalid Message Headers". Nothing after it can be read."""

    def __init__(self, field: str, value: str, why: str) -> None:
        super().__init__(f"{field} {value} {why}")
        self.field = field
        self.value = value


class Framer:
    """Frames from `sender`, or from either side if it is None.

    A TPH is held to exact lengths and documented types. CFE may add bytes to a message, and add types.
    """

    def __init__(self, sender: Sender | None = None) -> None:
        self._strict = sender == "TPH"
        self.pending = b""  # Never more than one message, so at most 64 KiB.
        # A valid prefix of a fixed-length message needs one look-up and no other check.
        self._sizes = {
            layout.prefix: layout.size
            for layout in BY_TYPE.values()
            if layout.group is None and sender in (layout.sender, None)
        }

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Yield each complete message, then raise InvalidHeader if what follows is not one."""
        if self.pending:
            data = self.pending + data
        start, available, sizes = 0, len(data), self._sizes
        try:
            while start < available:
                prefix = data[start : start + 6]
                if prefix in sizes:
                    if (end := start + sizes[prefix]) > available:
                        break
                else:
                    size, count_at, count = _size_and_count(prefix, self._strict)
                    if not size or (end := start + size) > available:
                        break
                    if data[start + count_at] != count:
                        self._check_count(data[start:end])
                frame, start = data[start:end], end
                yield frame
        finally:
            self.pending = data[start:]

    def _check_count(self, frame: bytes) -> None:
        layout = BY_TYPE.get(frame[4] | frame[5] << 8)
        if layout is None:
            return
        declared = layout.declared_size(frame)
        if declared > len(frame) or (self._strict and declared < len(frame)):
            why = f"should be {declared - UNCOUNTED} when {layout.count_field} is {frame[layout.size - 1]}"
            raise InvalidHeader("MessageLength", str(len(frame) - UNCOUNTED), why)


@lru_cache(maxsize=256)
def _size_and_count(prefix: bytes, strict: bool) -> tuple[int, int, int | None]:
    """The size, and where a group's count is and what it must be to fill that size exactly, if it can."""
    size = _size(prefix, strict)
    layout = BY_TYPE.get(int.from_bytes(prefix[4:], "little")) if size else None
    if layout is None or prefix not in layout.prefixes or not layout.group:
        return size, 0, None
    return size, layout.size - 1, layout.prefixes.index(prefix)


def _size(prefix: bytes, strict: bool) -> int:
    """The size of the message that starts so, or 0 if more bytes are needed to tell."""
    if len(prefix) >= 2 and prefix[:2] != START_BYTES:
        why = "is not B0 E3"
        if prefix[:2] == _BOE2_START_BYTES:
            why = "starts a BOE version 2 message; CFE retired BOEv2 in 2022 and accepts only BOEv3"
        raise InvalidHeader("StartOfMessage", prefix[:2].hex(" ").upper(), why)
    if len(prefix) < PREFIX.size:
        return 0
    _, length, message_type = PREFIX.unpack(prefix)
    layout = BY_TYPE.get(message_type)
    if strict:
        _check_from_tph(layout, message_type, length)
    elif length < (layout or CLIENT_HEARTBEAT).length:
        raise InvalidHeader("MessageLength", str(length), f"is too short for type {message_type}")
    return int(length) + UNCOUNTED


def _check_from_tph(layout: BoeLayout | None, message_type: int, length: int) -> None:
    if layout is None:
        raise InvalidHeader("MessageType", str(message_type), "is not a CFE message type")
    if layout.sender != "TPH":
        raise InvalidHeader("MessageType", str(message_type), f"is {layout.name}, which only CFE sends")
    expected = str(layout.length)
    if layout.group:
        entries, remainder = divmod(length - layout.length, layout.group.size)
        if 0 <= entries <= MAX_ENTRIES and not remainder:
            return
        expected += f" + {layout.group.size} * {layout.count_field}"
    elif length == layout.length:
        return
    raise InvalidHeader("MessageLength", str(length), f"should be {expected} for {layout.name}")
