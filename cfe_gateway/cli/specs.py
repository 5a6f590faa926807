"""`cfe-gateway specs`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from cfe_gateway.cli.errors import fail


def specs(directory: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write the QuickFIX dictionary, the binary layouts, the products, and the JSON schemas."""
    from cfe_gateway.server.files import write_together

    texts = {directory / name: text for name, text in spec_files().items()}
    try:
        write_together(texts, private=False)
    except ValueError as error:
        fail(error)
    for path in texts:
        typer.echo(f"Wrote {path}")


def spec_files() -> dict[str, str]:
    """File name to text."""
    from cfe_gateway.boe import specs as boe
    from cfe_gateway.engine.products.catalog import shipped_products_text
    from cfe_gateway.feed import specs as feed
    from cfe_gateway.fix import specs as fix
    from cfe_gateway.scenario import schema as scenario
    from cfe_gateway.web.app import openapi_document

    return {
        **fix.export(),
        **boe.export(),
        **feed.export(),
        **scenario.export(),
        "products.toml": shipped_products_text(),
        "openapi.json": json.dumps(openapi_document(), indent=1) + "\n",
    }
