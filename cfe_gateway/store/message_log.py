"""A port's sequenced messages, read back from the store."""

from dataclasses import dataclass

from cfe_gateway.ports.copies import Copy
from cfe_gateway.ports.link import FORGOTTEN, MessageLog
from cfe_gateway.store.archive import Archive


@dataclass
class Generations:
    """Where a new log's begin, so that it never reads the messages of a removed port that had its name."""

    unused: int = 0


class StoredLog(MessageLog):
    """Memory holds only the entries of the batch in hand. A log that has some puts itself in `changed`."""

    def __init__(
        self, name: str, archive: Archive, changed: dict["StoredLog", None], generations: Generations
    ) -> None:
        super().__init__()
        self.name = name
        self.generation = generations.unused  # rises whenever it begins again from 1
        self.forgotten = 0  # the last of the oldest, which are no longer stored
        self.pending: list[bytes | Copy] = []
        self._archive = archive
        self._changed = changed
        self._generations = generations

    @property
    def stream(self) -> str:
        """Keyed by the last sequence number in a batch."""
        return f"log/{self.name}/{self.generation}"

    def append(self, entry: bytes | Copy) -> None:
        if not self.pending:
            self._changed[self] = None
        self.pending.append(entry)
        self.last += 1

    def read(self, first: int, last: int) -> list[bytes | Copy]:
        stored = self.last - len(self.pending)
        recent = self.pending[max(first - stored - 1, 0) : max(last - stored, 0)]
        lost: list[bytes | Copy] = [FORGOTTEN] * (min(last, self.forgotten) - first + 1)
        return lost + self._read_stored(first + len(lost), min(last, stored)) + recent

    def clear(self) -> None:
        self.pending.clear()
        self.last = self.forgotten = 0
        self.generation += 1
        self._changed[self] = None

    def close(self) -> None:
        self.clear()
        del self._changed[self]
        self._generations.unused = max(self._generations.unused, self.generation)

    def note_forgotten(self) -> None:
        """The folder's oldest batches have been deleted."""
        number = next(self._archive.database.find(self.stream), 0)
        if number:
            self.forgotten = self._archive.page(number).batch.table("logs")[self.name][0] - 1
        else:
            self.forgotten = self.last - len(self.pending)

    def _read_stored(self, first: int, last: int) -> list[bytes | Copy]:
        archive = self._archive
        found: list[bytes | Copy] = []
        numbers = archive.database.find(self.stream, first)
        while (wanted := first + len(found)) <= last:
            page = archive.page(next(numbers, 1))
            start, entries = page.batch.table("logs").get(self.name, (0, ()))
            if not start <= wanted < start + len(entries):
                archive.database.fail_as_damaged(f"its index has no message {wanted} of {self.name}")
            for entry in entries[wanted - start : last - start + 1]:
                found.append(entry if isinstance(entry, bytes) else archive.copy(page, entry))
        return found
