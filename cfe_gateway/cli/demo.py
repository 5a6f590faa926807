"""`cfe-gateway demo`."""

from cfe_gateway.cli.errors import fail


def demo() -> None:
    """Start an exchange, trade a FIX client against a BOE client, and show what they say."""
    from cfe_gateway.cli.demo_script import run_demo
    from cfe_gateway.client import UnexpectedMessage
    from cfe_gateway.server import clocks
    from cfe_gateway.server.serve import StartError

    try:
        clocks.run(run_demo)
    except (StartError, UnexpectedMessage, ConnectionError, TimeoutError) as error:
        fail(error)
