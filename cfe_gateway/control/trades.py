"""Trades, and busting or adjusting those made in error."""

from collections.abc import Iterable, Iterator
from itertools import islice

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.control import find
from cfe_gateway.control.callers import Caller
from cfe_gateway.control.instruments import optional_price
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.orders import SIDE_NAMES, Owner, Side, owner_view
from cfe_gateway.control.values import Price
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.desk.error_trades import Ground
from cfe_gateway.engine.events import Fill, Trade, TradeKind
from cfe_gateway.engine.order import Details
from cfe_gateway.engine.prices import exec_id_text, format_price, parse_price
from cfe_gateway.engine.trades import Search
from cfe_gateway.ports.settings import Settings
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue


class TradeFilter(Settings):
    """A trade must meet every condition given. `firm`, `efid` and `port` are those of either side."""

    symbol: str | None = None
    product: str | None = None
    firm: str | None = None
    efid: str | None = None
    port: str | None = None
    background: bool = True
    """If false, only trades with a side that is a firm's, and that the user may see."""
    limit: int = Field(100, ge=1, le=10_000)


class FillView(Owner):
    side: Side
    liquidity: str


class TradeView(TypedDict):
    exec_id: str
    time: str
    trade_date: str
    symbol: str
    product: str
    kind: TradeKind
    price: str
    quantity: int
    spread_exec_id: str | None
    busted: bool
    corrected_price: str | None
    sides: list[FillView]


def trade_view(trade: Trade, fills: Iterable[Fill]) -> TradeView:
    day = str(trade.trade_date)
    return {
        "exec_id": exec_id_text(trade.exec_id),
        "time": format_time(trade.time),
        "trade_date": f"{day[:4]}-{day[4:6]}-{day[6:]}",
        "symbol": trade.instrument.symbol,
        "product": trade.instrument.product.name,
        "kind": trade.kind,
        "price": format_price(trade.price),
        "quantity": trade.quantity,
        "spread_exec_id": exec_id_text(trade.spread_exec_id) if trade.spread_exec_id else None,
        "busted": trade.busted,
        "corrected_price": optional_price(trade.corrected_price),
        "sides": [
            {
                **owner_view(fill.order, fill.cl_ord_id),
                "side": SIDE_NAMES[fill.side],
                "liquidity": fill.liquidity,
            }
            for fill in fills
        ],
    }


def find_trade(venue: Venue, exec_id: int) -> TradeView:
    entry = venue.engine.market.trades.get(exec_id)
    if entry is None:
        raise NotFound(f"There is no trade {exec_id_text(exec_id)!r}")
    return trade_view(*entry)


def as_seen_by(caller: Caller, trade: TradeView) -> TradeView:
    """The tape is public, but not who traded."""
    if not caller.confined:
        return trade
    own = [side for side in trade["sides"] if caller.efids.get(side["efid"] or "", "") == side["firm"]]
    return {**trade, "sides": own}


def search_trades(caller: Caller, wanted: TradeFilter) -> Iterator[list[TradeView]]:
    """Newest first, in parts: a search may go through a week's trades, and the ports cannot wait for that."""
    venue = caller.venue
    symbol = None if wanted.symbol is None else find.instrument(venue, wanted.symbol).symbol
    product = None if wanted.product is None else find.product(venue, wanted.product).name

    def is_wanted(side: Details) -> bool:
        return caller.sees(side) and wanted.efid in (None, side.efid) and wanted.port in (None, side.port)

    search, room = Search(symbol, product, _firms_asked_for(caller, wanted), is_wanted), wanted.limit
    for part in venue.engine.market.trades.newest_first(search):
        found = [as_seen_by(caller, trade_view(*entry)) for entry in islice(part, room)]
        yield found
        if not (room := room - len(found)):
            return


def _firms_asked_for(caller: Caller, wanted: TradeFilter) -> set[str] | None:
    named = set()
    if wanted.firm is not None:
        named.add(caller.require_firm(wanted.firm))
    if wanted.efid is not None:
        named.add(caller.efids[caller.efid(wanted.efid)])
    if wanted.port is not None:
        named.add(caller.port(wanted.port).settings.firm)
    if named:
        return named if len(named) == 1 else set()
    return None if wanted.background else set(caller.firms)


class Grounds(Settings):
    """With neither field the Trade Desk acts at its discretion."""

    ground: Ground | None = None
    market_price: Price | None = None
    """The true market price. Giving it applies the no-bust range."""

    def parsed(self) -> tuple[Ground | None, int | None]:
        return self.ground, None if self.market_price is None else parse_price(self.market_price)


class Adjustment(Grounds):
    price: Price


class BustTrade(Operation):
    exec_id: str
    grounds: Grounds = Grounds()

    def apply(self, venue: Venue) -> list[TradeView]:
        exec_id = find.number(self.exec_id, "trade")
        trades = venue.engine.desk.error_trades.bust(exec_id, *self.grounds.parsed())
        return [find_trade(venue, trade.exec_id) for trade in trades]


class AdjustTrade(Operation):
    exec_id: str
    adjustment: Adjustment

    def apply(self, venue: Venue) -> TradeView:
        exec_id, price = find.number(self.exec_id, "trade"), parse_price(self.adjustment.price)
        venue.engine.desk.error_trades.adjust(exec_id, price, *self.adjustment.parsed())
        return find_trade(venue, exec_id)
