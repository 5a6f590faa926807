"""`cfe-gateway init`."""

import json
import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

from cfe_gateway.cli.errors import fail


def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]")] = Path("cfe-gateway.toml"),
    tls: Annotated[
        bool, typer.Option("--tls", help="Also make a certificate and its key, and use TLS on every port.")
    ] = False,
    tls_name: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another host name or address for the certificate. Implies --tls."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite files that exist.")] = False,
) -> None:
    """Write the built-in exchange as a commented configuration file."""
    from cfe_gateway.config.builtin import builtin_text
    from cfe_gateway.server.files import write_together

    try:
        if file.is_dir():
            fail(f"{file} is a folder; name a file, such as {file / 'cfe-gateway.toml'}")
        texts = _with_tls(file, builtin_text(), tls_name or []) if tls or tls_name else {file: builtin_text()}
        for path in texts:
            if (path.exists() or path.is_symlink()) and not force:
                fail(f"{path} exists; --force overwrites it")
        write_together(texts, private=True)
        for path in texts:
            typer.echo(f"Wrote {path}")
    except (ValueError, OSError) as error:
        fail(error)
    typer.echo(f"Start it with: cfe-gateway serve --config {shlex.quote(str(file))}")


def _with_tls(file: Path, text: str, names: list[str]) -> dict[Path, str]:
    from cfe_gateway.server.certificates import self_signed

    pem = self_signed(names)
    certificate, key = (file.with_name(f"{file.stem}-{part}.pem") for part in ("certificate", "key"))
    text = re.sub(r"(?m)^port = \d+\n", r"\g<0>tls = true\n", text)
    text += (
        "\n# For each table above with tls = true. Clients trust the certificate by loading it.\n[tls]\n"
        f"certificate = {json.dumps(certificate.name, ensure_ascii=False)}\n"
        f"key = {json.dumps(key.name, ensure_ascii=False)}\n"
    )
    return {file: text, certificate: pem.certificate, key: pem.key}
