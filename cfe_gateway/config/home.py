"""Where the user's own keys are kept."""

import os
from pathlib import Path


def key_folder() -> Path:
    if folder := os.environ.get("CFE_GATEWAY_CONFIG_DIR"):
        return Path(folder)
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "cfe-gateway"
