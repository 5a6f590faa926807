"""How a command fails."""

from typing import NoReturn

import typer


def complain(cause: object) -> None:
    for line in str(cause).splitlines():
        typer.echo(f"error: {line}", err=True)


def fail(cause: object, status: int = 1) -> NoReturn:
    complain(cause)
    raise typer.Exit(status)
