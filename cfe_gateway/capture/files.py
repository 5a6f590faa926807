"""The UDP datagrams of a capture file, packed or not, read as a stream."""

import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from cfe_gateway.capture import reader
from cfe_gateway.capture.network import Datagram, datagram_of
from cfe_gateway.capture.unpacking import CHUNK, CannotUnpack, unpack

Progress = Callable[[float], None]  # told the share of the file that has been read


class CaptureError(ValueError):
    """Why a capture cannot be read, or read any further. It names the file."""


@dataclass(frozen=True)
class CaptureFile:
    path: Path

    @property
    def name(self) -> str:
        return str(self.path)

    def datagrams(self, progress: Progress) -> Iterator[Datagram]:
        return datagrams_of(self.path, progress)

    def digest(self) -> str:
        """Raises CaptureError."""
        try:
            with self.path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise _error(self.path, error) from None


def chunks_of(path: Path, progress: Progress = lambda share: None) -> Iterator[bytes]:
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        while chunk := file.read(CHUNK):
            progress(file.tell() / size if size else 0)
            yield chunk


def is_capture(path: Path) -> bool:
    """Raises CaptureError for a file that cannot be opened or unpacked."""
    try:
        heads = (_head(contents) for contents in unpack(chunks_of(path)))
        return any(head.startswith(reader.MAGIC) or reader.other_format(head) for head in heads)
    except (OSError, CannotUnpack) as error:
        raise _error(path, error) from None


def datagrams_of(path: Path, progress: Progress = lambda share: None) -> Iterator[Datagram]:
    """An archive's other files are passed over. Raises CaptureError."""
    try:
        for contents in unpack(chunks_of(path, progress)):
            head = _head(contents)
            if other := reader.other_format(head):
                raise CaptureError(f"{path}: {other}")
            if head.startswith(reader.MAGIC):
                for _, time, link, frame in reader.read_capture(head, chain([head], contents)):
                    if datagram := datagram_of(link, frame):
                        yield time, *datagram
    except (OSError, CannotUnpack, reader.Damaged) as error:
        raise _error(path, error) from None


def _head(contents: Iterator[bytes]) -> bytes:
    return next(contents, b"")


def _error(path: Path, error: Exception) -> CaptureError:
    return CaptureError(f"{path}: {error.strerror if isinstance(error, OSError) else error}")
