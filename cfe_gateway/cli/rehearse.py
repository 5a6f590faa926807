"""`cfe-gateway rehearse`."""

import sys
import traceback
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cfe_gateway.cli import flags
from cfe_gateway.cli.flags import COULD_NOT_RUN, FAILED, positive_seconds
from cfe_gateway.cli.log_format import fail_in, logs_json


@flags.starts_exchange(
    data_dir=flags.NEW_DATA_DIR,
    start_at="Follow the calendar from this time. Default: the scenario's, or else a capture's. "
    "If neither gives one, every product stays in regular hours.",
    market="As for `serve`, but live by default.",
    scenario=None,
)
def rehearse(
    exchange: flags.ExchangeFlags,
    name: Annotated[
        str | None, Argument(metavar="SCENARIO", help="A shipped scenario, or a TOML file of your own.")
    ] = None,
    command: flags.ClientCommand = None,
    report: flags.ReportDir = None,
    listing: Annotated[
        bool, Option("--list", help="Describe the shipped scenarios, or print SCENARIO's file, and exit.")
    ] = False,
    port: Annotated[
        str | None,
        Option(metavar="NAME", help="The port named to the client. Every port of its firm is judged."),
    ] = None,
    seconds: Annotated[
        float | None,
        Option(
            metavar="N", callback=positive_seconds, help="Real time to trade for. Default: the scenario's."
        ),
    ] = None,
    positions: Annotated[
        Path | None,
        Option(metavar="FILE", help="A CSV of symbol and position, read once the market has gone quiet."),
    ] = None,
    software: flags.Software = None,
    timeout: flags.Timeout = None,
    scenario: Annotated[str | None, Option(metavar="FILE", help="Another way to give SCENARIO.")] = None,
) -> None:
    """Put a client that trades as it likes through a scenario. Exit 0 passed, 1 failed, 2 could not run."""
    from cfe_gateway.certify.errors import CannotRun
    from cfe_gateway.rehearse import launch, loading
    from cfe_gateway.server import clocks
    from cfe_gateway.server.console import Console
    from cfe_gateway.server.json_log import json_line

    if scenario is not None and name is not None:  # it is the first word of the command
        command = [name, *(command or ())]
    name = scenario or name
    console = Console(sys.stdout.fileno(), sys.stdout.encoding)
    as_json = logs_json(exchange.log_format, exchange.config)

    def say(text: str) -> None:
        console.write(json_line("rehearsal", text.strip()) if as_json else text)

    try:
        if listing:
            console.write(loading.describe(name))
            return
        if name is None or report is None:
            raise CannotRun("give SCENARIO and --report DIR, or --list to see the scenarios")
        options = launch.RehearseOptions(
            subject=name,
            report=report,
            serve=exchange.serve_options(),
            command=command or (),
            port=port,
            seconds=seconds,
            positions=positions,
            timeout=timeout,
            software=software or "",
            keyboard=sys.stdin.fileno() if sys.stdin else None,
        )
        passed = clocks.run(launch.rehearse, options, say)
    except CannotRun as error:
        fail_in(as_json, error, COULD_NOT_RUN)
    except Exception:  # a fault of ours must not read as the client's
        fail_in(as_json, traceback.format_exc(), COULD_NOT_RUN)
    finally:
        console.close()
    raise typer.Exit(0 if passed else FAILED)
