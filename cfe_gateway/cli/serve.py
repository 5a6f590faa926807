"""`cfe-gateway serve`."""

import gc
import traceback

from cfe_gateway.cli import flags
from cfe_gateway.cli.log_format import fail_in, logs_json


@flags.starts_exchange()
def serve(exchange: flags.ExchangeFlags) -> None:
    """Run the exchange until Ctrl-C."""
    gc.disable()  # start-up makes little garbage, and looking for it is slow; `tune_process` turns it on

    from cfe_gateway.server import clocks
    from cfe_gateway.server.foreground import serve_until_signalled
    from cfe_gateway.server.serve import StartError

    as_json = logs_json(exchange.log_format, exchange.config)
    try:
        clocks.run(serve_until_signalled, exchange.serve_options(), exchange.log_format)
    except StartError as error:
        fail_in(as_json, error)
    except Exception:
        fail_in(as_json, traceback.format_exc())
    finally:
        gc.enable()
