"""The `cfe-gateway` command. Each subcommand imports what it needs when it runs, so that all start fast."""

from typing import Annotated

import typer

from cfe_gateway.cli.certify import certify
from cfe_gateway.cli.check import check
from cfe_gateway.cli.conformance import conformance
from cfe_gateway.cli.decode import decode
from cfe_gateway.cli.demo import demo
from cfe_gateway.cli.examples import examples
from cfe_gateway.cli.export import export
from cfe_gateway.cli.init import init
from cfe_gateway.cli.rehearse import rehearse
from cfe_gateway.cli.replay import replay
from cfe_gateway.cli.running import health, reload
from cfe_gateway.cli.serve import serve
from cfe_gateway.cli.specs import specs
from cfe_gateway.cli.verify import verify
from cfe_gateway.process import run_command

# A traceback with its local variables could show a password.
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(serve)
app.command()(demo)
app.command()(init)
app.command()(check)
app.command()(examples)
app.command()(specs)
app.command()(decode)
app.command()(certify)
app.command()(rehearse)
app.command()(verify)
app.command()(replay)
app.command()(export)
app.command()(conformance)
app.command()(health)
app.command()(reload)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"cfe-gateway {version('cfe-gateway')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """An emulator of Cboe Futures Exchange: FIX 4.2 and BOEv3 order entry, matching, market data."""


def main() -> None:
    run_command(lambda: app(prog_name="cfe-gateway"))
