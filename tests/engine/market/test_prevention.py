"""Rule 406B."""

import pytest

from cfe_gateway.engine.events import Accepted, Cancelled
from cfe_gateway.engine.order import FOK, IOC
from tests.engine.market.floor import Floor, p


@pytest.fixture
def x():
    return Floor()


@pytest.mark.parametrize(
    ("resting", "efid", "incoming", "prevented"),
    [
        ("NM", "ALFA", "NM", True),
        ("NM", "ALFB", "NM", False),
        ("OF", "ALFB", "NF", True),
        ("NF", "BRVA", "NF", False),
        ("NF", "ALFA", "NM", False),
        ("NN", "ALFA", "NN", False),
        ("", "ALFA", "NF", False),
        ("NF", "ALFA", "", False),
        ("NF1", "ALFA", "NF1", True),
        ("NFa", "ALFA", "NFA", False),
        ("NF1", "ALFA", "NF", True),
    ],
)
def test_406B_a_both_orders_must_be_marked_and_share_an_identifier(x, resting, efid, incoming, prevented):
    x.sell(x.a, 1, "15.00", mtp=resting)
    assert x.buy(x.a, 1, "15.00", efid=efid, mtp=incoming).filled == (0 if prevented else 1)


def offers(x, instrument=None, price="15.00"):
    """Another firm's 2, our own 3, and another firm's 4."""
    instrument = instrument or x.a
    return [
        x.sell(instrument, n, price, efid=efid, mtp="BF")
        for n, efid in ((2, "BRVA"), (3, "ALFA"), (4, "BRVA"))
    ]


def test_406B_b_cancel_newest(x):
    _, own, _ = offers(x)
    order = x.buy(x.a, 9, "15.00", mtp="NF")
    assert (order.filled, x.cancelled(order), own.leaves) == (2, ("V", "Rule 406B(b)"), 3)
    assert x.events(Cancelled)[0].contra_order_id == own.order_id
    assert not x.events(Accepted, order)[0].rests


def test_406B_c_cancel_oldest(x):
    _, own, _ = offers(x)
    order = x.buy(x.a, 9, "15.00", mtp="OF")
    assert (order.filled, order.leaves, x.cancelled(own)) == (6, 3, ("V", "Rule 406B(c)"))


def test_406B_c_an_order_that_is_not_reached_stays(x):
    _, own, _ = offers(x)
    x.buy(x.a, 2, "15.00", mtp="OF")
    assert own.leaves == 3


def test_406B_d_cancel_both(x):
    _, own, _ = offers(x)
    order = x.buy(x.a, 9, "15.00", mtp="BF")
    assert (order.filled, x.cancelled(order), x.cancelled(own)) == (2, *[("V", "Rule 406B(d)")] * 2)
    assert {(e.prevented_quantity, e.prevented_price) for e in x.events(Cancelled)} == {(3, p("15.00"))}


@pytest.mark.parametrize(("mtp", "available"), [("NF", 2), ("BF", 2), ("OF", 6), ("", 9)])
def test_406B_fok_and_min_qty_count_only_what_they_can_trade_with(x, mtp, available):
    offers(x)
    assert x.buy(x.a, available + 1, "15.00", mtp=mtp, time_in_force=FOK).filled == 0
    assert x.buy(x.a, 10, "15.00", mtp=mtp, time_in_force=IOC, min_qty=available + 1).filled == 0
    assert x.depth(x.a, -1) == [(2, "15.00"), (3, "15.00"), (4, "15.00")]
    assert x.buy(x.a, available, "15.00", mtp=mtp, time_in_force=FOK).filled == available


@pytest.mark.parametrize(("mtp", "filled", "own_leaves"), [("NF", 2, 3), ("OF", 6, 0), ("BF", 2, 0)])
def test_406B_e_i_spread_against_spread(x, mtp, filled, own_leaves):
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "16.50", "16.75")
    spread = x.spread(a=-1, b=1)
    _, own, _ = offers(x, spread, "1.20")
    assert (x.buy(spread, 9, "1.20", mtp=mtp).filled, own.leaves) == (filled, own_leaves)


@pytest.mark.parametrize("mtp", ["NF", "OF", "BF"])
def test_406B_e_ii_spread_against_a_leg_always_cancels_the_spread(x, mtp):
    x.quote(x.a, "14.00", "14.50"), x.buy(x.b, 1, "14.90")
    _, own, _ = offers(x, x.b)
    order = x.buy(x.spread(a=-1, b=1), 9, "1.00", mtp=mtp)
    assert (order.filled, x.cancelled(order), own.leaves) == (2, ("V", "Rule 406B(e)(ii)"), 3)


def test_406B_e_ii_also_when_the_spread_was_there_first(x):
    x.quote(x.a, "15.00", "15.50"), x.quote(x.b, "16.50", "16.75")
    order = x.buy(x.spread(a=-1, b=1), 1, "1.60", mtp="NF")
    simple = x.sell(x.b, 1, "16.60", mtp="NF")
    assert (x.cancelled(order), simple.leaves) == (("V", "Rule 406B(e)(ii)"), 1)
