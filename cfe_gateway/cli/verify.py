"""`cfe-gateway verify`."""

from pathlib import Path
from typing import Annotated

import typer

from cfe_gateway.cli.errors import fail


def verify(
    file: Annotated[Path, typer.Argument(metavar="REPORT.json")],
    key: Annotated[
        str | None, typer.Option(metavar="HEX", help="Require this public key, of 64 hex digits.")
    ] = None,
) -> None:
    """Check that a report is as signed, and recount it. Exit 0 if sound, 1 if not, 2 if it cannot be read."""
    import re

    from cfe_gateway.certify import signing, verifying
    from cfe_gateway.escaping import escape_controls
    from cfe_gateway.rehearse import recount

    if key is not None and not re.fullmatch("[0-9A-Fa-f]{64}", key):
        fail("--key must be 64 hex digits, as `verify` and report.html show it", 2)
    try:
        is_rehearsal = verifying.signed(file, None)["format"] == signing.REHEARSAL_FORMAT
        content, notes = (recount if is_rehearsal else verifying).check(file, key and key.lower())
    except OSError as error:
        fail(f"cannot read {error.filename}: {error.strerror}", 2)
    except signing.NotVerified as error:
        fail(f"{file} is not verified: {escape_controls(str(error))}")
    for line in (
        f"{file} is unchanged since it was signed, and its totals agree with its tests.",
        f"Key       {content['signature']['public_key']}",
        *notes,
        "",
        signing.PROVES,
        signing.NOTICE,
    ):
        typer.echo(escape_controls(line))
