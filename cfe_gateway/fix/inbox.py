"""A port's inbound sequence: the number expected next, and the messages held beyond a gap."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush

from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import Message

MAX_SEQ_NUM = 2**31 - 1
MAX_HELD_BYTES = 4 * 1024 * 1024


def seq_num(message: Message) -> int:
    """MsgSeqNum, or 0 if it is absent or no sequence number."""
    text = message.fields.get(tags.MSG_SEQ_NUM, "")
    number = int(text) if len(text) <= 20 and text.isascii() and text.isdigit() else 0
    return number if number <= MAX_SEQ_NUM else 0


class Inbox:
    def __init__(self, dropped: Callable[[list[bytes], str], None]) -> None:
        """`dropped` is told of held frames that will never be acted on, and of what took them away."""
        self._dropped = dropped
        self.expected = 1
        self.held: dict[int, tuple[bytes, bool]] = {}  # each frame, and whether it has been acted on
        self._numbers: list[int] = []  # a heap of the same keys
        self._size = 0
        self._asked_through = 0
        self._asked_at = 0

    def forget_gap(self) -> None:
        frames = [frame for _, (frame, done) in sorted(self.held.items()) if not done]
        self._dropped(frames, "the connection ended before the gap was filled")
        self.held.clear()
        self._numbers.clear()
        self._size = self._asked_through = 0

    def hold(self, number: int, message: Message, done: bool) -> bool:
        """Keep a message until its turn. False once too much is held."""
        if number not in self.held:
            self.held[number] = message.frame, done
            heappush(self._numbers, number)
            self._size += len(message.frame)
        return self._size <= MAX_HELD_BYTES

    def skip_to(self, number: int, by: str) -> None:
        """Obey a Sequence Reset, which withdraws the held messages that it covers."""
        self.expected, frames = number, []
        while self._numbers and self._numbers[0] < number:
            frame, done = self._pop()
            frames += [] if done else [frame]
        self._dropped(frames, f"{by} to {number} covers it")

    def release(self) -> Iterator[tuple[int, Message]]:
        """The held messages whose turn has come."""
        while self._numbers and (number := self._numbers[0]) <= self.expected:
            frame, done = self._pop()
            if number == self.expected:
                self.expected += 1
                if not done:
                    yield number, Message(frame)

    def gap_to_request(self, now: int, patience: int) -> tuple[int, int] | None:
        """The next gap, unless it was asked for within `patience`."""
        if not self._numbers or (self._asked_through >= self.expected and now < self._asked_at + patience):
            return None
        self._asked_through, self._asked_at = self._numbers[0] - 1, now
        return self.expected, self._asked_through

    def _pop(self) -> tuple[bytes, bool]:
        frame, done = self.held.pop(heappop(self._numbers))
        self._size -= len(frame)
        return frame, done
