"""`cfe-gateway export`."""

from pathlib import Path
from typing import Annotated

import typer

from cfe_gateway.cli.errors import fail


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of `serve --data-dir`.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The folder to write to.")],
) -> None:
    """Write a data folder's audit trail, trades and positions as CSV, and its traffic as pcap."""
    from cfe_gateway.store import export as exporting
    from cfe_gateway.store.errors import StoreError

    try:
        counts = exporting.export(folder, out, typer.echo)
    except StoreError as error:
        fail(error)
    for path, count in counts.items():
        typer.echo(f"{path}  {count:,} {'rows' if path.suffix == '.csv' else 'packets'}")
