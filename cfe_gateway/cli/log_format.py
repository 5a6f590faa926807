"""Which format a command logs in. It is settled first, so that a start that fails says why in that format."""

from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import typer

from cfe_gateway.cli.errors import fail


def logs_json(flag: str | None, config: Path | None) -> bool:
    """The key is read by itself, as the rest of the file may be at fault. A pipe can be read only once."""
    from cfe_gateway.config.reading import parse_toml, read_text
    from cfe_gateway.config.spelling import fold
    from cfe_gateway.server.json_log import take_over_stderr

    with suppress(ValueError, OSError):
        if flag is None and config is not None and config.is_file():
            keys = {fold(key): value for key, value in parse_toml(read_text(config)).items()}
            flag = str(keys.get("log_format")).lower()
    if flag == "json":
        take_over_stderr()
    return flag == "json"


def fail_in(as_json: bool, cause: object, status: int = 1) -> NoReturn:
    if not as_json:
        fail(cause, status)
    from cfe_gateway.server.json_log import json_line

    typer.echo(json_line("error", str(cause)), err=True)
    raise typer.Exit(status)
