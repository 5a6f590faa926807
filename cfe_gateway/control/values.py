"""The kinds of value in a request. Each stays as it was written, so that it is stored that way."""

from collections.abc import Callable
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.prices import parse_price
from cfe_gateway.ports.fields import MAX_QUANTITY


def _parsed_by(parse: Callable[[str], int]) -> AfterValidator:
    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


def _not_a_number(value: object) -> object:
    if isinstance(value, int | float):
        raise ValueError('must be a decimal string, such as "18.05"')
    return value


Price = Annotated[str, Field(max_length=50), BeforeValidator(_not_a_number), _parsed_by(parse_price)]
Time = Annotated[str, Field(max_length=50), _parsed_by(parse_time)]
Text = Annotated[str, Field(pattern=r"^[ -~]{1,60}$")]
Quantity = Annotated[int, Field(strict=True, ge=1, le=MAX_QUANTITY)]
