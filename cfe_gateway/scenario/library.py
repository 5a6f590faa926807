"""The scenarios that come with the package."""

from pathlib import Path
from typing import Final

_FOLDER: Final = Path(__file__).with_name("shipped")


def shipped() -> dict[str, Path]:
    """By name, with the one to begin with first."""
    paths = sorted(_FOLDER.glob("*.toml"), key=lambda path: (path.stem != "rough-day", path.stem))
    return {path.stem: path for path in paths}
