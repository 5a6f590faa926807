"""How a data folder is refused."""

from pathlib import Path


class StoreError(Exception):
    """Why a data folder cannot be used, in words for its user."""


def damaged(folder: Path, cause: object) -> StoreError:
    return StoreError(f"{folder} is damaged: {cause}. Restore a copy of it, or use a new folder")
