"""`cfe-gateway init`."""

import json
import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

from cfe_gateway.cli.errors import fail

_VARIABLES = """\
#   CFE_TOKEN           the operator's token, of 8 to 200 characters
#   CFE_ALPHA_PASSWORD  for alpha's BOEv3 ports and feed login: up to 10 letters and digits
#   CFE_BRAVO_PASSWORD  the same for bravo
#   CFE_ALPHA_FIX_ID    alpha's SenderCompID, of up to 16 characters. FIX has no password: keep it secret
#   CFE_BRAVO_FIX_ID    the same for bravo
#   CFE_FIX_CLIENTS     the network that FIX clients connect from, such as 10.1.0.0/16"""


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
    shared: Annotated[
        bool, typer.Option("--shared", help="Listen on every address, with secrets from the environment.")
    ] = False,
) -> None:
    """Write the built-in exchange as a commented configuration file."""
    from cfe_gateway.config.builtin import builtin_text
    from cfe_gateway.server.files import write_together

    try:
        if file.is_dir():
            fail(f"{file} is a folder; name a file, such as {file / 'cfe-gateway.toml'}")
        text = _shared(builtin_text()) if shared else builtin_text()
        texts = _with_tls(file, text, tls_name or []) if tls or tls_name else {file: text}
        for path in texts:
            if (path.exists() or path.is_symlink()) and not force:
                fail(f"{path} exists; --force overwrites it")
        write_together(texts, private=True)
        for path in texts:
            typer.echo(f"Wrote {path}")
    except (ValueError, OSError) as error:
        fail(error)
    if shared:
        typer.echo(f"Set these in the environment:\n{_VARIABLES.replace('#', ' ')}")
    typer.echo(f"Start it with: cfe-gateway serve --config {shlex.quote(str(file))}")


def _shared(text: str) -> str:
    """Nothing that is published is left. On FIX only the ids keep apart two firms on one network."""
    remark = f"# It listens on every address, and needs these in its environment:\n{_VARIABLES}\n"
    text = re.sub(r'(?m)(^#.*\n)+host = "127.0.0.1"$', f'{remark}host = "0.0.0.0"', text)
    text = text.replace("[control]\n", '[control]\ntoken = "${CFE_TOKEN}"\n')
    text = text.replace('= "fix"\n', '= "fix"\nallowed_addresses = ["127.0.0.1", "${CFE_FIX_CLIENTS}"]\n')
    for number, (firm, efid) in enumerate((("alpha", "ALFA"), ("bravo", "BRVA")), 1):
        password = f'"${{CFE_{firm.upper()}_PASSWORD}}"'
        text = text.replace(f'"{firm}pass"', password)
        text = text.replace(
            f'sender_comp_id = "{efid}"', f'sender_comp_id = "${{CFE_{firm.upper()}_FIX_ID}}"'
        )
        text += f'\n[[feeds.logins]]\nsession_sub_id = "{number:04}"\n'
        text += f'username = "{efid}"\npassword = {password}\n'
    return text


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
