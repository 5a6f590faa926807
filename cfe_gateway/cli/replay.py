"""`cfe-gateway replay`."""

from pathlib import Path
from typing import Annotated

import typer

from cfe_gateway.cli.errors import fail


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of `serve --data-dir`.")],
    market: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where the folder's capture is now, if it has moved.")
    ] = None,
) -> None:
    """Run a data folder's inputs again. Exits 0 if every output is identical, or shows a difference."""
    from cfe_gateway.store import replay as replaying
    from cfe_gateway.store.errors import StoreError

    try:
        outcome = replaying.replay(folder, market)
    except StoreError as error:
        fail(error, 2)
    if outcome.difference is not None:
        typer.echo(outcome.difference)
        raise typer.Exit(1)
    runs = "1 run" if outcome.runs == 1 else f"{outcome.runs} runs"
    typer.echo(f"Every output is identical: {outcome.outputs:,} from {outcome.inputs:,} inputs, in {runs}.")
