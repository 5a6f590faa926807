"""An exchange in a thread of its own, so that it runs whatever the caller's thread or event loop is doing."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal

import trio

from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.config.model import Config
from cfe_gateway.config.reading import parse_config
from cfe_gateway.scenario.reading import parse_scenario, read_scenario
from cfe_gateway.server import clocks
from cfe_gateway.server.serve import ServeOptions, running
from cfe_gateway.testing.exchange import Exchange
from cfe_gateway.testing.scenario import is_text
from cfe_gateway.web.app import load_routes


@contextmanager
def start_exchange(
    *,
    config: str | PathLike[str] | Config | None = None,
    toml: str = "",
    start_at: str | None = None,
    clock: Literal["running", "manual"] = "running",
    seed: int = 0,
    liquidity: bool = False,
    symbols: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
    settlements: str | PathLike[str] | None = None,
    market: str | PathLike[str] | None = None,
    speed: float | str | None = None,
    scenario: str | PathLike[str] | None = None,
) -> Iterator[Exchange]:
    """The options are those of `serve`. `toml` adds to or changes the built-in configuration.

    `scenario` is a file, or its text.
    """
    if clock not in ("running", "manual"):
        raise ValueError(f"clock is 'running' or 'manual', not {clock!r}")
    script = None
    if scenario is not None:
        script = parse_scenario(fspath(scenario)) if is_text(scenario) else read_scenario(Path(scenario))
        liquidity = liquidity or bool(script.file.start.liquidity or script.file.start.market)
    options = ServeOptions(
        scenario=script,
        config=_config(config, toml),
        start_at=start_at,
        clock=clock,
        seed=seed,
        liquidity=liquidity or market is not None,
        market=None if market is None else fspath(market),
        speed=speed,
        any_ports=True,
        symbols=[Path(each) for each in ([symbols] if isinstance(symbols, str | PathLike) else symbols)],
        settlements=None if settlements is None else Path(settlements),
    )
    load_routes()  # or the first call would load them in a worker thread that outlives the exchange
    thread = _ExchangeThread(options)
    thread.start()
    try:
        with Exchange(thread.ready.result()) as exchange:
            yield exchange
    finally:
        thread.stop()


def _config(config: str | PathLike[str] | Config | None, toml: str) -> Path | Config | None:
    if toml and config is not None:
        raise ValueError("Give config or toml, not both")
    if toml:
        return parse_config(builtin_text(), toml)
    return config if config is None or isinstance(config, Config) else Path(config)


class _ExchangeThread(threading.Thread):
    def __init__(self, options: ServeOptions) -> None:
        super().__init__(name="cfe-gateway", daemon=True)
        self.ready: Future[dict[str, Any]] = Future()
        self._options = options
        self._finish: Callable[[], None] = lambda: None
        self._crash: BaseException | None = None

    def run(self) -> None:
        try:
            clocks.run(self._serve)
        except BaseException as error:
            if self.ready.done():
                self._crash = error
            else:
                self.ready.set_exception(error)

    def stop(self) -> None:
        """Raises whatever ended the exchange early."""
        self.ready.exception()  # the caller may have been interrupted while it was starting
        with suppress(trio.RunFinishedError):
            self._finish()
        self.join()
        if self._crash is not None:
            raise self._crash

    async def _serve(self) -> None:
        finished, token = trio.Event(), trio.lowlevel.current_trio_token()
        self._finish = lambda: token.run_sync_soon(finished.set)
        async with running(self._options) as runtime:
            self.ready.set_result(runtime.describe())
            await finished.wait()
