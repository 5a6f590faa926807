"""The kinds of value in a product table. Each type carries the reader that checks and converts it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from datetime import date, time
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar

from cfe_gateway.engine.prices import SCALE, parse_price

Reader = Callable[[Any], Any]
Table = TypeVar("Table")


def read_table(kind: type[Table], table: object, path: str) -> Table:
    """Build the dataclass `kind` from a TOML table. Raises ValueError naming the key and the cause."""
    if not isinstance(table, Mapping):
        raise ValueError(f"{path}: must be a table, not {table!r}")
    declared = {field.name: field for field in fields(kind)}  # type: ignore[arg-type]
    values: dict[str, Any] = {}
    for key, value in table.items():
        if key not in declared:
            hint = "".join(f"; did you mean {name}?" for name in get_close_matches(key, declared, 1))
            raise ValueError(f"{path}.{key}: unknown key{hint}")
        if value is False and declared[key].default is None:  # TOML has no null
            continue
        reader = declared[key].type.__metadata__[0]  # type: ignore[union-attr]
        if isinstance(reader, type) and is_dataclass(reader):
            values[key] = read_table(reader, value, f"{path}.{key}")
            continue
        try:
            values[key] = reader(value)
        except ValueError as error:
            raise ValueError(f"{path}.{key}: {error}") from None
    for name, field in declared.items():
        if name not in values and field.default is MISSING:
            raise ValueError(f"{path}.{name}: is required")
    return kind(**values)


def whole(lowest: int, highest: int) -> Reader:
    def read(value: object) -> int:
        if type(value) is not int or not lowest <= value <= highest:
            raise ValueError(f"must be a whole number from {lowest} to {highest}, not {value!r}")
        return value

    return read


def one_of(*names: str, **codes: object) -> Reader:
    choices = {name: name for name in names} | codes

    def read(value: object) -> object:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"must be one of {', '.join(choices)}, not {value!r}")
        return choices[value]

    return read


def set_of(reader: Reader) -> Reader:
    return lambda value: frozenset(map(reader, _list(value)))


def text(pattern: str, meaning: str) -> Reader:
    def read(value: object) -> str:
        if not isinstance(value, str) or not re.fullmatch(pattern, value):
            raise ValueError(f"must be {meaning}, not {value!r}")
        return value

    return read


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"must be true or false, not {value!r}")
    return value


def decimal(value: object) -> int:
    """A bare TOML number is read from its text, so that 0.05 is exact."""
    return parse_price(str(value))


def positive(value: object) -> int:
    if (number := decimal(value)) <= 0:
        raise ValueError(f"must be above zero, not {value!r}")
    return number


def share(value: object) -> int:
    if not 0 <= (number := decimal(value)) <= decimal(100):
        raise ValueError(f"must be a percentage from 0 to 100, not {value!r}")
    return number


def time_of_day(value: object) -> time:
    with suppress(ValueError):
        if (clock := time.fromisoformat(str(value))).tzinfo is None and ":" in str(value):
            return clock
    raise ValueError(f'must be a Chicago time such as "08:30", not {value!r}')


def month(value: object) -> date:
    """Its first day."""
    with suppress(ValueError):
        return date.fromisoformat(f"{value}-01")
    raise ValueError(f'must be a month such as "2035-12", not {value!r}')


def multiplier(value: object) -> int | float:
    with suppress(ValueError):
        if 0 < (number := decimal(value)) < SCALE:
            return number / SCALE
        if not number % SCALE and 1 <= number // SCALE <= 65_535:
            return number // SCALE
    raise ValueError(f"must be a whole number from 1 to 65535, or a fraction of 1, not {value!r}")


def bands(value: object) -> tuple[tuple[int, int], ...]:
    pairs = [tuple(map(positive, _list(pair, 2))) for pair in _list(value)]
    if pairs != sorted(pairs):
        raise ValueError("must be in ascending order of price")
    return tuple((highest, amount) for highest, amount in pairs)


def fee_codes(value: object) -> tuple[str, ...]:
    return tuple(map(text("[A-Za-z0-9]{0,2}", "a code of up to two characters"), _list(value, 3)))


def _list(value: object, length: int | None = None) -> list[object]:
    if not isinstance(value, list | tuple) or length not in (None, len(value)):
        raise ValueError(f"must be a list{f' of {length}' if length else ''}, not {value!r}")
    return list(value)


product_name = text("[A-Z][A-Z0-9]{0,5}", "one to six capital letters or digits, a letter first")

Name = Annotated[str, product_name]
OptionalName = Annotated[str | None, product_name]
Flag = Annotated[bool, flag]
Price = Annotated[int, decimal]
Positive = Annotated[int, positive]
OptionalPositive = Annotated[int | None, positive]
Contracts = Annotated[int, whole(0, 999_999)]
Time = Annotated[time, time_of_day]
Bands = Annotated[tuple[tuple[int, int], ...], bands]
