"""One thing that can be traded: a future, an option, or a spread of either."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Final, Literal, NamedTuple

from cfe_gateway.engine.clock import NEVER
from cfe_gateway.engine.day.times import date_number
from cfe_gateway.engine.products.product import Product

if TYPE_CHECKING:
    from cfe_gateway.engine.market.book import Book

State = Literal["suspended", "queuing", "trading", "halted"]
SUSPENDED: Final = "suspended"
QUEUING: Final = "queuing"
TRADING: Final = "trading"
HALTED: Final = "halted"


class Leg(NamedTuple):
    instrument: Instrument
    ratio: int  # negative for a leg that the spread's buyer sells


@dataclass(slots=True, eq=False, repr=False)
class Instrument:
    symbol: str
    product: Product
    expiration: date  # a spread's is its earliest leg's
    legs: tuple[Leg, ...] = ()  # in expiry order
    name: str = ""  # an option's SecurityDesc, or a future's ticker such as VX03
    strike: int = 0
    put_or_call: Literal["", "P", "C"] = ""
    weekly: bool = False
    fee_codes: tuple[str, str, str] = ("", "", "")  # customer, firm adding, firm removing
    contract_date: date | None = None  # where it differs from the expiration
    last_trading_time: int = NEVER
    given: bool = False  # its id came from the firm's file or capture

    state: State = SUSPENDED  # of a spread, ask Market.state_of
    regular_hours: bool = False
    orders_loaded: bool = False  # from the reload of carried orders to the end of the cancel-only period
    terminated: bool = False  # past its last trading time; it stays listed to its final settlement date
    expired: bool = False
    lower_limit: int | None = None  # None while no price limit is in effect
    upper_limit: int | None = None
    limit_values: tuple[int, int] | None = None  # lower and upper, whether or not they are in effect
    prior_settlement: int | None = None
    settlement: int | None = None  # this Business Day's, once known

    book: Book = field(init=False)  # set by Market.list
    maturity: int = field(init=False)  # the expiration as YYYYMMDD
    bought: int = field(init=False)  # contracts that the buyer of one unit buys
    sold: int = field(init=False)  # and sells
    largest_leg: int = field(init=False)

    def __post_init__(self) -> None:
        self.maturity = date_number(self.expiration)
        self.bought, self.sold, self.largest_leg = 0 if self.legs else 1, 0, 1
        for _, ratio in self.legs:
            if ratio > 0:
                self.bought += ratio
            else:
                self.sold -= ratio
            if abs(ratio) > self.largest_leg:
                self.largest_leg = abs(ratio)

    @property
    def kind(self) -> Literal["future", "spread", "option"]:
        if self.legs:
            return "spread"
        return "option" if self.product.is_option else "future"

    def __repr__(self) -> str:
        return f"<{self.product.name} {self.kind} {self.symbol} {self.expiration}>"
