"""The kinds of value in a scenario, each in the ways that people write it."""

import re
from typing import Annotated, Any, Final

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import parse_time, read_time
from cfe_gateway.engine.prices import parse_price

_DURATION: Final = re.compile(r"\s*(\d{1,9}(?:\.\d{1,9})?) ?(ms|s|min|h|)\s*")
_UNITS: Final = {"ms": 0.001, "s": 1, "": 1, "min": 60, "h": 3_600}
_HALF_A_DAY: Final = 12 * 3_600 * SECOND
_ANY_DAY: Final = parse_time("2026-03-02")


def fold(word: Any) -> Any:
    """Keys and fixed choices may be in any letter case."""
    return re.sub("[- ]", "_", word.strip().lower()) if isinstance(word, str) else word


def as_text(value: Any) -> Any:
    """A price or an account that was written as a number."""
    return str(value) if type(value) in (int, float) else value


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def nanoseconds(seconds: float) -> int:
    return round(seconds * SECOND)


def moment(text: str, now: int) -> int:
    """A time of day means the next one, in Chicago."""
    readings = [read_time(text, now + ahead * _HALF_A_DAY) for ahead in range(4)]
    return next((each for each in readings if each >= now), readings[0])


def _checked_moment(text: str) -> str:
    read_time(text, _ANY_DAY)
    return text


def _checked_price(text: str) -> str:
    parse_price(text)
    return text


def _in_seconds(value: Any) -> Any:
    if type(value) in (int, float):
        return value
    if isinstance(value, str) and (found := _DURATION.fullmatch(value.lower())):
        return float(found[1]) * _UNITS[found[2]]
    raise ValueError(f'must be a number of seconds, or text such as "500ms" or "2min", not {value!r:.60}')


ANY_CASE: Final = BeforeValidator(fold)
_NUMBER_OR_TEXT: Final = WithJsonSchema({"type": ["number", "string"]})

Count = Annotated[int, Field(strict=True, ge=1, le=1_000_000_000)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Word = Annotated[Name, BeforeValidator(as_text), _NUMBER_OR_TEXT]
Moment = Annotated[str, AfterValidator(_checked_moment)]
Price = Annotated[str, BeforeValidator(as_text), AfterValidator(_checked_price), _NUMBER_OR_TEXT]
Seconds = Annotated[float, Field(ge=0, le=100_000_000), BeforeValidator(_in_seconds), _NUMBER_OR_TEXT]
