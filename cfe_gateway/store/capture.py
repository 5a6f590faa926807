"""The capture of a folder's recorded market. The folder holds its path and its digest, and not its bytes."""

from dataclasses import replace
from pathlib import Path

from cfe_gateway.capture.files import CaptureError, CaptureFile
from cfe_gateway.store.errors import StoreError
from cfe_gateway.venue.options import RunOptions


def open_capture(options: RunOptions, path: str) -> tuple[RunOptions, CaptureFile | None]:
    """`path`, if given, is where the capture is now. Raises StoreError unless it is the same capture."""
    if not options.capture:
        if path:
            raise StoreError("the data folder was begun without a capture: to play one, use a new folder")
        return options, None
    capture = CaptureFile(Path(path or options.capture))
    try:
        digest = capture.digest()
    except CaptureError as error:
        raise StoreError(
            f"{error}. The data folder plays this capture: if it has moved, give --market"
        ) from None
    if options.capture_digest not in ("", digest):
        raise StoreError(
            f"the capture has changed: {capture.name} is not the file that the data folder began with "
            f"(SHA-256 {options.capture_digest[:16]}). Give that file with --market, or use a new folder"
        )
    return replace(options, capture=capture.name, capture_digest=digest), capture
