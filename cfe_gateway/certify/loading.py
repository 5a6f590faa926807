"""From the SCRIPT argument to a script."""

import hashlib
import json
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.script import Script
from cfe_gateway.certify.scripts import SCRIPTS


class Loaded(NamedTuple):
    script: Script
    sha256: str | None = None  # of the file, for a firm's own script


def load(name: str) -> Loaded:
    if name in SCRIPTS:
        return Loaded(SCRIPTS[name])
    if not name.lower().endswith(".py"):
        raise CannotRun(f"there is no script {name!r}. Give a .py file or one of: {', '.join(SCRIPTS)}")
    try:
        source = Path(name).read_bytes()
    except OSError as error:
        raise CannotRun(f"cannot read {name}: {error.strerror}") from None
    module = sys.modules["cfe_certification_script"] = ModuleType("cfe_certification_script")
    module.__file__ = name
    if (folder := str(Path(name).resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for the modules beside it
    try:
        exec(compile(_as_python_reads(source), name, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:  # an exit with 0 must not read as a pass
        raise CannotRun(explain(error, name)) from error
    script = getattr(module, "script", None)
    if not isinstance(script, Script) or not script.tests:
        raise CannotRun(f"{name} must set `script` to a Script with at least one test")
    if script.kind == "feed":  # what a feed's test is given is internal
        raise CannotRun(f"{name}: the protocol of your own script must be boe or fix")
    if script.name in SCRIPTS:
        raise CannotRun(f"{name}: {script.name} is the name of a built-in script")
    return Loaded(script, hashlib.sha256(source).hexdigest())


def _as_python_reads(source: bytes) -> bytes | str:
    """Python reads no UTF-16 or UTF-32 by itself, which is how PowerShell and some editors save a file."""
    encoding = json.detect_encoding(source)
    return source if encoding.startswith("utf-8") else source.decode(encoding)


def explain(error: BaseException, file: str) -> str:
    """An error in a script, with the line of that file which led to it."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    place = f"{Path(file).name}, line {lines[-1]}" if lines else Path(file).name
    return (
        f"{place}: {error}" if isinstance(error, CannotRun) else f"{place}: {type(error).__name__}: {error}"
    )
