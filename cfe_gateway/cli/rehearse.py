"""`cfe-gateway rehearse`."""

import sys
import traceback
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cfe_gateway.cli import flags
from cfe_gateway.cli.certify import COULD_NOT_RUN, FAILED, one_line, positive_seconds
from cfe_gateway.cli.log_format import fail_in, logs_json


def rehearse(
    name: Annotated[
        str | None, Argument(metavar="SCENARIO", help="A shipped scenario, or a TOML file of your own.")
    ] = None,
    command: Annotated[
        list[str] | None, Argument(metavar="[-- COMMAND]", help="Start this client, and run unattended.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="DIR", help="Where report.json, junit.xml and report.html go.")
    ] = None,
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
    software: Annotated[
        str | None,
        Option(metavar="TEXT", callback=one_line, help="The name and version of the software tested."),
    ] = None,
    timeout: Annotated[
        float | None,
        Option(metavar="SECONDS", callback=positive_seconds, help="Fail a run that takes longer."),
    ] = None,
    config: flags.ConfigFile = None,
    data_dir: Annotated[
        Path | None,
        Option(metavar="DIR", help="Store the run in this new folder, for `replay` and `export`."),
    ] = None,
    start_at: flags.StartAt = None,
    clock: flags.ClockMode = "running",
    seed: flags.Seed = 0,
    market: Annotated[
        str | None, Option(metavar="calm|live|FILE", help="As for `serve`, but live by default.")
    ] = None,
    speed: flags.Speed = None,
    no_liquidity: flags.NoLiquidity = False,
    any_ports: flags.AnyPorts = False,
    ready_file: flags.ReadyFile = None,
    symbols: flags.Symbols = None,
    settlements: flags.Settlements = None,
    scenario: Annotated[str | None, Option(metavar="FILE", help="Another way to give SCENARIO.")] = None,
    log_format: flags.LogFormat = None,
    keep_days: flags.KeepDays = None,
) -> None:
    """Put a client that trades as it likes through a scenario. Exit 0 passed, 1 failed, 2 could not run."""
    from cfe_gateway.certify.errors import CannotRun
    from cfe_gateway.rehearse import launch, loading
    from cfe_gateway.server import clocks
    from cfe_gateway.server.console import Console
    from cfe_gateway.server.json_log import json_line
    from cfe_gateway.server.serve import ServeOptions

    if scenario is not None and name is not None:  # it is the first word of the command
        command = [name, *(command or ())]
    name = scenario or name
    console = Console(sys.stdout.fileno(), sys.stdout.encoding)
    as_json = logs_json(log_format, config)

    def say(text: str) -> None:
        console.write(json_line("rehearsal", text.strip()) if as_json else text)

    try:
        if listing:
            console.write(loading.describe(name))
            return
        if name is None or report is None:
            raise CannotRun("give SCENARIO and --report DIR, or --list to see the scenarios")
        serve = ServeOptions(
            config=config,
            data_dir=data_dir,
            start_at=start_at,
            clock=clock,
            seed=seed,
            market=market,
            speed=speed,
            liquidity=not no_liquidity,
            any_ports=any_ports,
            ready_file=ready_file,
            symbols=symbols or (),
            settlements=settlements,
            keep_days=keep_days,
        )
        options = launch.RehearseOptions(
            scenario=name,
            report=report,
            serve=serve,
            command=command or (),
            port=port,
            seconds=seconds,
            positions=positions,
            timeout=timeout,
            software=(software or "").strip(),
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
