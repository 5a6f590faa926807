"""Each kind of file, given to the code that the real command gives it to. Nothing listens or is written.

A trial returns what the file holds, and then any remarks. It raises ValueError or CannotRun.
"""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Final

from cfe_gateway.capture.files import CaptureFile
from cfe_gateway.certify import loading
from cfe_gateway.config.exposure import check_feed_exposure, check_port_exposure
from cfe_gateway.config.market import capture_of
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.rehearse.positions import read_positions
from cfe_gateway.scenario.library import shipped
from cfe_gateway.scenario.names import check_names
from cfe_gateway.server.scripted import with_start
from cfe_gateway.server.serve import ServeOptions
from cfe_gateway.server.tls import server_context
from cfe_gateway.simulation.recorded.contracts import Opening
from cfe_gateway.simulation.recorded.lines import Lost
from cfe_gateway.simulation.recorded.tape import Tape
from cfe_gateway.venue.venue import Venue


def _venue(options: ServeOptions) -> Venue:
    config = options.read_all()
    run = replace(options.run_options(), capture=capture_of(config))
    capture = CaptureFile(Path(run.capture)) if run.capture else None
    return Venue(config, run, time.time_ns(), capture=capture)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _taken(venue: Venue, path: Path | None = None) -> list[str]:
    files = [each for each in venue.given if path is None or each.file.name == str(path)]
    return [line for each in files for line in each.lines()]


def _config(path: Path, options: ServeOptions) -> list[str]:
    venue = _venue(replace(options, config=path))
    config = venue.config
    if config.tls is not None:
        server_context(config.tls)
    for name, settings in config.ports.items():
        check_port_exposure(name, settings, config.host)
    for listener in venue.feeds.listeners:
        check_feed_exposure(config.feeds, listener.host)
    counts = {"firm": len(config.firms), "port": len(config.ports), "user": len(config.control.users)}
    held = ", ".join(_counted(each, noun) for noun, each in counts.items())
    return [f"a configuration of {held}", *_taken(venue)]


def _scenario(path: Path, options: ServeOptions) -> list[str]:
    scenario, options = with_start(options, path if path.is_file() else shipped().get(str(path), path))
    check_names(scenario, _venue(options))
    file = scenario.file
    return [f"a scenario of {_counted(len(file.step), 'step')}, {_counted(len(file.expect), 'expectation')}"]


def _symbols(path: Path, options: ServeOptions) -> list[str]:
    return ["symbol ids, for --symbols", *_taken(_venue(replace(options, symbols=[path])), path)]


def _settlements(path: Path, options: ServeOptions) -> list[str]:
    return ["settlement prices, for --settlements", *_taken(_venue(replace(options, settlements=path)), path)]


def _prices(path: Path, options: ServeOptions) -> list[str]:
    table = _venue(replace(options, market=str(path.absolute()))).config.price_path
    if table is None:
        raise ValueError(f"{path}: this is a capture, not a table of prices")
    return [f"a table of {_counted(len(table.points), 'price')}, for --market"]


def _capture(path: Path, options: ServeOptions) -> list[str]:
    """It is read to its end. One that cannot be played, such as TOP, may still give symbol ids."""
    try:
        Opening(CaptureFile(path))
    except ValueError as unplayable:
        try:
            return [*_symbols(path, options), f"not for --market: {unplayable}"]
        except ValueError as error:
            advice = "`cfe-gateway decode` reads a capture of order entry"
            raise ValueError("\n".join(dict.fromkeys([str(unplayable), str(error), advice]))) from None
    playback = _venue(replace(options, market=str(path.absolute()))).playback
    assert playback is not None
    tape, counts, last = Tape(CaptureFile(path)), Counter[bool](), playback.start
    for moment, _, _, raw in tape.entries:
        counts[isinstance(raw, Lost)] += 1
        last = max(last, moment)
    held = f"{_counted(counts[False], 'message')} and {_counted(counts[True], 'gap')}"
    return [
        "a PITCH capture, for --market or --symbols",
        f"{held}, from {format_time(playback.start)} to {format_time(last)}",
        *filter(None, (playback.left_out, tape.damage and f"it plays only as far as this: {tape.damage}")),
    ]


def _positions(path: Path, options: ServeOptions) -> list[str]:
    stated = read_positions(path, (), _venue(options).engine.instruments.find)
    unknown = [each for each in stated if isinstance(each, str)]
    return [
        f"positions in {_counted(len(stated), 'contract')}, for --positions",
        *(
            f"{name[:40]!r} is not a listed id or name, so it must fit one that is traded"
            for name in unknown[:20]
        ),
    ]


def _script(path: Path, options: ServeOptions) -> list[str]:
    script = loading.load(str(path)).script
    return [f"the certification script {script.name}, of {_counted(len(script.tests), 'test')}"]


TRIALS: Final[dict[str, Callable[[Path, ServeOptions], list[str]]]] = {
    "config": _config,
    "scenario": _scenario,
    "symbols": _symbols,
    "settlements": _settlements,
    "prices": _prices,
    "capture": _capture,
    "positions": _positions,
    "script": _script,
}
