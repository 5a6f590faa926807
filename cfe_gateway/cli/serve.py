"""`cfe-gateway serve`."""

import gc
import traceback

from cfe_gateway.cli import flags
from cfe_gateway.cli.log_format import fail_in, logs_json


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
    log_format: flags.LogFormat = None,
    keep_days: flags.KeepDays = None,
) -> None:
    """Run the exchange until Ctrl-C."""
    gc.disable()  # start-up makes little garbage, and looking for it is slow; `tune_process` turns it on

    from cfe_gateway.server import clocks
    from cfe_gateway.server.foreground import serve_until_signalled
    from cfe_gateway.server.serve import ServeOptions, StartError

    as_json = logs_json(log_format, config)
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
        clocks.run(serve_until_signalled, options, log_format)
    except StartError as error:
        fail_in(as_json, error)
    except Exception:
        fail_in(as_json, traceback.format_exc())
    finally:
        gc.enable()
