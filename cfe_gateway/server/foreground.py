"""An exchange that has the process and the terminal to itself."""

import signal
import sys
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from typing import NoReturn

import trio

from cfe_gateway.server import systemd
from cfe_gateway.server.banner import banner, json_banner
from cfe_gateway.server.commentary import commentary
from cfe_gateway.server.console import Console
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.server.serve import Routers, ServeOptions, running, single_error
from cfe_gateway.server.tuning import collect_rarely, collect_young, tune_process


def stop_signals() -> list[signal.Signals]:
    """A closed terminal stops the exchange too, unless `nohup` has said that it should not."""
    hangup = getattr(signal, "SIGHUP", None)
    heeded = [hangup] if hangup and signal.getsignal(hangup) != signal.SIG_IGN else []
    return [signal.SIGINT, signal.SIGTERM, *heeded]


async def serve_until_signalled(options: ServeOptions, log_format: str | None = None) -> None:
    signalled, ready = trio.Event(), False

    async def wait_for_signal() -> None:
        await anext(signals)
        signalled.set()
        if not ready:  # playing a capture up to --start-at may take minutes
            nursery.cancel_scope.cancel()

    with trio.open_signal_receiver(*stop_signals()) as signals, single_error():
        async with trio.open_nursery() as nursery:
            nursery.start_soon(wait_for_signal)
            async with in_foreground(options, log_format=log_format) as runtime:
                ready = True
                systemd.notify("READY=1")
                if runtime.venue.script:
                    runtime.venue.script.announce(closing=False)
                await signalled.wait()
                if runtime.venue.script:
                    runtime.venue.script.announce(closing=True)


@asynccontextmanager
async def in_foreground(
    options: ServeOptions, routers: Routers = (), log_format: str | None = None
) -> AsyncIterator[Runtime]:
    """As `running`, with the process tuned, and the ports and a commentary on standard output."""
    console = Console(sys.stdout.fileno(), sys.stdout.encoding)
    with ExitStack() as until_stopped, single_error():
        until_stopped.callback(console.close)
        async with running(options, routers) as runtime, trio.open_nursery() as nursery:
            console.as_json = (log_format or runtime.venue.config.log_format) == "json"
            until_stopped.callback(console.remark, "stopped", "Stopped.")
            until_stopped.enter_context(commentary(runtime.venue, console))
            console.write(json_banner(runtime) if console.as_json else banner(runtime))
            tune_process()
            nursery.start_soon(collect_rarely, runtime.venue)
            nursery.start_soon(collect_young, runtime.venue)
            nursery.start_soon(_count_seconds, console)
            yield runtime
            nursery.cancel_scope.cancel()


async def _count_seconds(console: Console) -> NoReturn:
    while True:
        await trio.sleep(1)
        console.second_passed()
