"""What `certify` and `rehearse` are both given."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.server.serve import ServeOptions


@dataclass(frozen=True)
class GradingOptions:
    subject: str  # the script or the scenario
    report: Path
    serve: ServeOptions = field(default_factory=ServeOptions)
    command: Sequence[str] = ()
    timeout: float | None = None
    port: str | None = None
    software: str = ""
    keyboard: int | None = None  # the descriptor on which a person types


def require_new_exchange(options: ServeOptions) -> None:
    if options.data_dir is not None and options.data_dir.is_dir() and any(options.data_dir.iterdir()):
        raise CannotRun(f"--data-dir {options.data_dir} is not empty: a run starts with a new exchange")
