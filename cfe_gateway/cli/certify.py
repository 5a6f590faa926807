"""`cfe-gateway certify`."""

import math
import sys
import traceback
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cfe_gateway.cli import flags
from cfe_gateway.cli.errors import fail

FAILED, COULD_NOT_RUN = 1, 2
LONGEST_NAME = 200


def positive_seconds(value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and value > 0):
        raise typer.BadParameter("must be a number of seconds above zero")
    return value


def one_line(text: str | None) -> str | None:
    if text is not None and not (text.strip() and text.isprintable() and len(text) <= LONGEST_NAME):
        raise typer.BadParameter(f"must be one line of 1 to {LONGEST_NAME} printable characters")
    return text


def certify(
    script: Annotated[
        str | None, Argument(metavar="SCRIPT", help="A built-in script, or a Python file of your own.")
    ] = None,
    command: Annotated[
        list[str] | None, Argument(metavar="[-- COMMAND]", help="Start this client, and run unattended.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="DIR", help="Where report.json, junit.xml and report.html go.")
    ] = None,
    resume: Annotated[
        bool, Option("--resume", help="Take only what has not passed, and add to the report in DIR.")
    ] = False,
    software: Annotated[
        str | None,
        Option(metavar="TEXT", callback=one_line, help="The name and version of the software tested."),
    ] = None,
    listing: Annotated[
        bool, Option("--list", help="Describe the scripts, or the tests of SCRIPT, and exit.")
    ] = False,
    features: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="The optional features that the client uses; all (default) or none."),
    ] = None,
    only: Annotated[list[str] | None, Option(metavar="TESTS", help="Take just these tests.")] = None,
    port: Annotated[
        str | None, Option(metavar="NAME", help="The port under test. Default: the first that suits.")
    ] = None,
    timeout: Annotated[
        float | None,
        Option(metavar="SECONDS", callback=positive_seconds, help="Fail a run that takes longer."),
    ] = None,
    step_timeout: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            callback=positive_seconds,
            help="Fail a slower step. With COMMAND, 15 by default.",
        ),
    ] = None,
    config: flags.ConfigFile = None,
    data_dir: Annotated[
        Path | None,
        Option(metavar="DIR", help="Store the run in this new folder, for `replay` and `export`."),
    ] = None,
    start_at: Annotated[
        str | None, Option(metavar="TIME", help="Follow the calendar from this time. Default: 09:00 today.")
    ] = None,
    clock: flags.ClockMode = "running",
    seed: Annotated[int, Option(metavar="N", help="Seeds the contracts, sizes and prices of the steps.")] = 0,
    no_liquidity: Annotated[bool, Option("--no-liquidity", help="Always so: tests need clean books.")] = True,
    any_ports: flags.AnyPorts = False,
    ready_file: flags.ReadyFile = None,
    symbols: flags.Symbols = None,
    settlements: flags.Settlements = None,
    market: Annotated[
        str | None,
        Option(
            metavar="calm|live|FILE",
            help="A live market trades where no test does. A capture gives only its day and ids.",
        ),
    ] = None,
) -> None:
    """Start an exchange and grade the client that connects. Exit 0 passed, 1 failed, 2 could not run."""
    from cfe_gateway.certify import launch
    from cfe_gateway.certify.errors import CannotRun
    from cfe_gateway.certify.listing import describe
    from cfe_gateway.server import clocks
    from cfe_gateway.server.console import Console
    from cfe_gateway.server.serve import ServeOptions

    console = Console(sys.stdout.fileno(), sys.stdout.encoding)
    try:
        if listing:
            console.write(describe(script))
            return
        if script is None or report is None:
            raise CannotRun("give SCRIPT and --report DIR, or --list to see the scripts")
        serve = ServeOptions(
            config=config,
            data_dir=data_dir,
            start_at=start_at,
            clock=clock,
            seed=seed,
            any_ports=any_ports,
            ready_file=ready_file,
            symbols=symbols or (),
            settlements=settlements,
            market=market,
        )
        options = launch.CertifyOptions(
            script=script,
            report=report,
            serve=serve,
            command=command or (),
            timeout=timeout,
            step_timeout=step_timeout,
            port=port,
            features=features or (),
            only=only or (),
            keyboard=sys.stdin.fileno(),
            resume=resume,
            software=(software or "").strip(),
        )
        passed = clocks.run(launch.certify, options, console.write)
    except CannotRun as error:
        fail(error, COULD_NOT_RUN)
    except Exception:  # a fault of ours must not read as the client's
        fail(traceback.format_exc(), COULD_NOT_RUN)
    finally:
        console.close()
    raise typer.Exit(0 if passed else FAILED)
