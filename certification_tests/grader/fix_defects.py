"""The QuickFIX reference client with one mistake. Usage: fix_defects.py CLASS"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "examples" / "certification"))

from fix_client import FixSession
from harness import run


class ResendsOrders(FixSession):
    """As QuickFIX does unless it is told not to."""

    def settings(self):
        return super().settings() | {"PersistMessages": "Y"}


class ResetsOnLogon(FixSession):
    def settings(self):
        return super().settings() | {"ResetOnLogon": "Y"}


class RejectsUnknownTags(FixSession):
    def settings(self):
        return super().settings() | {"ValidateUserDefinedFields": "Y"}


class OmitsTheOperator(FixSession):
    def order_fields(self, terms):
        return super().order_fields(terms) | {25004: ""}


class BooksRestatementsAsFills(FixSession):
    def on_tas_restatement(self, report):
        self.on_fill(report)


class DedupesByExecIdAlone(FixSession):
    def on_fill(self, report):
        if all(exec_id != report[17] for exec_id, _ in self.blotter.fills):
            super().on_fill(report)


if __name__ == "__main__":
    run(globals()[sys.argv[1]])
