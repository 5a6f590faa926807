"""The futures and options that a product's listing schedule calls for."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Literal, NamedTuple

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.products.expirations import Expiration
from cfe_gateway.engine.products.given import GivenContract
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.seed_prices import future_seed, nearest_multiple, option_seed
from cfe_gateway.engine.products.symbols import option_name, week_of_year
from cfe_gateway.engine.products.terms import Chain

_REPORT_SYMBOL_LENGTH = 6
_MAX_OPTION_NAME = 16


class Contract(NamedTuple):
    """All that is needed to list an outright."""

    name: str
    expiration: date
    prior_settlement: int | None
    weekly: bool = False
    contract_date: date | None = None
    put_or_call: Literal["", "P", "C"] = ""
    strike: int = 0


def nearest_expiration(day: date, instruments: Iterable[Instrument]) -> Instrument | None:
    """Nearest in calendar days, and the earlier of two (Rules 1202(i)(i)(G) and (p)(vi))."""
    return min(instruments, key=lambda each: (abs(each.expiration - day), each.expiration), default=None)


def new_future(product: Product, due: Expiration, today: date, listed: Sequence[Instrument]) -> Contract:
    if product.tas_of:
        prior: int | None = 0
    elif neighbour := nearest_expiration(due.day, listed):
        prior = neighbour.prior_settlement
    else:
        prior = future_seed(product, (due.day - today).days)
    name = f"{product.name}{week_of_year(due.nominal):02}"
    if not due.weekly or len(name) > _REPORT_SYMBOL_LENGTH:
        name = product.name
    return Contract(name, due.day, prior, due.weekly, due.contract_date)


def new_options(
    product: Product, chain: Chain, due: Expiration, today: date, futures: Sequence[Instrument]
) -> Iterator[Contract]:
    """One series' chain."""
    future = _underlying(due, futures)
    if future is None or future.prior_settlement is None:
        return
    price, days = future.prior_settlement, (due.day - today).days
    centre = nearest_multiple(price, chain.strike_interval)
    reach = chain.strikes_each_side * chain.strike_interval
    sides: dict[Literal["P", "C"], int] = {"C": 1, "P": -1}
    for side, sign in sides.items():
        for strike in range(centre - reach, centre + reach + 1, chain.strike_interval):
            name = option_name(product.name, due.nominal, future.expiration, side, strike)
            if strike > 0 and len(name) <= _MAX_OPTION_NAME:
                prior = option_seed(chain, product.tick, price, days, sign * (price - strike))
                yield Contract(name, due.day, prior, due.weekly, None, side, strike)


def given_option(
    product: Product,
    chain: Chain,
    due: Expiration,
    today: date,
    futures: Sequence[Instrument],
    given: GivenContract,
) -> Contract:
    future, side, strike = _underlying(due, futures), given.put_or_call, given.strike
    name = given.name or option_name(
        product.name, due.nominal, future.expiration if future else due.day, side, strike
    )
    prior = None
    if future and (price := future.prior_settlement) is not None:
        in_the_money = price - strike if side == "C" else strike - price
        prior = option_seed(chain, product.tick, price, (due.day - today).days, in_the_money)
    return Contract(name, due.day, prior, due.weekly, None, side, strike)


def _underlying(due: Expiration, futures: Sequence[Instrument]) -> Instrument | None:
    """The first monthly future that outlives the option: never one that expires on the same day."""
    return next((each for each in futures if not each.weekly and each.expiration > due.day), None)
