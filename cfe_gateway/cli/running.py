"""`cfe-gateway health` and `cfe-gateway reload`, for a supervisor that has neither curl nor the token."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cfe_gateway.cli.errors import fail

if TYPE_CHECKING:
    from cfe_gateway.client.control import Control

ReadyFile = Annotated[Path, typer.Argument(metavar="READY_FILE", help="As `serve --ready-file` wrote it.")]
HEALTH_SECONDS = 5


def health(ready_file: ReadyFile) -> None:
    """Exit 0 if the exchange answers /healthz, and 1 if not."""
    from http.client import HTTPException
    from urllib import request

    control = _control(ready_file)
    opener = request.build_opener(request.ProxyHandler({}), request.HTTPSHandler(context=control.ssl_context))
    try:
        opener.open(f"{control.url}/healthz", timeout=HEALTH_SECONDS).close()
    except (OSError, ValueError, HTTPException) as error:
        fail(f"{control.url} is not healthy: {getattr(error, 'reason', error)}")
    typer.echo("ok")


def reload(ready_file: ReadyFile) -> None:
    """Apply the edited configuration file. If it is at fault, say why and change nothing."""
    from http.client import HTTPException

    from cfe_gateway.client.control import ControlError

    control = _control(ready_file)
    try:
        edited = control.post("/reload")["edited"]
    except ControlError as error:
        fail(error.error)
    except (OSError, HTTPException) as error:
        fail(f"{control.url} does not answer: {error}")
    typer.echo(f"Reloaded: {', '.join(edited) or 'nothing was edited'}")


def _control(ready_file: Path) -> "Control":
    import ssl

    from cfe_gateway.client.control import Control

    try:
        control = Control.from_ready(json.loads(ready_file.read_bytes()))
    except OSError as error:
        fail(f"cannot read {ready_file}, or the certificate that it names: {error.strerror}")
    except (ValueError, KeyError, TypeError, AttributeError):
        fail(f"{ready_file} is not a ready file")
    if control.ssl_context is not None:  # that one certificate is trusted, and need not name loopback
        control.ssl_context.check_hostname = False
        control.ssl_context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return control
