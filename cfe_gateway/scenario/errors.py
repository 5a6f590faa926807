"""The faults of a scenario, each with its line."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from cfe_gateway.config.faults import MOST_FAULTS
from cfe_gateway.scenario.lines import Place, line_of


class ScenarioError(ValueError):
    """One line for each fault, naming the file, the line, the key and the cause."""


class Fault(NamedTuple):
    place: Place
    cause: str


def refuse(name: str, lines: Mapping[str, int], faults: Iterable[Fault]) -> None:
    """Raises ScenarioError, if there is any fault."""
    found = dict.fromkeys((line_of(lines, each.place) or 0, _key(each.place), each.cause) for each in faults)
    texts = []
    for line, key, cause in sorted(found, key=lambda each: each[0]):
        place = ", ".join(filter(None, (f"line {line}" if line else "", key)))
        texts.append(": ".join(filter(None, (name, place, cause))))
    if len(texts) > MOST_FAULTS:
        texts[MOST_FAULTS:] = [f"and {len(texts) - MOST_FAULTS} more faults"]
    if texts:
        raise ScenarioError("\n".join(texts))


def nearest(word: object, choices: Iterable[str]) -> str:
    """The end of a sentence that says that the word is unknown."""
    by_lower = {choice.lower(): choice for choice in choices}
    text = str(word).lower()[:100]
    near = get_close_matches(text, by_lower, 1) or sorted(
        (each for each in by_lower if text in each), key=len
    )
    if near:
        return f"; did you mean {by_lower[near[0]]}?"
    return f"; the choices are {', '.join(by_lower.values())}" if 0 < len(by_lower) <= 20 else ""


def _key(place: Place) -> str:
    """The line says which step, so its number is left out."""
    names = [each for each in place if isinstance(each, str)]
    return repr(".".join(names[1:] or names)[:100])[1:-1]
