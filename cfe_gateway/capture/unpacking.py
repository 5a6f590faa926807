"""Compressed files and archives, told by their first bytes and unpacked as a stream."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import IO, Any, Final

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

CHUNK: Final = 65_536
_DEEPEST: Final = 4
_MAGIC_SIZE: Final = 8
_TAR_MAGIC_END: Final = 262
_ANY_WINDOW: Final[dict[int, int]] = {zstd.DecompressionParameter.window_log_max: 31}  # for zstd --long

Chunks = Iterator[bytes]


class CannotUnpack(Exception):
    """The file is packed in a way that is not supported, or its packing is damaged."""


_COMPRESSIONS: Final[dict[str, tuple[bytes, Callable[[Any], Any]]]] = {
    "gzip": (rb"\x1f\x8b\x08", gzip.open),
    "bzip2": (rb"BZh[1-9](?:1AY&|\x17rE8)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
    "lzma": (rb"\x5d\0\0[\0\x01-\x80][\0-\x04]\xff\xff\xff", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", lambda file: zstd.open(file, options=_ANY_WINDOW)),
    "LZ4": (rb"\x04\x22\x4d\x18", lz4.frame.open),
}
# These keep runs of the original bytes, which must not be mistaken for messages.
_UNSUPPORTED: Final = {
    b"7z\xbc\xaf\x27\x1c": "7-Zip",
    b"Rar!\x1a\x07": "RAR",
    b"\x1f\x9d\x90": "compress",
    b"\x02\x21\x4c\x18": "LZ4's legacy format",
    b"\x89LZO\0": "lzop",
    b"LZIP\x01": "lzip",
    b"\xff\x06\0\0sNaP": "Snappy",
    b"\xff\x06\0\0S2sT": "S2",
}
_FAULTS: Final = (
    zlib.error, lzma.LZMAError, zstd.ZstdError, tarfile.TarError, zipfile.BadZipFile, OSError, RuntimeError,
    ValueError,
)  # fmt: skip


def unpack(chunks: Iterable[bytes], depth: int = 0) -> Iterator[Chunks]:
    """The contents of each file within, or of the file itself. Read each before asking for the next.

    Raises CannotUnpack, perhaps after some of the contents.
    """
    rest, head = iter(chunks), b""
    while len(head) < _MAGIC_SIZE and (chunk := next(rest, None)) is not None:
        head += chunk
    whole = chain([head], rest)
    for magic, name in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise CannotUnpack(f"it is packed with {name}: unpack it first")
    files = _files_within(head, whole)
    if files is None:
        yield whole
        return
    if depth == _DEEPEST:
        raise CannotUnpack(f"it is packed more than {_DEEPEST} times over")
    for file in files:
        yield from unpack(file, depth + 1)


def _files_within(head: bytes, whole: Chunks) -> Iterable[Chunks] | None:
    for name, (magic, opener) in _COMPRESSIONS.items():
        if re.match(magic, head):
            return [_guarded(name, _contents(opener(_Reader(whole))))]
    if head.startswith(b"PK\x03\x04"):
        return (_guarded("zip", each) for each in _guarded("zip", _unzip(whole)))
    if head[:_TAR_MAGIC_END].endswith(b"ustar") and b"\0" in head[:_TAR_MAGIC_END]:
        return (_guarded("tar", each) for each in _guarded("tar", _untar(whole)))
    return None


def _guarded(name: str, items: Iterator[Any]) -> Iterator[Any]:
    try:
        yield from items
    except EOFError:
        raise CannotUnpack(f"the {name} data is cut short") from None
    except _FAULTS as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise CannotUnpack(f"the {name} data is damaged or encrypted") from None


def _contents(file: Any) -> Chunks:
    with file:
        while chunk := file.read1(CHUNK):
            yield chunk


def _is_content(name: str) -> bool:
    return not name.rpartition("/")[2].startswith(".")  # macOS adds `._name` beside each file


def _untar(chunks: Chunks) -> Iterator[Chunks]:
    with tarfile.open(fileobj=_Reader(chunks), mode="r|") as archive:
        for member in archive:
            if member.isfile() and _is_content(member.name):
                yield _contents(archive.extractfile(member))


def _unzip(chunks: Chunks) -> Iterator[Chunks]:
    """A zip file's directory is at its end, so it is read from a copy on disk."""
    copy: IO[bytes]
    with tempfile.TemporaryFile() as copy:
        copy.writelines(chunks)
        with zipfile.ZipFile(copy) as archive:
            for member in archive.infolist():
                if not member.is_dir() and _is_content(member.filename):
                    yield _contents(archive.open(member))


class _Reader(io.RawIOBase):
    """Chunks as a file. A large read returns what has come, so that a live pipe is not held up."""

    def __init__(self, chunks: Chunks) -> None:
        self._chunks = chunks
        self._buffer = b""

    def readable(self) -> bool:
        return True

    def read(self, size: int = CHUNK, /) -> bytes:
        least = size if size <= _MAGIC_SIZE else 1
        while len(self._buffer) < least and (chunk := next(self._chunks, None)) is not None:
            self._buffer += chunk
        data, self._buffer = self._buffer[:size], self._buffer[size:]
        return data
