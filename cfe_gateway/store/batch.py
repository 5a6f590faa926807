"""One stored batch: a MessagePack map of sections, each decoded only when it is asked for.

| Section | Holds |
|---|---|
| time | [real, exchange] at its end |
| inputs | [kind, real time, ...] for each; see `Recorder` |
| outputs | [connection, port, messages, closed]; messages are nil if they are the port's new log entries |
| datagrams | [host, port, payload] |
| logs | By port, [first sequence number, entries]; an entry is a message, or an index into `copies` |
| orders, trades, copies, details, instruments | See `records` |
| state | The keys of `state` that changed; nil removes one |
| all_state, all_orders | Present where that section replaces all before it |
| places | The index entries that point here |
"""

from collections.abc import Iterator, Mapping
from typing import Any, Final

from msgspec import Raw, Struct, msgpack

_BIG_INTEGER: Final = 1  # an extension type, for what a peer can write in FIX and MessagePack cannot hold

_encode: Final = msgpack.Encoder().encode
_sections: Final = msgpack.Decoder(dict[str, Raw]).decode
decode: Final = msgpack.Decoder(ext_hook=lambda _, digits: int(bytes(digits), 16)).decode


class _Places(Struct):
    places: list[tuple[str, int]] = []


_places: Final = msgpack.Decoder(_Places).decode


def places_of(data: bytes) -> list[tuple[str, int]]:
    """That section alone, for the check of every batch at the start."""
    return _places(data).places


def encode(value: object) -> bytes:
    try:
        return _encode(value)
    except (OverflowError, UnicodeEncodeError):
        return _encode(_widened(value))


def _widened(value: object) -> object:
    if isinstance(value, dict):
        return {_widened(key): _widened(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_widened(each) for each in value]
    if isinstance(value, int) and not -(2**63) <= value < 2**64:
        return msgpack.Ext(_BIG_INTEGER, b"%x" % value)
    if isinstance(value, str):  # such as the name of a file that is not UTF-8
        return value.encode("utf-8", "backslashreplace").decode()
    return value


class Batch:
    def __init__(self, number: int, data: bytes) -> None:
        self.number = number
        self.size = len(data)
        self._raw = _sections(data)
        self._decoded: dict[str, Any] = {}

    def __contains__(self, section: str) -> bool:
        return section in self._raw

    def rows(self, section: str) -> list[Any]:
        return self._section(section) or []

    def table(self, section: str) -> Mapping[Any, Any]:
        return self._section(section) or {}

    def outputs(self) -> Iterator[tuple[int, str, list[bytes], bool]]:
        """Each connection's number, its port's name, what it was sent, and whether it then closed."""
        for wire, name, messages, closed in self.rows("outputs"):
            yield wire, name, self.table("logs")[name][1] if messages is None else messages, closed

    def _section(self, section: str) -> Any:
        if section not in self._decoded and section in self._raw:
            self._decoded[section] = decode(self._raw[section])
        return self._decoded.get(section)
