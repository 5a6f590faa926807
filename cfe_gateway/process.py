"""How any command ends when it is interrupted, or when its output cannot be written.

This is imported before anything else, so it uses only a few small standard modules.
"""

import io
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from types import FrameType

UNWRITABLE = 2  # 1 would read as a verdict of `replay`, `verify` or `decode --strict`

_interrupts: list[int] = []


class _OutputFailed(BaseException):
    """Not an OSError, which a command would blame on the file that it reads."""


class _Output(io.FileIO):
    def write(self, data: object) -> int:
        try:
            return super().write(data)  # type: ignore[arg-type]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise _OutputFailed(error.strerror) from None


def heed_interrupts() -> None:
    """A signal that the parent has told us to ignore stays ignored."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) in (signal.default_int_handler, signal.SIG_DFL):
            signal.signal(number, _interrupt)


def run_command(command: Callable[[], object]) -> None:
    heed_interrupts()
    _prepare_streams()
    sys.unraisablehook = lambda lost: _leave_interrupted() if _interrupts else sys.__unraisablehook__(lost)
    try:
        try:
            command()
        finally:
            if _interrupts:  # whatever a library has made of the KeyboardInterrupt
                _leave_interrupted()
            for number in (signal.SIGINT, signal.SIGTERM):  # nothing is left to clean up
                if signal.getsignal(number) is _interrupt:
                    signal.signal(number, signal.SIG_DFL)
            with suppress(BrokenPipeError):
                sys.stdout.flush()
    except KeyboardInterrupt:
        _leave_interrupted()
    except _OutputFailed as error:
        with suppress(OSError):
            print(f"error: cannot write to standard output: {error}", file=sys.stderr, flush=True)
        os._exit(UNWRITABLE)  # the interpreter would try the same bytes again


def _interrupt(number: int, frame: FrameType | None) -> None:
    """The command unwinds, and so removes what it has half written. A second signal does not wait."""
    _interrupts.append(number)
    while frame is not None and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    if frame is not None or len(_interrupts) > 1:  # an import would wrap or swallow the exception
        os._exit(128 + number)
    raise KeyboardInterrupt


def _leave_interrupted() -> None:
    with suppress(BaseException):
        sys.stdout.flush()
    os._exit(128 + (_interrupts[0] if _interrupts else signal.SIGINT))


def _prepare_streams() -> None:
    # Opened in this order, each takes its own descriptor, so that no socket or file gets it.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
            os.set_inheritable(getattr(sys, name).fileno(), True)
    old = sys.stdout
    if not isinstance(old, io.TextIOWrapper):
        return
    # A file's name need not be text that the terminal's encoding can spell.
    old.reconfigure(errors="backslashreplace")
    if old is sys.__stdout__ and not old.isatty():
        buffer = io.BufferedWriter(_Output(old.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(buffer, old.encoding, old.errors, line_buffering=old.write_through)
