"""A file's messages in order, each inbound one with its verdict."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cfe_gateway.decode.check.checker import Checker
from cfe_gateway.decode.inputs import Format, read_frames
from cfe_gateway.decode.messages import messages_of
from cfe_gateway.decode.records import Decoded, Gap, Protocol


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
    for frame in read_frames(chunks, form, protocol):
        if isinstance(frame, Gap):
            yield frame
            continue
        for item in messages_of(frame, protocol, exchange_ids):
            if checker and isinstance(item, Decoded):
                item.verdict = checker.check(frame, item)
            yield item
