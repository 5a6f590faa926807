"""The folder of a run's reports. Whenever the process dies, the folder holds a whole report to resume."""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Final

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from cfe_gateway.certify import rendering, signing
from cfe_gateway.certify.errors import CannotRun

JSON: Final = "report.json"
JUNIT: Final = "junit.xml"
HTML: Final = "report.html"
# Not report.json, since a program may take that file's appearance for the end of the run.
PROGRESS: Final = "progress.json"
REPLACED: Final = "replaced.json"
_SAVING_SHARE: Final = 0.05  # of the time, at most: the exchange stands still while progress is saved

Render = Callable[[dict[str, Any], str], dict[str, bytes]]  # from a report and the public key, by file name


def render_certification(report: dict[str, Any], public_key: str) -> dict[str, bytes]:
    return {JUNIT: rendering.junit(report), HTML: rendering.html(report, public_key)}


class ReportFolder:
    def __init__(self, path: Path, key: Ed25519PrivateKey, render: Render = render_certification) -> None:
        self.path, self._key, self._render = path, key, render
        self._next_save = 0.0

    @contextmanager
    def reserved(self) -> Iterator[None]:
        """Two runs in one folder would each lose the other's results."""
        with ExitStack() as stack:
            with self._writing():
                self.path.mkdir(parents=True, exist_ok=True)
                self._partial(JSON).touch()  # better to learn now that the folder cannot be written
                self._partial(JSON).unlink()
                descriptor = os.open(self.path, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            with suppress(OSError):  # a network file system may have no such lock
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise CannotRun(f"another run is writing its reports in {self.path}") from None
            yield

    def clear(self, *, keep_copy: bool) -> bool:
        """An earlier run's reports must not be taken for this one's. Returns whether a copy was kept."""
        latest = latest_in(self.path) if keep_copy else None
        with self._writing():
            if latest:
                latest.replace(self.path / REPLACED)
            for name in (JSON, JUNIT, HTML, PROGRESS):
                (self.path / name).unlink(missing_ok=True)
        return latest is not None

    def save_progress(self, report: Callable[[], dict[str, Any]], *, always: bool) -> None:
        began = time.monotonic()
        if always or began >= self._next_save:
            self._put(PROGRESS, signing.sign({**report(), "files": {}}, self._key))
            self._next_save = began + (time.monotonic() - began) / _SAVING_SHARE

    def write(self, report: dict[str, Any]) -> None:
        self.save_progress(lambda: report, always=True)  # three files cannot be replaced at once
        files = self._render(report, signing.public_key(self._key))
        digests = {name: signing.sha256(data) for name, data in files.items()}
        files[JSON] = signing.sign({**report, "files": digests}, self._key)
        for name, data in files.items():
            self._put(name, data)
        (self.path / PROGRESS).unlink(missing_ok=True)

    def _put(self, name: str, data: bytes) -> None:
        with self._writing():
            with self._partial(name).open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            self._partial(name).replace(self.path / name)

    def _partial(self, name: str) -> Path:
        return self.path / f".{name}.partial"

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CannotRun(f"cannot write reports in {self.path}: {error.strerror}") from None


def latest_in(folder: Path) -> Path | None:
    """A run that did not end left its progress, which has all that report.json has."""
    return next((folder / name for name in (PROGRESS, JSON) if (folder / name).is_file()), None)
