"""Where examples/ and certification_tests/ are: within an installed package, or beside it in a clone."""

from pathlib import Path

import cfe_gateway


def bundled() -> Path:
    package = Path(cfe_gateway.__file__).parent
    return package / "bundled" if (package / "bundled").is_dir() else package.parent
