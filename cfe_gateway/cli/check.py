"""`cfe-gateway check`."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from cfe_gateway.cli.errors import complain

Kind = Literal["config", "scenario", "symbols", "settlements", "prices", "capture", "positions", "script"]


def check(
    files: Annotated[list[Path], Argument(metavar="FILE...")],
    kind: Annotated[
        Kind | None, Option(case_sensitive=False, help="What the files are. Default: tell from each.")
    ] = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="The exchange that they are for. Default: the built-in one.")
    ] = None,
    start_at: Annotated[
        str | None, Option(metavar="TIME", help="The time that they are for. Default: now.")
    ] = None,
) -> None:
    """Find the mistakes in a configuration, scenario, table, capture or script, without starting anything."""
    from cfe_gateway.certify.errors import CannotRun
    from cfe_gateway.cli.checking.kinds import kind_of
    from cfe_gateway.cli.checking.trials import TRIALS
    from cfe_gateway.escaping import escape_controls
    from cfe_gateway.server.serve import ServeOptions

    options, failed = ServeOptions(config=config, start_at=start_at), False
    for path in files:
        try:
            held, *remarks = TRIALS[kind or kind_of(path)](path, options)
        except (ValueError, CannotRun) as error:
            complain(error if path.name in str(error) else f"{path}: {error}")
            failed = True
            continue
        typer.echo(escape_controls(f"{path}: OK: {held}"))
        for remark in remarks:
            typer.echo(f"  {escape_controls(remark.removeprefix(f'{path}: '))}")
    raise typer.Exit(1 if failed else 0)
