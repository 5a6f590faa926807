"""The filter of a step or an expectation."""

from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, StrictBool, StrictInt, model_validator

from cfe_gateway.control import find
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.prices import parse_price
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.ports.settings import Settings
from cfe_gateway.scenario.facts import Facts
from cfe_gateway.scenario.values import ANY_CASE, Price, Word, listed
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

_Value = TypeVar("_Value")
_CHOICES = ("firm", "protocol", "kind", "efid", "product", "side", "account", "type", "time_in_force")


def _one_or_list(schema: dict[str, Any]) -> None:
    array = schema.pop("anyOf", [{key: schema.pop(key) for key in ("type", "items") if key in schema}])[0]
    schema.pop("minItems", None)
    schema["anyOf"] = [array["items"], array]


def _range_or_value(schema: dict[str, Any]) -> None:
    schema["anyOf"] = [schema["anyOf"][0], {"type": ["number", "string"]}]


def _as_range(value: Any) -> Any:
    return value if isinstance(value, dict) else {"min": value, "max": value}


Several = Annotated[tuple[_Value, ...], Field(min_length=1), BeforeValidator(listed)]
Same = Annotated[Literal["port", "firm", "product", "symbol", "order"], ANY_CASE]


def several(default: Any = None) -> Any:
    """The field of a key that takes one value or a list."""
    return Field(default, json_schema_extra=_one_or_list)


class Range(Settings, Generic[_Value]):
    """Both ends are within it."""

    min: _Value | None = None
    max: _Value | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.min is not None and self.max is not None and float(str(self.min)) > float(str(self.max)):
            raise ValueError("min is above max")
        return self

    def holds(self, value: object) -> bool:
        if value is None:
            return False
        number = parse_price(str(value)) if isinstance(value, str) else value
        low, high = (parse_price(end) if isinstance(end, str) else end for end in (self.min, self.max))
        return (low is None or low <= number) and (high is None or number <= high)  # type: ignore[operator]


class Where(Settings):
    """Every condition given must hold. A list means any of its values."""

    port: Several[Word] | None = several()
    firm: Several[Word] | None = several()
    protocol: Several[Annotated[Literal["boe", "fix"], ANY_CASE]] | None = several()
    kind: Several[Annotated[Literal["order", "quoting", "purge", "drop", "odrop"], ANY_CASE]] | None = (
        several()
    )
    """Of the port."""
    efid: Several[Word] | None = several()
    account: Several[Word] | None = several()
    product: Several[Word] | None = several()
    symbol: Several[Word] | None = several()
    """A symbol id, a name such as VX/H6, or VX#1 for the front month."""
    side: Several[Annotated[Literal["buy", "sell"], ANY_CASE]] | None = several()
    type: Several[Annotated[Literal["limit", "market", "stop_limit"], ANY_CASE]] | None = several()
    time_in_force: Several[Annotated[Literal["day", "gtc", "gtd", "ioc", "fok"], ANY_CASE]] | None = several()
    quantity: Annotated[Range[StrictInt], BeforeValidator(_as_range)] | None = Field(
        default=None, json_schema_extra=_range_or_value
    )
    price: Annotated[Range[Price], BeforeValidator(_as_range)] | None = Field(
        default=None, json_schema_extra=_range_or_value
    )
    resting: StrictBool | None = None
    """Whether the order is on the book afterwards."""
    refused: StrictBool | None = None
    """Whether the exchange refused the request."""
    same: Same | None = None
    """As that of the step named by `after`."""

    @property
    def needs_outcome(self) -> bool:
        return self.resting is not None or self.refused is not None

    def passes(self, facts: Facts, venue: Venue) -> bool:
        """All but `same`, which depends on an earlier step."""
        return (
            all((wanted := getattr(self, key)) is None or facts.get(key) in wanted for key in _CHOICES)
            and self.takes_port(facts)
            and (self.quantity is None or self.quantity.holds(facts.get("quantity")))
            and (self.price is None or self.price.holds(facts.get("price")))
            and self.resting in (None, facts.get("resting", False))
            and self.refused in (None, facts.get("refused", False))
            and (self.symbol is None or any(_is(venue, name, facts.get("symbol")) for name in self.symbol))
        )

    def takes_port(self, facts: Facts) -> bool:
        """A port's name covers its disaster recovery twin."""
        name = facts.get("port", "")
        if (
            self.port is not None
            and name not in self.port
            and name.removesuffix(STANDBY_SUFFIX) not in self.port
        ):
            return False
        return all((wanted := getattr(self, key)) is None or facts.get(key) in wanted for key in _CHOICES[:3])


def same_key(same: str) -> str:
    return "order_id" if same == "order" else same


def contract(venue: Venue, name: str) -> Instrument:
    """As the API finds it, or by its place among the product's months: `VX#1`. Raises NotFound."""
    product, mark, place = name.partition("#")
    if not mark:
        return find.instrument(venue, name)
    listed_now = venue.engine.instruments.outrights(find.product(venue, product).name)
    listed_now = [each for each in listed_now if not each.weekly] or listed_now
    if not (place.isdecimal() and 1 <= int(place[:9]) <= len(listed_now)):
        raise NotFound(f"There is no instrument {name!r}: {product} lists {len(listed_now)}")
    return listed_now[int(place) - 1]


def _is(venue: Venue, name: str, symbol: str | None) -> bool:
    try:
        return contract(venue, name).symbol == symbol
    except NotFound:  # it has expired, or is a spread that nobody has listed yet
        return False
