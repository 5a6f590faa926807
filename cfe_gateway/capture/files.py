"""The UDP datagrams of a capture file, packed or not, read as a stream."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from cfe_gateway.capture import reader
from cfe_gateway.capture.network import Segment, Skipped, segment_of
from cfe_gateway.capture.unpacking import CHUNK, CannotUnpack, unpack


class CaptureError(ValueError):
    """Why a capture cannot be read, or read any further. It names the file."""


def chunks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK):
            yield chunk


def is_capture(path: Path) -> bool:
    """Raises CaptureError for a file that cannot be opened or unpacked."""
    try:
        heads = (_head(contents) for contents in unpack(chunks_of(path)))
        return any(head.startswith(reader.MAGIC) or reader.other_format(head) for head in heads)
    except (OSError, CannotUnpack) as error:
        raise _error(path, error) from None


def datagrams_of(path: Path) -> Iterator[tuple[int | None, Segment]]:
    """Each with its capture time. An archive's other files are passed over. Raises CaptureError."""
    try:
        for contents in unpack(chunks_of(path)):
            head = _head(contents)
            if other := reader.other_format(head):
                raise CaptureError(f"{path}: {other}")
            if head.startswith(reader.MAGIC):
                yield from _datagrams(reader.read_capture(head, chain([head], contents)))
    except (OSError, CannotUnpack, reader.Damaged) as error:
        raise _error(path, error) from None


def _datagrams(packets: Iterable[reader.Packet]) -> Iterator[tuple[int | None, Segment]]:
    for packet in packets:
        try:
            segment = segment_of(packet.link, packet.data)
        except Skipped:
            continue
        if segment.transport == "udp":
            yield packet.time, segment


def _head(contents: Iterator[bytes]) -> bytes:
    return next(contents, b"")


def _error(path: Path, error: Exception) -> CaptureError:
    return CaptureError(f"{path}: {error.strerror if isinstance(error, OSError) else error}")
