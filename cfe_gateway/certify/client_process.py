"""The client's process: starting it, telling it where to connect, and ending it."""

import json
import os
import signal
import subprocess
import tempfile
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path
from typing import Any, Final

import trio

from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.server.files import write_private

EXIT_SECONDS: Final = 2.0  # for the client to leave by itself, and again once it is told to
LAST_WORDS_SECONDS: Final = 0.3  # for what a client sent just before it exited
LINGER_SECONDS: Final = 1.0  # for a harness that was not started here to read the result


@asynccontextmanager
async def client_process(
    command: Sequence[str], ready: Mapping[str, Any], ready_path: Path | None, *, script: str, port: str
) -> AsyncIterator[trio.Process | None]:
    """With no command there is only the ready file, for a client that is started elsewhere."""
    with _ready_file(ready_path, ready) as ready_file:
        if not command:
            yield None
            await trio.sleep(LINGER_SECONDS)
            return
        # For the unit of a feed, such as pitch-u1, the address is that of the feed's Gap Request Proxy.
        entry = ready["ports"].get(port) or ready["feeds"][f"{port.partition('-')[0]}-gap"]
        environment = {
            "CFE_READY_FILE": str(ready_file.resolve()),
            "CFE_SCRIPT": script,
            "CFE_PORT_NAME": port,
            "CFE_HOST": entry["host"],
            "CFE_PORT": str(entry["port"]),
            "CFE_CONTROL_URL": ready["control"]["url"],
            "CFE_CONTROL_TOKEN": ready["control"]["token"],
        }
        try:
            process = await trio.lowlevel.open_process(
                list(command), stdin=subprocess.DEVNULL, env=os.environ | environment, start_new_session=True
            )
        except OSError as error:
            raise CannotRun(f"cannot start {command[0]}: {error.strerror}") from None
        try:
            yield process
        finally:
            with trio.CancelScope(shield=True):
                await _end(process)


async def exit_of(process: trio.Process | None) -> str:
    """Waits for it, and gives the reason for ending the run."""
    status = await (process.wait() if process else trio.sleep_forever())
    await trio.sleep(LAST_WORDS_SECONDS)
    return f"The client exited with status {status} before the run had ended"


@contextmanager
def _ready_file(path: Path | None, ready: Mapping[str, object]) -> Iterator[Path]:
    """Written only now that the clock has reached regular hours, so that no client meets a restart."""
    with tempfile.TemporaryDirectory(prefix="cfe-certify-") as folder:
        path = path or Path(folder) / "ready.json"
        try:
            write_private(path, json.dumps(ready, indent=1) + "\n")
        except ValueError as error:
            raise CannotRun(str(error)) from None
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)


async def _end(process: trio.Process) -> None:
    """Its pid is also the id of its process group, so a wrapper's children end with it."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        with trio.move_on_after(EXIT_SECONDS):
            await process.wait()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, number)
    await process.wait()
