"""Several trading days of random commands, with the books audited after every one."""

from collections import Counter

import pytest

from cfe_gateway.engine.events import LEG, Accepted, Cancelled, Carried, Fill, Modified, TasRestated
from cfe_gateway.engine.order import BUY, LONG_LIVED, MARKET, SELL
from tests.engine.day.exchange import Exchange, products_of
from tests.engine.day.flows import Flow

FOUR_MONTHS = {"listing": {"weeks": 0, "serial_months": 4, "cycle_months": 0}}


class Audit:
    """Follows each order from its events alone."""

    def __init__(self, exchange):
        self.exchange, self.market = exchange, exchange.market
        self.open = {}  # order: [quantity, leaves, the trade date on which it was entered]
        self.seen = Counter()

    def check(self):
        events = self.exchange.take(Accepted, Modified, Fill, Cancelled, Carried, TasRestated)
        self.seen.update(type(event).__name__ for event in events)
        fills = [event for event in events if isinstance(event, Fill)]
        self.seen.update(fill.trade.kind for fill in fills)
        self.quantity_is_conserved(events, fills)
        self.no_open_book_is_crossed()
        self.no_fill_breaks_a_limit(fills)
        self.legs_sum_to_their_spread(fills)

    def quantity_is_conserved(self, events, fills):
        for event in events:
            if isinstance(event, Accepted):
                self.open[event.order] = [event.order.quantity, event.order.quantity, self.market.trade_date]
            elif isinstance(event, Modified):
                held = self.open[event.order]
                held[:2] = event.order.quantity, max(held[1] + event.order.quantity - held[0], 0)
                assert event.leaves == held[1]
            elif isinstance(event, Cancelled):
                assert self.open.pop(event.order)[1] > 0
            elif isinstance(event, Fill) and event.multileg != LEG and event.trade.kind != "block":
                self.open[event.order][1] -= event.trade.quantity
                assert event.leaves == self.open[event.order][1] >= 0
        self.open = {order: held for order, held in self.open.items() if held[1]}
        live = {order: order.leaves for order in self.market.orders.by_id.values()}
        assert live == {order: held[1] for order, held in self.open.items()}
        for order, (_, _, entered) in self.open.items():
            assert entered == self.market.trade_date or order.time_in_force in LONG_LIVED
            assert not order.instrument.terminated
        net = Counter()
        for fill in fills:
            if not fill.trade.instrument.legs:
                net[fill.trade.exec_id] += fill.side * fill.trade.quantity
        assert not any(net.values())

    def no_open_book_is_crossed(self):
        for instrument in {order.instrument for order in self.open}:
            bid, offer = self.market.best(instrument, BUY), self.market.best(instrument, SELL)
            if bid and offer and self.market.state_of(instrument) == "trading":
                assert bid[0] < offer[0]

    def no_fill_breaks_a_limit(self, fills):
        for fill in fills:
            order, price, instrument = fill.order, fill.trade.price, fill.trade.instrument
            if fill.multileg != LEG and order.ord_type != MARKET:
                assert order.side * (order.price - price) >= 0
            if instrument.upper_limit is not None:
                assert instrument.lower_limit <= price <= instrument.upper_limit
            if not instrument.legs and fill.trade.kind != "block":
                assert instrument.state == "trading"

    def legs_sum_to_their_spread(self, fills):
        for trade in {fill.trade for fill in fills if fill.trade.instrument.legs}:
            legs = [leg for leg, _ in self.market.trades.legs_of(trade.exec_id)]
            ratios = dict(trade.instrument.legs)
            for instrument, ratio in ratios.items():
                assert (
                    sum(leg.quantity for leg in legs if leg.instrument is instrument)
                    == abs(ratio) * trade.quantity
                )
            paid = sum(leg.price * leg.quantity * (1 if ratios[leg.instrument] > 0 else -1) for leg in legs)
            assert paid == trade.price * trade.quantity


def simulate(start, seed, commands):
    exchange = Exchange(start, products_of("VX", "VXM", "VXT", VX=FOUR_MONTHS, VXM=FOUR_MONTHS), seed=seed)
    audit, days = Audit(exchange), set()
    for _ in Flow(exchange.engine, seed).run(commands):
        audit.check()
        days.add(exchange.market.trade_date)
    return audit.seen, days


@pytest.mark.parametrize(
    ("start", "seed"),
    [("2026-03-16T08:00", 1), ("2026-01-16T08:00", 2), ("2026-11-24T16:50", 3)],
    ids=["an expiry", "a Monday holiday", "Thanksgiving"],
)
def test_the_books_stay_sound_over_several_trading_days(start, seed):
    seen, days = simulate(start, seed, 5000)
    assert len(days) >= 4
    for each in ("book", "opening", "legged", "spread", "block", "Modified", "Carried", "TasRestated"):
        assert seen[each], each
