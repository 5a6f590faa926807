"""What outlasts the journal's latest entries, kept apart by subject so that a busy one erases no other."""

from collections import defaultdict, deque
from collections.abc import Container, Hashable, Iterator
from typing import Final, Generic, TypeVar

MOST_ON_A_SHELF: Final = 1_000
MOST_SHELVED: Final = 50_000

_Item = TypeVar("_Item")


class Shelves(Generic[_Item]):
    """Each has the latest of one owner's items of one sort. With very many shelves, each is shorter."""

    def __init__(self) -> None:
        self.by_label: defaultdict[tuple[str, Hashable], deque[_Item]] = defaultdict(
            lambda: deque(maxlen=MOST_ON_A_SHELF)
        )

    def put(self, owner: str, sort: Hashable, item: _Item) -> None:
        shelf = self.by_label[owner, sort]
        shelf.append(item)
        if len(shelf) * len(self.by_label) > MOST_SHELVED:
            self.trim()

    def trim(self) -> None:
        if len(self.by_label) * MOST_ON_A_SHELF > MOST_SHELVED:
            share = MOST_SHELVED // len(self.by_label)
            for shelf in self.by_label.values():
                while len(shelf) > share:
                    shelf.popleft()

    def remove(self, owner: str) -> None:
        for label in [each for each in self.by_label if each[0] == owner]:
            del self.by_label[label]

    def latest_of(self, owners: Container[str]) -> list[_Item]:
        return [shelf[-1] for (owner, _), shelf in self.by_label.items() if owner in owners and shelf]

    def __iter__(self) -> Iterator[_Item]:
        for shelf in self.by_label.values():
            yield from shelf
