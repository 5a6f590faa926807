"""Gaps in the sequence numbers of a feed's lines, of FIX sessions, and of what CFE sends over BOEv3."""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Final

from cfe_gateway.decode.records import Decoded, Gap, Stream, count
from cfe_gateway.fix import tags

_MOST_SERIES: Final = 4_096
_MOST_RUNS: Final = 64
_PARTIES: Final = (tags.SENDER_COMP_ID, tags.SENDER_SUB_ID, tags.TARGET_COMP_ID, tags.TARGET_SUB_ID)


@dataclass
class _Series:
    """The latest unbroken runs of numbers."""

    first: int
    next: int
    earlier: deque[range] = field(default_factory=lambda: deque(maxlen=_MOST_RUNS))

    def holds(self, numbers: range) -> bool:
        runs = (*self.earlier, range(self.first, self.next))
        return any(numbers[0] in run and numbers[-1] in run for run in runs)


class Sequences:
    def __init__(self) -> None:
        self._series: dict[Hashable, _Series] = {}

    def gap_before(self, message: Decoded) -> Gap | None:
        if message.protocol == "fix":
            return self._fix(message)
        return self._boe(message) if message.protocol == "boe" else self._feed(message)

    def _feed(self, message: Decoded) -> Gap | None:
        """A heartbeat carries the next number. What another line has delivered is not lost."""
        if not message.sequence:
            return None
        stream, unit, feed = message.stream, message.unit, message.protocol
        # Packets of both feeds may be pasted together, but an address carries one.
        key = (stream, unit, "" if stream.transport else feed)
        if not stream.transport and feed != "feed" and (stream, unit, "feed") in self._series:
            self._series[key] = self._series.pop((stream, unit, "feed"))
        following = message.sequence + (message.name != "Heartbeat")
        missing = self._advance(key, message.sequence, following, restarts=message.sequence == 1)
        if not missing:
            return None
        covered = any(
            series.holds(missing)
            for other, series in self._series.items()
            if isinstance(other, tuple) and other[1] == unit and _is_same_feed(other[0], stream)
        )
        text = _text(missing, f"on unit {unit}") + (", but came on another line" if covered else "")
        return Gap(text, message.place, stream, damage=not covered)

    def _fix(self, message: Decoded) -> Gap | None:
        values = {each.tag: each.value for each in message.fields}
        number = _number(values.get(tags.MSG_SEQ_NUM, ""))
        if not number:
            return None
        kind, key = values.get(tags.MSG_TYPE), "/".join(values.get(tag, "") for tag in _PARTIES)
        following = _number(values.get(tags.NEW_SEQ_NO, "")) if kind == "4" else number + 1
        resets = kind == "4" and values.get(tags.GAP_FILL_FLAG) != "Y"
        missing = self._advance(key, following if resets else number, following, kind == "A")
        whose = f"from {values.get(tags.SENDER_COMP_ID, '')}"
        return _note(missing, whose, message) if not resets else None

    def _boe(self, message: Decoded) -> Gap | None:
        """A firm may skip numbers, and CFE may not."""
        values = {each.name: each.value for each in message.fields[:6]}
        number, unit = _number(values.get("SequenceNumber", "")), values.get("MatchingUnit")
        if not number or message.sender != "cfe" or not message.stream.transport:
            return None
        missing = self._advance((message.stream, f"boe {unit}"), number, number + 1, restarts=False)
        return _note(missing, f"on unit {unit}", message)

    def _advance(self, key: Hashable, number: int, following: int, restarts: bool) -> range:
        """The numbers that were passed over. A lower number is a repeat, unless the series restarts."""
        series = self._series.get(key)
        if series is None or (restarts and number < series.next):
            if len(self._series) >= _MOST_SERIES:
                del self._series[next(iter(self._series))]
            self._series[key] = _Series(number, following)
            return range(0)
        missing = range(series.next, number)
        if missing:
            series.earlier.append(range(series.first, series.next))
            series.first = number
        series.next = max(series.next, following)
        return missing


def _is_same_feed(one: Stream, other: Stream) -> bool:
    return one.session.feed == other.session.feed or None in (one.session.feed, other.session.feed)


def _number(text: str) -> int:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else 0


def _note(missing: range, whose: str, message: Decoded) -> Gap | None:
    """Logs are often filtered, and a session recovers what it misses, so this is not damage."""
    return Gap(_text(missing, whose), message.place, message.stream, damage=False) if missing else None


def _text(missing: range, whose: str) -> str:
    numbers = f"{missing[0]} to {missing[-1]}" if len(missing) > 1 else str(missing[0])
    return f"Sequence gap {whose}: {count(len(missing), 'message')} missing ({numbers})"
