"""`cfe-gateway serve`."""

import gc
from typing import Annotated

from typer import Option

from cfe_gateway.cli import flags
from cfe_gateway.cli.errors import fail

KeepDays = Annotated[
    int | None,
    Option("--keep-days", metavar="N", min=1, help="Delete what the data folder has had for over N days."),
]


def serve(
    config: flags.ConfigFile = None,
    data_dir: flags.DataDir = None,
    start_at: flags.StartAt = None,
    clock: flags.ClockMode = "running",
    seed: flags.Seed = 0,
    market: flags.Market = None,
    speed: flags.Speed = None,
    no_liquidity: flags.NoLiquidity = False,
    any_ports: flags.AnyPorts = False,
    ready_file: flags.ReadyFile = None,
    symbols: flags.Symbols = None,
    settlements: flags.Settlements = None,
    scenario: flags.Scenario = None,
    keep_days: KeepDays = None,
) -> None:
    """Run the exchange until Ctrl-C."""
    gc.disable()  # start-up makes little garbage, and looking for it is slow; `tune_process` turns it on

    from cfe_gateway.server import clocks
    from cfe_gateway.server.foreground import serve_until_signalled
    from cfe_gateway.server.serve import ServeOptions, StartError

    options = ServeOptions(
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
        scenario=scenario,
        keep_days=keep_days,
    )
    try:
        clocks.run(serve_until_signalled, options)
    except StartError as error:
        fail(error)
    finally:
        gc.enable()
