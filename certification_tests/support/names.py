"""The names that tests use. They are the built-in exchange's until `conftest.py` casts another's.

A part that nothing plays has a name like `<no ALFB>`, and a test that uses one is skipped.
"""

import re

import pytest

ALPHA, BRAVO = "alpha", "bravo"
ALFA, ALFB, BRVA = "ALFA", "ALFB", "BRVA"
CLEARCO = "clearco"  # the clearing member of both firms
REPORTERS = {"ALFA": "alpha-reporter", "BRVA": "bravo-reporter"}  # by EFID
PORT = {
    part: part
    for part in (
        *("alpha-boe", "alpha-boe-2", "alpha-boe-u2", "alpha-quote", "alpha-purge"),
        *("alpha-fix", "alpha-fix-purge", "alpha-drop", "alpha-odrop"),
        *("bravo-boe", "bravo-boe-u2", "bravo-fix", "bravo-drop"),
    )
}


def nobody(part):
    return f"<no {part}>"


def require(*values):
    if missing := re.search(r"<no ([\w -]+)>", repr(values), re.IGNORECASE):
        pytest.skip(f"this exchange has nothing in the place of {missing[1]}")
