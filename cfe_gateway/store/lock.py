"""The lock file. It keeps a second exchange out, and counts the batches, so that a lost tail shows."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Final

from cfe_gateway.store.errors import StoreError

LOCK_FILE: Final = "exchange.lock"
_DIGITS: Final = 20


class Lock:
    """The system releases it however the process ends."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / LOCK_FILE
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._unused = not self._path.exists()
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o644)
        except FileExistsError:
            raise StoreError(f"{folder} is not a folder") from None
        except OSError as error:
            raise StoreError(f"cannot use {folder}: {error.strerror}") from None
        self._file = os.fdopen(descriptor, "r+b", buffering=0)
        try:
            _hold(descriptor)
            if not os.path.samestat(os.fstat(descriptor), self._path.stat()):
                raise FileNotFoundError  # its holder removed it just now, and another may hold a new one
        except OSError:
            self._file.close()
            raise StoreError(
                f"{folder} is in use by another exchange. Stop it, or use another folder"
            ) from None

    def write_count(self, batches: int) -> None:
        self._unused = False
        self._file.seek(0)
        self._file.write(b"%0*d\n" % (_DIGITS, batches))

    def release(self) -> None:
        if self._unused:  # a folder that was refused gains no file
            self._unused = False
            with suppress(OSError):
                self._path.unlink()
        self._file.close()


def read_count(folder: Path) -> int:
    """How many batches had been stored when the lock file was last written; 0 if it does not say."""
    try:
        with open(folder / LOCK_FILE, "rb", buffering=0) as file:
            return int(file.read(_DIGITS))
    except (OSError, ValueError):
        return 0


def _hold(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, 2 * _DIGITS, os.SEEK_SET)  # past the count, which others may read
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
