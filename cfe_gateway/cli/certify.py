"""`cfe-gateway certify`."""

import sys
import traceback
from typing import Annotated

import typer
from typer import Argument, Option

from cfe_gateway.cli import flags
from cfe_gateway.cli.errors import fail
from cfe_gateway.cli.flags import COULD_NOT_RUN, FAILED, positive_seconds


@flags.starts_exchange(
    data_dir=flags.NEW_DATA_DIR,
    start_at="Follow the calendar from this time, or from the next regular hours. "
    "Default: 09:00 in Chicago, today or on a capture's trade date.",
    seed="Seeds the contracts, sizes and prices of the steps.",
    market="A live market trades where no test does. A capture gives only its day and ids.",
    no_liquidity="Always so: tests need clean books.",
    speed=None,
    scenario=None,
    log_format=None,
    keep_days=None,
)
def certify(
    exchange: flags.ExchangeFlags,
    script: Annotated[
        str | None, Argument(metavar="SCRIPT", help="A built-in script, or a Python file of your own.")
    ] = None,
    command: flags.ClientCommand = None,
    report: flags.ReportDir = None,
    resume: Annotated[
        bool, Option("--resume", help="Take only what has not passed, and add to the report in DIR.")
    ] = False,
    software: flags.Software = None,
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
    timeout: flags.Timeout = None,
    step_timeout: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            callback=positive_seconds,
            help="Fail a slower step. With COMMAND, 15 by default.",
        ),
    ] = None,
) -> None:
    """Start an exchange and grade the client that connects. Exit 0 passed, 1 failed, 2 could not run."""
    from cfe_gateway.certify import launch
    from cfe_gateway.certify.errors import CannotRun
    from cfe_gateway.certify.listing import describe
    from cfe_gateway.server import clocks
    from cfe_gateway.server.console import Console

    console = Console(sys.stdout.fileno(), sys.stdout.encoding)
    try:
        if listing:
            console.write(describe(script))
            return
        if script is None or report is None:
            raise CannotRun("give SCRIPT and --report DIR, or --list to see the scripts")
        options = launch.CertifyOptions(
            subject=script,
            report=report,
            serve=exchange.serve_options(),
            command=command or (),
            timeout=timeout,
            step_timeout=step_timeout,
            port=port,
            features=features or (),
            only=only or (),
            keyboard=sys.stdin.fileno() if sys.stdin else None,
            resume=resume,
            software=software or "",
        )
        passed = clocks.run(launch.certify, options, console.write)
    except CannotRun as error:
        fail(error, COULD_NOT_RUN)
    except Exception:  # a fault of ours must not read as the client's
        fail(traceback.format_exc(), COULD_NOT_RUN)
    finally:
        console.close()
    raise typer.Exit(0 if passed else FAILED)
