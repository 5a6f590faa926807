"""What `--resume` may add to. It signs the earlier results again, so they must be ours and of these tests."""

from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from cfe_gateway.certify import report, signing, verifying
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.loading import Loaded
from cfe_gateway.certify.plan import Sitting
from cfe_gateway.certify.report_folder import JSON, latest_in


def earlier_report(folder: Path, loaded: Loaded, public_key: str) -> dict[str, Any]:
    if (file := latest_in(folder)) is None:
        raise CannotRun(f"there is no {JSON} in {folder} to resume. Leave out --resume to begin one")
    try:
        earlier, _ = verifying.check(file, None)
    except OSError as error:
        raise CannotRun(f"cannot read {error.filename}: {error.strerror}") from None
    except signing.NotVerified as error:
        raise _refusal(file, str(error)) from None
    if obstacle := _obstacle(earlier, loaded, public_key):
        raise _refusal(file, obstacle)
    return earlier


def next_sitting(earlier: dict[str, Any], asked: Sitting, features: Sequence[str] | None) -> Sitting:
    """What the flags do not say is as it was. `features` is None without the flag."""
    declared = earlier["features"]["declared"]
    if features is not None and (dropped := [name for name in declared if name not in features]):
        raise CannotRun(
            f"--features may add to those that the report declares, but leaves out {', '.join(dropped)}. "
            "Leave out --features to keep them, or --resume to begin a new report"
        )
    return Sitting(
        features=declared if features is None else features,
        only=asked.only,
        software=asked.software or earlier["software"],
        port=asked.port or earlier["sittings"][-1]["port"],
        number=len(earlier["sittings"]) + 1,
        tests=deepcopy(earlier["tests"]),
        conduct=deepcopy(earlier["conduct"]),
    )


def _obstacle(earlier: dict[str, Any], loaded: Loaded, public_key: str) -> str:
    script = loaded.script
    if earlier["script"]["name"] != script.name:
        return f"it is a report of {earlier['script']['name']}, not of {script.name}"
    if earlier["format_version"] != signing.FORMAT_VERSION:
        return f"it is of format {earlier['format_version']}, whose tests asked less. It still verifies"
    if earlier["signature"]["public_key"] != public_key:
        return f"it is signed by another key than yours, which is in {signing.key_folder()}"
    if earlier["generator"] != report.generator():
        return f"{earlier['generator']} wrote it, and the tests of {report.generator()} may differ"
    tests = [(test["name"], test["feature"]) for test in earlier["tests"]]
    if earlier["script"]["sha256"] != loaded.sha256 or tests != [(t.name, t.feature) for t in script.tests]:
        return f"{script.name} has changed since it was written"
    return ""


def _refusal(file: Path, why: str) -> CannotRun:
    return CannotRun(
        f"cannot resume {file}: {why}. Give another --report DIR, without --resume, to begin again"
    )
