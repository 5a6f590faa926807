"""What the rulebook's product chapters say of one product."""

from dataclasses import dataclass
from typing import Annotated, Literal

from cfe_gateway.engine.products import values
from cfe_gateway.engine.products.terms import BlockTerms, Chain, Hours, Listing, PriceLimits
from cfe_gateway.engine.products.values import (
    Bands,
    Flag,
    Name,
    OptionalName,
    OptionalPositive,
    Positive,
    Price,
    one_of,
    set_of,
    text,
    whole,
)

Allocation = Literal["price_time", "pro_rata"]

_Allocation = Annotated[Allocation, one_of("price_time", "pro_rata")]
_OrderTypes = Annotated[frozenset[str], set_of(one_of(market="1", limit="2", stop_limit="4"))]
_TimesInForce = Annotated[frozenset[str], set_of(one_of(day="0", gtc="1", ioc="3", fok="4", gtd="6"))]
_Efids = Annotated[frozenset[str], set_of(text("[A-Za-z0-9]{1,4}", "an EFID"))]
_DAY_HOURS, _NO_LISTING = Hours(), Listing()


@dataclass(frozen=True, eq=False, kw_only=True)
class Product:
    """Prices are in 1/10,000 and percentages in 1/1,000,000. None means that a check does not apply.

    Each field is the key of the same name in a `[products.XYZ]` table.
    """

    name: Name
    description: Annotated[str, text(".{0,100}", "text of at most 100 characters")] = ""
    unit: Annotated[int, whole(1, 4)]
    multiplier: Annotated[int | float, values.multiplier]
    tick: Positive
    spread_tick: Positive  # the net price of a spread
    leg_tick: Positive  # the legs of a spread trade
    min_price: Price  # Rule 406(f)
    max_price: Price
    year_digits: Annotated[int, whole(1, 2)] = 1  # in a contract's name: VX/H6, but PBT/Z35
    is_option: Flag = False
    is_test: Flag = False
    is_variance: Flag = False  # the feeds send a Futures Variance Symbol Mapping
    tas_of: OptionalName = None  # the product in which a Trade at Settlement product clears
    order_types: _OrderTypes = frozenset("124")
    times_in_force: _TimesInForce = frozenset("01346")
    calendar_spreads_only: Flag = False  # Rule 406A(a)(i)(B)
    allocation: _Allocation = "price_time"  # Rule 406(a)
    participation_percent: Annotated[int, values.share] = 0  # Rule 406(b)
    participation_efids: _Efids = frozenset()
    participation_allocation: _Allocation = "price_time"
    threshold_percent: OptionalPositive = None
    threshold_bands: Bands = ()  # Rule 1806: (highest midpoint, width), ascending
    limit_percent: OptionalPositive = None  # Rule 513A(d)
    limit_bands: Bands = ()  # Rule 513A(d) for options: (highest order price, percentage), ascending
    market_percent: OptionalPositive = None  # Rule 513A(e)
    risk_pool: Name  # Rule 513A(c)(v): the product whose net limits this one shares, else its own name
    risk_weight: Annotated[int, whole(1, 1_000_000)] = 1000  # thousandths of a contract of the pool's product

    hours: Annotated[Hours, Hours] = _DAY_HOURS
    listing: Annotated[Listing, Listing] = _NO_LISTING
    chain: Annotated[Chain | None, Chain] = None
    price_limits: Annotated[PriceLimits | None, PriceLimits] = None
    circuit_breaker_minutes: Annotated[int | None, whole(1, 60)] = None  # Rule 417A
    block: Annotated[BlockTerms | None, BlockTerms] = None
    ecrp_tick: OptionalPositive = None
    no_bust_percent: Positive = 100_000
    vwap_seconds: Annotated[int | None, whole(1, 3600)] = None  # Rule 1202(p)(iv)(A)
    settles_as: OptionalName = None  # Rule 1702(p)
    final_settlement_tick: Positive = 100
    seed_price: Positive = 1_000_000  # the first prior settlement price of a contract that expires now
    seed_far_price: OptionalPositive = None  # and the level that distant contracts approach
    fee_codes: Annotated[tuple[str, str, str], values.fee_codes] = ("", "", "")
    weekly_fee_codes: Annotated[tuple[str, str, str] | None, values.fee_codes] = None
