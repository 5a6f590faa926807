"""A market maker's flow on one quoting port: mostly quotes, modifies and cancels, in many contracts."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import pairwise
from random import Random
from typing import Any, Final

from benchmarks.boe_flows import BUY, OPERATOR, OWNER, SELL, BoeSession, told
from benchmarks.load import ACCEPTED, CANCELLED, FILLED, MODIFIED, Flow, Reports, identifier
from benchmarks.report import BenchmarkError
from cfe_gateway.boe import messages
from cfe_gateway.boe.codec import encode

CONTRACTS: Final = 20
ACCOUNTS: Final = 50
_ORDERS_A_CONTRACT: Final = 10
_ANSWERS: Final = (
    messages.ORDER_ACKNOWLEDGEMENT.prefix,
    messages.ORDER_MODIFIED.prefix,
    messages.ORDER_CANCELLED.prefix,
)
_AWAY: Final = {BUY: -1, SELL: 1}

View = Mapping[str, Any]  # an instrument, as the API gives it


@dataclass(frozen=True)
class _Market:
    symbol: str
    middle: Decimal
    tick: Decimal

    def price(self, side: str, ticks_away: int) -> Decimal:
        return self.middle + _AWAY[side] * ticks_away * self.tick


@dataclass
class _Resting:
    market: _Market
    side: str
    cl_ord_id: str


class Mix:
    """Quotes move between one and two ticks from the middle. Orders and spreads rest behind them."""

    def __init__(self, session: BoeSession, futures: Sequence[View], spreads: Sequence[View]) -> None:
        self._session, self._random = session, Random(0)
        markets = {}
        for future in futures[:CONTRACTS]:
            tick, symbol = Decimal(future["tick"]), future["symbol"]
            markets[symbol] = _Market(symbol, Decimal(future["prior_settlement"]) // tick * tick, tick)
        self._futures, self.spreads = list(markets.values()), []
        neighbours = set(pairwise(markets))
        for spread in spreads:
            if (legs := tuple(leg["symbol"] for leg in spread["legs"])) in neighbours:
                middle = sum(markets[leg["symbol"]].middle * leg["ratio"] for leg in spread["legs"])
                self.spreads.append(_Market(spread["symbol"], middle, markets[legs[0]].tick))
        if len(markets) < CONTRACTS or not self.spreads:
            raise BenchmarkError(f"the unit has {len(markets)} futures and {len(self.spreads)} spreads")
        self._quotes: dict[tuple[_Market, str], int] = {}  # how many ticks away
        self._orders: list[_Resting] = []
        self._spread_orders: list[_Resting] = []
        self._messages: list[bytes] = []
        self._due: Reports = Counter()

    def opening(self) -> Flow:
        """Fill the books, after each login: a quoting port's orders end with its connection."""
        self._quotes, self._orders, self._spread_orders = {}, [], []
        for side in (BUY, SELL):
            for future in self._futures:
                self._quote(future, side)
            self._orders += [self._rest(each, side) for each in self._futures * (_ORDERS_A_CONTRACT // 2)]
        self._spread_orders = [self._rest(each, side) for each in self.spreads for side in (BUY, SELL)]
        return self._take()

    def flow(self, count: int) -> Flow:
        """In twenty messages: 9 quotes, 8 modifies, a cancel, an order that rests and one that trades."""
        pick = self._random.choice

        def quote() -> None:
            self._quote(*pick(list(self._quotes)))

        steps: list[Callable[[], None]] = [
            *[quote] * 8,
            *[lambda: self._modify(pick(self._orders))] * 7,
            lambda: self._modify(pick(self._spread_orders)),
            self._cancel,
            lambda: self._orders.append(self._rest(pick(self._futures), pick((BUY, SELL)))),
            lambda: self._trade(pick(self._futures), pick((BUY, SELL))),
        ]
        for _ in range(count // 20):
            for step in self._random.sample(steps, len(steps)):
                step()
            quote()  # last, so that no fill follows the flow's last answer
        return self._take()

    def _quote(self, market: _Market, side: str) -> None:
        before = self._quotes.get((market, side))
        ticks = self._quotes[market, side] = 1 if before == 2 else 2
        quote = {"QuoteSymbol": market.symbol, "Side": side, "Price": market.price(side, ticks)}
        quotes = [quote | {"OrderQty": self._random.randint(20, 99)}]
        owner = OWNER | {"Account": f"QUOTES{market.symbol}"}
        self._add(MODIFIED if before else ACCEPTED, "QuoteUpdate", "QuoteUpdateId", Quotes=quotes, **owner)

    def _rest(self, market: _Market, side: str) -> _Resting:
        return _Resting(market, side, self._order(market, side, "0", **self._behind(market, side)))

    def _trade(self, market: _Market, side: str) -> None:
        cl_ord_id = self._order(market, side, "3", Price=market.price(side, -2), OrderQty=1)
        self._due[FILLED, cl_ord_id.encode()] += 1

    def _order(self, market: _Market, side: str, time_in_force: str, **terms: Any) -> str:
        owner = OWNER | {"Account": f"ACCOUNT{self._random.randrange(ACCOUNTS)}", "CountryCode": "US"}
        terms |= {"Symbol": market.symbol, "Side": side, "OrdType": "2", "TimeInForce": time_in_force}
        return self._add(ACCEPTED, "NewOrder", "ClOrdId", **terms, **owner)

    def _modify(self, order: _Resting) -> None:
        terms = self._behind(order.market, order.side) | {"OrigClOrdId": order.cl_ord_id, "OrdType": "2"}
        order.cl_ord_id = self._add(MODIFIED, "ModifyOrder", "ClOrdId", **terms, **OPERATOR)

    def _cancel(self) -> None:
        order = self._orders.pop(self._random.randrange(len(self._orders)))
        (number,) = self._session.numbers(1)
        cancel = encode("CancelOrder", SequenceNumber=number, OrigClOrdId=order.cl_ord_id, **OPERATOR)
        self._messages.append(cancel)
        self._due[CANCELLED, order.cl_ord_id.encode()] += 1

    def _behind(self, market: _Market, side: str) -> dict[str, Any]:
        """Beyond the reach of the quotes, and for a spread of its legs' too."""
        between = self._random.randint
        return {"Price": market.price(side, between(5, 14)), "OrderQty": between(1, 20)}

    def _add(self, report: bytes, name: str, id_field: str, **fields: Any) -> str:
        (number,) = self._session.numbers(1)
        fields[id_field] = own_id = identifier(number).decode()
        self._messages.append(encode(name, SequenceNumber=number, **fields))
        self._due[report, own_id.encode()] += 1
        return own_id

    def _take(self) -> Flow:
        sent, due = self._messages, self._due
        self._messages, self._due = [], Counter()
        marker = messages.QUOTE_UPDATE_ACKNOWLEDGEMENT.prefixes[1]
        return Flow(self._session.socket, sent, marker, partial(check_reports, due), _ANSWERS)


def check_reports(due: Reports, replies: bytes) -> None:
    """Besides what is due there is one more fill for each trade, which is a quote's."""
    reports = told(replies).reports
    missing, more = due - reports, reports - due
    trades = sum(count for (kind, _), count in due.items() if kind == FILLED)
    if missing or more.total() != trades or any(kind != FILLED for kind, _ in more):
        raise BenchmarkError(
            f"{missing.total()} replies are missing; {trades} trades drew {more.total()} more"
        )
