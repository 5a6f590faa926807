"""`cfe-gateway conformance`."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cfe_gateway.cli.bundled import bundled
from cfe_gateway.cli.errors import fail


def conformance(
    arguments: Annotated[
        list[str] | None,
        Argument(metavar="[-- PYTEST ARGUMENTS]", help="Such as -k 513a or --junitxml=FILE."),
    ] = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Test fresh exchanges with this configuration.")
    ] = None,
    ready_file: Annotated[
        Path | None,
        Option(metavar="FILE", help="Test the running exchange that wrote this. It loses every order."),
    ] = None,
    firm: Annotated[
        str | None, Option(metavar="NAME", help="The firm under test. Default: the one with most ports.")
    ] = None,
) -> None:
    """Test the exchange against the rulebook and the specifications. The exit status is pytest's."""
    if find_spec("pytest") is None:
        fail('the conformance suite needs pytest: pip install "cfe-gateway[conformance]"', 2)
    suite = bundled() / "certification_tests"
    given = {"config": config, "ready-file": ready_file, "firm": firm}
    command = [
        *(sys.executable, "-m", "pytest", "-c", str(suite / "conformance.ini"), f"--rootdir={suite.parent}"),
        *(str(suite / part) for part in ("rulebook", "specifications")),
        *(f"--cfe-{name}={value}" for name, value in given.items() if value is not None),
        *(arguments or ()),
    ]
    os.execv(sys.executable, command)
