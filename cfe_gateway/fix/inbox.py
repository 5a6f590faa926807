"""A port's inbound sequence: the number expected next, and the messages held beyond a gap."""

from collections.abc import Iterator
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
    def __init__(self) -> None:
        self.expected = 1
        self.held: dict[int, tuple[bytes, bool]] = {}  # each frame, and whether it has been acted on
        self._numbers: list[int] = []  # a heap of the same keys
        self._size = 0
        self._asked_through = 0
        self._asked_at = 0

    def forget_gap(self) -> None:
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

    def release(self) -> Iterator[tuple[int, Message]]:
        """The held messages whose turn has come. The caller moves `expected` past each."""
        while self._numbers and self._numbers[0] <= self.expected:
            number = heappop(self._numbers)
            frame, done = self.held.pop(number)
            self._size -= len(frame)
            if done:
                self.expected = max(self.expected, number + 1)
                continue
            message = Message(frame)
            # A gap fill withdraws what it covers, but the firm still awaits the answer to its Logout.
            if number == self.expected or message.msg_type == "5":
                yield number, message

    def gap_to_request(self, now: int, patience: int) -> tuple[int, int] | None:
        """The next gap, unless it was asked for within `patience`."""
        if not self._numbers or (self._asked_through >= self.expected and now < self._asked_at + patience):
            return None
        self._asked_through, self._asked_at = self._numbers[0] - 1, now
        return self.expected, self._asked_through
