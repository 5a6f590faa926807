"""`cfe-gateway examples`."""

import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

from cfe_gateway.cli.bundled import bundled
from cfe_gateway.cli.errors import fail


def examples(
    directory: Annotated[Path, typer.Argument(metavar="DIR")],
    force: Annotated[bool, typer.Option("--force", help="Overwrite files that have been edited.")] = False,
) -> None:
    """Write the example clients and files, with the FIX dictionary that they need."""
    from cfe_gateway.server.files import write_together

    try:
        texts = {directory / name: text for name, text in _example_files().items()}
        edited = [
            path for path, text in texts.items() if path.is_file() and path.read_bytes() != text.encode()
        ]
        if edited and not force:
            fail("\n".join(f"{path} exists, and differs; --force overwrites it" for path in edited))
        write_together(texts, private=False)
    except (ValueError, OSError) as error:
        fail(error)
    for path in texts:
        typer.echo(f"Wrote {path}")
    client = shlex.quote(str(directory / "certification" / "boe_client.py"))
    typer.echo(f"Try: cfe-gateway certify boe-order-entry --any-ports --report report -- python {client}")


def _example_files() -> dict[str, str]:
    """In a clone specs/ is beside examples/. Here it goes within, so that nothing is written outside DIR."""
    from cfe_gateway.fix import specs

    root, texts = bundled() / "examples", {}
    for path in sorted(root.rglob("*")):
        name = path.relative_to(root)
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts):
            text = path.read_text(encoding="utf-8").replace("../specs/", "specs/")
            texts[str(name)] = re.sub(
                r'(?<=parents\[)\d(?=\] / "specs")', lambda up: str(int(up[0]) - 1), text
            )
    return texts | {f"specs/{name}": text for name, text in specs.export().items()}
