"""What the rulebook's product chapters say of one product."""

from dataclasses import dataclass
from typing import Literal

Allocation = Literal["price_time", "pro_rata"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Product:
    """Prices are in 1/10,000 and percentages in 1/1,000,000. None means that a check does not apply."""

    name: str
    unit: int
    multiplier: int
    tick: int
    spread_tick: int  # the net price of a spread
    leg_tick: int  # the legs of a spread trade
    min_price: int  # Rule 406(f)
    max_price: int
    is_option: bool = False
    is_test: bool = False
    tas_of: str | None = None  # the product in which a Trade at Settlement product clears
    order_types: frozenset[str] = frozenset("124")
    times_in_force: frozenset[str] = frozenset("01346")
    calendar_spreads_only: bool = False  # Rule 406A(a)(i)(B)
    allocation: Allocation = "price_time"  # Rule 406(a)
    participation_percent: int = 0  # Rule 406(b)
    participation_efids: frozenset[str] = frozenset()
    participation_allocation: Allocation = "price_time"
    threshold_percent: int | None = None
    threshold_bands: tuple[tuple[int, int], ...] = ()  # Rule 1806: (highest midpoint, width), ascending
    limit_percent: int | None = None  # Rule 513A(d)
    market_percent: int | None = None  # Rule 513A(e)
    risk_pool: str  # Rule 513A(c)(v): the product whose net limits this one shares, else its own name
    risk_weight: int = 1000  # thousandths of one contract of the pool's product
