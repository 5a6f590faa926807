"""What keeps a long-running exchange in step with its files: configuration, ready file and data folder."""

import json
import logging
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Final

import trio

from cfe_gateway.config.model import Config
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.server.files import write_private
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.store.errors import StoreError

BUSY_SECONDS: Final = 0.005
IDLE_SECONDS: Final = 0.1

log = logging.getLogger(__name__)


class ReadyFile:
    """Raises ValueError if it cannot be written at first. After that a failure is only logged."""

    def __init__(self, runtime: Runtime, path: Path) -> None:
        self._runtime, self._path = runtime, path
        self._written = runtime.describe()
        write_private(path, json.dumps(self._written, indent=1) + "\n")

    def follow(self) -> None:
        if (ready := self._runtime.describe()) != self._written:
            try:
                write_private(self._path, json.dumps(ready, indent=1) + "\n")
                self._written = ready
            except ValueError as error:
                log.warning("The ready file is out of date: %s", error)


class Reloader:
    """`read` gives the configuration as its file now has it, if there is a file."""

    def __init__(self, runtime: Runtime, read: Callable[[], Config] | None) -> None:
        self._runtime, self._read = runtime, read
        self._lock = trio.Lock()

    async def __call__(self) -> list[str]:
        """The keys that were edited. Raises Refusal or ValueError, having changed nothing."""
        from cfe_gateway.store.reload import Reload

        if self._read is None:
            raise Refusal(Reason.ADMIN, "There is no file to reload: the exchange has no --config", "")
        runtime = self._runtime
        async with self._lock:
            config = await trio.to_thread.run_sync(self._read)  # a file of symbols may be long
            token = runtime.venue.config.control.token
            with runtime.listening.reloading(config):
                edited: list[str] = await runtime.operate(Reload.of(config))
            if config.control.token != token:
                runtime.token = config.control.token or secrets.token_hex(16)
                runtime.listening.on_change()
        return edited


async def keep_days(runtime: Runtime, days: int) -> None:
    from cfe_gateway.store.retention import Retention

    assert runtime.recorder is not None
    try:
        retention = Retention(runtime.recorder, days)
        while True:
            await trio.sleep(BUSY_SECONDS if retention.step() else IDLE_SECONDS)
    except StoreError:
        runtime.store_failed.set()
