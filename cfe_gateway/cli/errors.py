"""How a command fails."""

from typing import NoReturn

import typer


def fail(cause: object, status: int = 1) -> NoReturn:
    for line in str(cause).splitlines():
        typer.echo(f"error: {line}", err=True)
    raise typer.Exit(status)
