"""The flags that several commands share."""

import inspect
import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer
from typer import Argument, Option

if TYPE_CHECKING:
    from cfe_gateway.server.serve import ServeOptions

Command = Callable[..., None]
FAILED, COULD_NOT_RUN = 1, 2  # the exit codes of a command that grades a client
LONGEST_NAME = 200
NEW_DATA_DIR = "Store the run in this new folder, for `replay` and `export`."


def positive_seconds(value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and value > 0):
        raise typer.BadParameter("must be a number of seconds above zero")
    return value


def _one_line(text: str | None) -> str | None:
    if text is not None and not (text.strip() and text.isprintable() and len(text) <= LONGEST_NAME):
        raise typer.BadParameter(f"must be one line of 1 to {LONGEST_NAME} printable characters")
    return text and text.strip()


ClientCommand = Annotated[
    list[str] | None, Argument(metavar="[-- COMMAND]", help="Start this client, and run unattended.")
]
ReportDir = Annotated[
    Path | None, Option(metavar="DIR", help="Where report.json, junit.xml and report.html go.")
]
Software = Annotated[
    str | None,
    Option(metavar="TEXT", callback=_one_line, help="The name and version of the software tested."),
]
Timeout = Annotated[
    float | None, Option(metavar="SECONDS", callback=positive_seconds, help="Fail a run that takes longer.")
]


@dataclass(frozen=True)
class ExchangeFlags:
    """Those of a command that starts an exchange, with the help that `serve` gives."""

    config: Annotated[
        Path | None,
        Option(metavar="FILE", help="A file as `init` writes it. Without one: the built-in exchange."),
    ] = None
    data_dir: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Store everything here before it is sent. "
            "A used folder resumes, with its own clock and seed.",
        ),
    ] = None
    start_at: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help='Follow the calendar from this time, such as "2026-03-02 9:30" (Chicago time by default). '
            "Without it, or a scenario or capture that gives a time, every product stays in regular hours.",
        ),
    ] = None
    clock: Annotated[
        Literal["running", "manual"],
        Option(case_sensitive=False, help="A manual clock moves only when the control API moves it."),
    ] = "running"
    seed: Annotated[int, Option(metavar="N", help="Seeds the simulated market and the openings.")] = 0
    market: Annotated[
        str | None,
        Option(
            metavar="calm|live|FILE",
            help="The other side: a calm market maker (the default), a live market, a table of prices "
            "for it to follow, or a PITCH capture to play.",
        ),
    ] = None
    speed: Annotated[
        str | None,
        Option(metavar="N|max", help="Play the capture N times as fast as it happened. 0 starts it paused."),
    ] = None
    no_liquidity: Annotated[
        bool, Option("--no-liquidity", help="Start with empty books: no market maker.")
    ] = False
    any_ports: Annotated[bool, Option("--any-ports", help="Let the system choose every TCP port.")] = False
    ready_file: Annotated[
        Path | None,
        Option(metavar="FILE", help="Once all ports listen, write them and their logins as JSON."),
    ] = None
    symbols: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Use the symbol ids in this table, or in this capture of PITCH or TOP. May be repeated.",
        ),
    ] = None
    settlements: Annotated[
        Path | None, Option(metavar="FILE", help="Take prior settlement prices from Cboe's daily file.")
    ] = None
    scenario: Annotated[
        Path | None,
        Option(metavar="FILE", help="A scenario: what the exchange does to clients, and expects of them."),
    ] = None
    log_format: Annotated[
        Literal["text", "json"] | None,
        Option(case_sensitive=False, help="With json, every line is one JSON object."),
    ] = None
    keep_days: Annotated[
        int | None, Option(metavar="N", min=1, help="Delete what the data folder has had for over N days.")
    ] = None

    def serve_options(self) -> "ServeOptions":
        from cfe_gateway.server.serve import ServeOptions

        values: dict[str, Any] = vars(self) | {
            "symbols": self.symbols or (),
            "liquidity": not self.no_liquidity,
        }
        del values["no_liquidity"], values["log_format"]
        return ServeOptions(**values)


def starts_exchange(**own_help: str | None) -> Callable[[Command], Command]:
    """Give a command those flags, in its parameter `exchange`. A flag whose help is None is left out."""

    def decorate(command: Command) -> Command:
        shared = {
            name: _with_help(flag, own_help[name]) if name in own_help else flag
            for name, flag in inspect.signature(ExchangeFlags).parameters.items()
            if own_help.get(name, "") is not None
        }
        own = [each for each in inspect.signature(command).parameters.values() if each.name != "exchange"]
        parameters = [*own, *shared.values()]

        @wraps(command)
        def run(**values: Any) -> None:
            exchange = ExchangeFlags(**{name: values.pop(name) for name in shared})
            command(exchange=exchange, **values)

        vars(run)["__signature__"] = inspect.Signature(parameters)  # Typer reads both
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def _with_help(flag: inspect.Parameter, text: str | None) -> inspect.Parameter:
    kind, option = get_args(flag.annotation)
    option = copy(option)
    option.help = text
    return flag.replace(annotation=Annotated[kind, option])
