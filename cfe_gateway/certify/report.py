"""report.json, and the two files made from it."""

from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, Final

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from cfe_gateway.certify import rendering, signing
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.run import Run
from cfe_gateway.certify.transcript import digest
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.server.runtime import Runtime

JSON: Final = "report.json"
JUNIT: Final = "junit.xml"
HTML: Final = "report.html"


def clear(folder: Path) -> None:
    """An earlier run's reports must not be taken for this one's."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in (JSON, JUNIT, HTML):
            (folder / name).unlink(missing_ok=True)
        (folder / JSON).touch()  # better to learn now that the folder cannot be written
        (folder / JSON).unlink()
    except OSError as error:
        raise CannotRun(f"cannot write reports in {folder}: {error.strerror}") from None


def content(
    runtime: Runtime, run: Run, script_sha256: str | None, features: Sequence[str], started: int
) -> dict[str, Any]:
    script, options, lines = run.script, runtime.venue.options, run.steps.transcript.lines()
    counts = Counter(test["status"] for test in run.results)
    return {
        "format": signing.FORMAT,
        "format_version": signing.FORMAT_VERSION,
        "notice": signing.NOTICE,
        "generator": f"cfe-gateway {version('cfe-gateway')}",
        "script": {"name": script.name, "title": script.title, "sha256": script_sha256},
        "result": run.state,
        "reason": run.reason,
        # Whether every test that is required, or of a declared feature, was taken.
        "complete": all(
            test["status"] != "not_attempted" for test in run.results if test["feature"] in (None, *features)
        ),
        "counts": {status: counts[status] for status in ("passed", "failed", "not_attempted")},
        "firm": run.port.settings.firm,
        "ports": list(run.steps.ports),
        "features": {
            "declared": list(features),
            "not_declared": [name for name in script.features if name not in features],
        },
        "seed": options.seed,
        "start_at": format_time(options.start_at or 0),
        "started": format_time(started // SECOND * SECOND),
        "finished": format_time(runtime.now() // SECOND * SECOND),
        "tests": run.results,
        "conduct": run.steps.conduct,
        "transcript": {"sha256": digest(lines), "messages": lines},
    }


def write(folder: Path, report: dict[str, Any], key: Ed25519PrivateKey) -> None:
    files = {
        JUNIT: rendering.junit(report),
        HTML: rendering.html(report, signing.public_key(key)),
    }
    digests = {name: signing.sha256(data) for name, data in files.items()}
    files[JSON] = signing.sign({**report, "files": digests}, key)
    try:
        for name, data in files.items():
            (folder / name).write_bytes(data)
    except OSError as error:
        raise CannotRun(f"cannot write reports in {folder}: {error.strerror}") from None


def headline(report: dict[str, Any]) -> str:
    counts = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in report["counts"].items())
    partial = "" if report["complete"] or report["result"] == "failed" else " (in part)"
    return f"{report['result'].upper()}{partial}: {counts}. {report['reason']}".strip()


def check(file: Path, public_key: str | None) -> tuple[dict[str, Any], list[str]]:
    """The report and what to say of it, with the files beside it checked too. Raises NotVerified."""
    report = signing.verify(file.read_bytes())
    signer = report["signature"]["public_key"]
    if public_key not in (None, signer):
        raise signing.NotVerified(f"it is signed by {signer}, not by the key required")
    try:  # anyone can sign anything with a key of their own
        if digest(report["transcript"]["messages"]) != report["transcript"]["sha256"]:
            raise signing.NotVerified("its transcript does not match its digest")
        own = " (a firm's own)" if report["script"]["sha256"] else ""
        notes = [f"Script  {report['script']['name']}{own}", f"Result  {headline(report)}"]
        for name in (JUNIT, HTML):
            beside = file.with_name(name)
            if beside.exists() and signing.sha256(beside.read_bytes()) != report["files"][name]:
                raise signing.NotVerified(f"{name} beside it has changed, or is from another run")
            notes.append(f"File    {name} {'is unchanged' if beside.exists() else 'is absent: not checked'}")
    except (LookupError, TypeError, AttributeError, UnicodeError):
        raise signing.NotVerified("it is signed, but lacks parts of a report") from None
    return report, notes
