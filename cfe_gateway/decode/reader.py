"""A file's messages in order, each inbound one with its verdict."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cfe_gateway.decode.check.checker import Checker
from cfe_gateway.decode.inputs import Format, read_frames
from cfe_gateway.decode.messages import messages_of
from cfe_gateway.decode.records import Decoded, Frame, Gap, Place, Protocol, count
from cfe_gateway.decode.sequences import Sequences


@dataclass
class Totals:
    messages: int = 0
    checked: int = 0
    refused: int = 0
    partly_judged: int = 0
    damaged: int = 0

    def add(self, item: Decoded | Gap) -> bool:
        """Count the item, and say whether it is a problem."""
        if isinstance(item, Gap):
            self.damaged += item.damage
            return item.damage
        self.messages += 1
        if item.verdict is None:
            return False
        refused = bool(item.verdict.refusals)
        self.checked += 1
        self.refused += refused
        self.partly_judged += bool(item.verdict.not_judged) and not refused
        return refused


def read_messages(
    chunks: Iterable[bytes],
    checker: Checker | None = None,
    form: Format | None = None,
    protocol: Protocol | None = None,
) -> Iterator[Decoded | Gap]:
    """Raises Unreadable."""
    exchange_ids = checker.exchange_ids if checker else ("CFE",)
    sequences = Sequences()
    others: Counter[str] = Counter()
    first_other: dict[str, Place] = {}
    for frame in read_frames(chunks, form, protocol):
        if isinstance(frame, Gap):
            yield frame
            continue
        items = list(messages_of(frame, protocol, exchange_ids))
        if protocol and (other := _protocol_of(frame, protocol)) != protocol:
            others[other] += sum(isinstance(item, Decoded) for item in items)
            first_other.setdefault(other, frame.place)
            continue
        for item in items:
            if isinstance(item, Decoded):
                if gap := sequences.gap_before(item):
                    yield gap
                item.verdict = checker.check(frame, item) if checker else None
            yield item
    for other, number in others.items():
        text = f"{count(number, f'{other.upper()} message')}, as only {str(protocol).upper()} was asked for"
        yield Gap(text, first_other[other], damage=False)


def _protocol_of(frame: Frame, wanted: Protocol) -> str:
    """A feed that has yet to show which it is counts as the one wanted."""
    if frame.kind in ("packet", "bare"):
        feeds = frame.stream.session.feeds
        return wanted if wanted in feeds else frame.stream.session.feed or "PITCH or TOP"
    return frame.kind.removesuffix("2")
