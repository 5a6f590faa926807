"""The book against a naive one, over long seeded flows."""

import random

import pytest

from cfe_gateway.engine.events import Fill
from cfe_gateway.engine.order import DAY, FOK, IOC
from cfe_gateway.engine.prices import format_price
from tests.engine.market.floor import Floor
from tests.engine.market.naive import Naive, NaiveBook


def new_order(x, draw, price):
    side, quantity = draw.choice([1, -1]), draw.randint(1, 9)
    efid, modifier = draw.choice(["ALFA", "BRVA"]), draw.choice(["", "", "N", "O", "B"])
    time_in_force = draw.choice([DAY, DAY, DAY, DAY, IOC, FOK])
    min_qty = draw.randint(0, quantity) if time_in_force == IOC else 0
    stop = price() if time_in_force == DAY and draw.random() < 0.15 else 0
    order = x.order(
        side, x.a, quantity, format_price(price()), efid=efid, mtp=modifier and modifier + "M",
        stop=format_price(stop) if stop else None, time_in_force=time_in_force, min_qty=min_qty,
    )  # fmt: skip
    least = quantity if time_in_force == FOK else min_qty
    immediate = time_in_force != DAY
    return Naive(
        order.order_id, side, quantity, order.price, efid, modifier, immediate, least, stop, quantity
    )


@pytest.mark.parametrize(("seed", "ticks"), [(1, 4), (2, 12), (3, 300)])
def test_same_trades_and_same_queues_after_every_command(seed, ticks):
    x, naive, draw = Floor(limit_percent=None), NaiveBook(), random.Random(seed)

    def price():
        return 500 * (400 + draw.randrange(ticks))

    for _ in range(6000):
        live = naive.resting + naive.stops
        if len(live) < 3 or draw.random() > 0.25 + len(live) / 400:
            naive.submit(new_order(x, draw, price))
        elif (twin := draw.choice(live)) and draw.random() < 0.5:
            x.cancel(x.market.orders.by_id[twin.name])
            naive.cancel(twin)
        else:
            quantity, limit = draw.randint(1, 12), draw.choice([twin.price, price()])
            x.modify(x.market.orders.by_id[twin.name], quantity, format_price(limit))
            naive.modify(twin, quantity, limit)
        fills = x.events(Fill)
        pairs = zip(fills[::2], fills[1::2], strict=True)
        assert [
            (a.order.order_id, b.order.order_id, a.trade.quantity, a.trade.price) for a, b in pairs
        ] == naive.trades
        for side in (1, -1):
            ours = [(order.order_id, order.leaves, price) for order, price in x.market.depth(x.a, side)]
            assert ours == [(twin.name, twin.leaves, twin.price) for twin in naive.queue(side)]
        assert x.market.orders.by_id.keys() == {twin.name for twin in naive.resting + naive.stops}
        x.market.events.clear()
        naive.trades.clear()
    assert x.a.book.volume > 3000
