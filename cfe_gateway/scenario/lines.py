"""The line on which each key of a TOML text stands, which tomllib does not keep."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Final

from cfe_gateway.scenario.values import fold

Place = Sequence[str | int]

_STRING_OR_COMMENT: Final = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|#[^\n]*', re.S
)
_HEADER: Final = re.compile(r"\s*(\[\[?)([^\[\]]+)\]")
_KEY: Final = re.compile(r"([^=]+)=")


def key_lines(text: str) -> dict[str, int]:
    """By dotted place, such as `step.2.where`. The text is valid TOML."""
    lines: dict[str, int] = {}
    tables: Counter[str] = Counter()
    table: list[str] = []
    depth = 0
    for number, line in enumerate(_STRING_OR_COMMENT.sub(_blanked, text).split("\n"), 1):
        if not depth and (header := _HEADER.match(line)):
            table = []
            for position, part in enumerate(parts := _parts(header[2]), 1):
                table.append(part)
                lines.setdefault(name := ".".join(table), number)
                tables[name] += header[1] == "[[" and position == len(parts)
                if tables[name]:
                    table.append(str(tables[name] - 1))
            lines.setdefault(".".join(table), number)
            continue
        if not depth and (key := _KEY.match(line)):
            parts = _parts(key[1])
            for end in range(len(parts)):
                lines.setdefault(".".join(table + parts[: end + 1]), number)
        depth += sum(map(line.count, "[{")) - sum(map(line.count, "]}"))
    return lines


def line_of(lines: Mapping[str, int], place: Place) -> int | None:
    """Of the key, or else of the nearest table around it."""
    names = (".".join(map(str, place[:end])) for end in range(len(place), 0, -1))
    return next((lines[name] for name in names if name in lines), None)


def _blanked(found: re.Match[str]) -> str:
    """A quoted key keeps its name."""
    text = found[0]
    return text[1:-1] if re.fullmatch(r"""["'][\w-]+["']""", text) else "\n" * text.count("\n")


def _parts(key: str) -> list[str]:
    return [fold(part) for part in key.split(".")]
