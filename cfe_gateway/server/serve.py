"""Starting and stopping an exchange."""

from __future__ import annotations

import logging
import secrets
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Final, Literal

import trio

from cfe_gateway.capture.files import CaptureFile
from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.config.given_files import with_given_files
from cfe_gateway.config.market import capture_of, with_market, with_speed
from cfe_gateway.config.model import Config
from cfe_gateway.config.reading import read_config
from cfe_gateway.control.operation import ShutDown
from cfe_gateway.engine.day.times import read_time
from cfe_gateway.server.clocks import RealClock
from cfe_gateway.server.connection import Connections
from cfe_gateway.server.feeds import FeedSender
from cfe_gateway.server.listening import CONTROL, Listening, accept
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.server.upkeep import ReadyFile, Reloader, keep_days
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.spill import Spill
from cfe_gateway.venue.journal import Entry
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.venue import Venue
from cfe_gateway.web.app import ControlApp
from cfe_gateway.web.http import ControlServer

if TYPE_CHECKING:  # FastAPI is slow to import, and the control API loads it when first asked
    from fastapi import APIRouter
    from starlette.types import ASGIApp

    from cfe_gateway.scenario.reading import Scenario

SHUTDOWN_SECONDS: Final = 2

log = logging.getLogger(__name__)

Routers = Sequence["APIRouter"] | Callable[[Runtime], Sequence["APIRouter"]]


class StartError(ValueError):
    """Why the exchange did not start, or could not go on storing, in words for its user."""


@dataclass(frozen=True)
class ServeOptions:
    """The flags of `serve`."""

    config: Path | Config | None = None  # None is the built-in exchange
    start_at: str | None = None
    clock: Literal["running", "manual"] = "running"
    seed: int = 0
    liquidity: bool = True
    any_ports: bool = False
    ready_file: Path | None = None
    data_dir: Path | None = None
    symbols: Sequence[Path] = ()
    settlements: Path | None = None
    market: str | None = None
    speed: float | str | None = None
    scenario: Path | Scenario | None = None
    keep_days: int | None = None

    def read_config(self) -> Config:
        config = builtin_config() if self.config is None else self.config
        config = config if isinstance(config, Config) else read_config(config)
        return with_speed(with_market(config, self.market), self.speed)

    def read_all(self) -> Config:
        """With what its files of symbols and settlements hold."""
        return with_given_files(self.read_config(), self.symbols, self.settlements)

    def run_options(self) -> RunOptions:
        try:
            start_at = None if self.start_at is None else read_time(self.start_at, time.time_ns())
        except ValueError as error:
            raise ValueError(f"--start-at: {error}") from None
        return RunOptions(start_at, self.clock == "manual", self.seed, self.liquidity)


@asynccontextmanager
async def running(options: ServeOptions, routers: Routers = ()) -> AsyncIterator[Runtime]:
    """An exchange that listens, in any thread. Leaving the block logs its clients out.

    Raises StartError. `routers` join the control API; their paths under /api need its token.
    """
    with ExitStack() as resources:
        try:
            runtime = await _start(options, resources)
            app = ControlApp(runtime)
            for router in routers(runtime) if callable(routers) else routers:
                app.include_router(router)
            if options.ready_file is not None:
                runtime.listening.on_change = ReadyFile(runtime, options.ready_file).follow
                # A file left behind would tell the next run's client that this one is ready.
                resources.callback(options.ready_file.unlink, missing_ok=True)
        except (ValueError, StoreError) as error:
            raise StartError(str(error)) from error
        with single_error():
            async with trio.open_nursery() as nursery:
                connections, services = Connections(runtime, nursery), trio.CancelScope()
                nursery.start_soon(runtime.sender.run)
                nursery.start_soon(_stop_unless_stored, runtime)
                if options.keep_days is not None:
                    nursery.start_soon(keep_days, runtime, options.keep_days)
                nursery.start_soon(_run_services, runtime, app, connections, services)
                try:
                    yield runtime
                finally:
                    services.cancel()
                    await _shut_down(runtime, connections)
                    nursery.cancel_scope.cancel()


@contextmanager
def single_error() -> Iterator[None]:
    """Take an error out of the groups in which nurseries wrap it, if it is the only one."""
    try:
        yield
    except BaseExceptionGroup as group:
        error: BaseException = group
        while isinstance(error, BaseExceptionGroup) and len(error.exceptions) == 1:
            error = error.exceptions[0]
        raise error from error.__cause__


async def _start(options: ServeOptions, resources: ExitStack) -> Runtime:
    if options.scenario is None:
        runtime = _open(options, resources)
        await _play_to_start(runtime)
        return runtime
    from cfe_gateway.server import scripted  # it is slow to import

    scenario, options = scripted.with_start(options, options.scenario)
    runtime = _open(options, resources)
    await _play_to_start(runtime)
    await scripted.load(runtime, scenario)
    return runtime


def _open(options: ServeOptions, resources: ExitStack) -> Runtime:
    if options.keep_days is not None and (options.data_dir is None or options.keep_days < 1):
        raise ValueError("--keep-days is 1 or more, and is for the folder of --data-dir")
    config = options.read_all()
    run_options = replace(options.run_options(), capture=capture_of(config))
    clock = RealClock()
    recorder = spill = None
    if options.data_dir is None:
        spill = Spill()
        resources.callback(spill.close)
        logs, capture = spill.logs, CaptureFile(Path(run_options.capture)) if run_options.capture else None
        venue = Venue(
            config, run_options, clock.latest, trades=logs.trades, make_log=logs.make, capture=capture
        )
        spill.attach(venue.engine)
    else:
        from cfe_gateway.store.recorder import Recorder

        recorder = Recorder(options.data_dir, config, run_options, clock.latest)
        resources.callback(recorder.close)
        venue = recorder.venue
    if options.speed is not None and venue.playback is None:
        raise ValueError("--speed is that of a capture: give one with --market")
    listening = Listening(config)
    resources.callback(listening.close)
    listening.start(venue.listeners(), venue.ports.settings, options.any_ports)
    sender = FeedSender(config.feeds)
    token = config.control.token or secrets.token_hex(16)
    runtime = Runtime(venue, clock, token, listening, sender, recorder, spill)
    runtime.reload = Reloader(runtime, options.read_all if isinstance(options.config, Path) else None)
    runtime.flush()
    runtime.check_store()
    return runtime


async def _play_to_start(runtime: Runtime) -> None:
    """There is no console yet, so the capture's progress and its gaps go to the log."""

    def tell(entry: Entry) -> None:
        log.warning("%s", entry.notice.text)

    runtime.venue.journal.listeners.append(tell)
    await runtime.catch_up()
    runtime.venue.journal.listeners.remove(tell)


async def _stop_unless_stored(runtime: Runtime) -> None:
    await runtime.store_failed.wait()
    try:
        runtime.check_store()
    except StoreError as error:
        raise StartError(f"{error}\nThe exchange has stopped. It sent nothing that was not stored") from error


async def _shut_down(runtime: Runtime, connections: Connections) -> None:
    try:
        with trio.move_on_after(SHUTDOWN_SECONDS, shield=True), suppress(StoreError):
            await runtime.operate(ShutDown())
            await connections.wait_until_written()
    finally:
        connections.abort()


async def _run_services(
    runtime: Runtime, app: ASGIApp, connections: Connections, scope: trio.CancelScope
) -> None:
    with scope:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(runtime.keep_time)
            if runtime.spill is not None:
                nursery.start_soon(runtime.spill_history, runtime.spill)
            nursery.start_soon(connections.watch_for_floods)
            async for listener, sock in runtime.listening.opened:
                if listener.name == CONTROL:
                    server = ControlServer(app, runtime.listening.tls_context(listener))
                    nursery.start_soon(server.serve, partial(accept, sock))
                else:
                    nursery.start_soon(connections.serve, listener, sock)
