"""The sequenced messages that a Gap Request can still reach."""

from collections import deque

from cfe_gateway.feed.framing import split

_PAGE = 256  # messages joined into one bytes object, which takes a third of the memory of a list


class History:
    def __init__(self, depth: int, next_sequence: int = 1) -> None:
        self.next_sequence = next_sequence
        self._pages: deque[bytes] = deque(maxlen=depth // _PAGE + 1)
        self._recent: list[bytes] = []

    @property
    def oldest(self) -> int:
        return self.next_sequence - len(self._recent) - _PAGE * len(self._pages)

    def extend(self, messages: list[bytes]) -> None:
        self.next_sequence += len(messages)
        recent = self._recent
        recent += messages
        while len(recent) >= _PAGE:
            self._pages.append(b"".join(recent[:_PAGE]))
            del recent[:_PAGE]

    def read(self, sequence: int, count: int) -> list[bytes]:
        """`count` messages from `sequence`, which is no less than `oldest`."""
        page, skip = divmod(sequence - self.oldest, _PAGE)
        messages: list[bytes] = []
        while len(messages) < skip + count and page <= len(self._pages):
            messages += split(self._pages[page]) if page < len(self._pages) else self._recent
            page += 1
        return messages[skip : skip + count]
