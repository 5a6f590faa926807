"""The QuickFIX reference client with one setting switched on. Usage: quickfix_setting.py SETTING"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[3] / "examples" / "certification"))

from fix_client import FixSession
from harness import run


class Misconfigured(FixSession):
    def settings(self):
        return super().settings() | {sys.argv[1]: "Y"}


if __name__ == "__main__":
    run(Misconfigured)
