"""Rule 406(a) and (b). BRVA holds the participation right."""

import random

import pytest

from tests.engine.market.floor import Floor, p


def shares(sizes, quantity, holders=(), **terms):
    x = Floor(participation_efids=frozenset({"BRVA"}), **terms)
    bids = [
        x.buy(x.a, size, "15.00", efid="BRVA" if n in holders else "ALFA") for n, size in enumerate(sizes)
    ]
    x.sell(x.a, quantity, "15.00")
    return [bid.filled for bid in bids]


def test_406_a_i_price_time():
    assert shares([3, 10, 5], 5) == [3, 2, 0]


@pytest.mark.parametrize(
    ("sizes", "quantity", "expected"),
    [
        ([10, 30, 60], 10, [1, 3, 6]),
        ([25, 31, 44], 10, [3, 3, 4]),  # 2.5 rounds up; 3.1 and 4.4 round down
        ([47, 14, 14, 13, 12], 10, [5, 2, 1, 1, 1]),  # (1) the largest was rounded up, so gets no more
        ([23, 44, 33], 10, [2, 5, 3]),  # (2) all were rounded down: the largest
        ([10, 10, 10], 4, [2, 1, 1]),  # (3) and of one size: the earliest
        ([10, 10], 3, [2, 1]),  # both round up to 2, and there are only 3
        ([1, 2], 9, [1, 2]),
    ],
)
def test_406_a_ii_pro_rata(sizes, quantity, expected):
    assert shares(sizes, quantity, allocation="pro_rata") == expected


def test_406_b_i_holder_comes_first_but_only_at_the_best_price():
    assert shares([20, 20], 10, [1], participation_percent=p("30")) == [7, 3]
    x = Floor(participation_percent=p("30"), participation_efids=frozenset({"BRVA"}))
    best, holder = x.buy(x.a, 20, "15.05"), x.buy(x.a, 20, "15.00", efid="BRVA")
    x.sell(x.a, 10, "15.00")
    assert (best.filled, holder.filled) == (10, 0)


def test_406_b_ii_holder_gets_no_more_than_its_size():
    assert shares([20, 2], 10, [1], participation_percent=p("30")) == [8, 2]


def test_406_b_iii_holder_also_shares_in_the_rest():
    assert shares([4, 20], 10, [1], participation_percent=p("30")) == [4, 6]
    # 6 by right; then 14 over 20 and the 20 that the holder has left.
    assert shares([20, 26], 20, [1], participation_percent=p("30"), allocation="pro_rata") == [7, 13]


@pytest.mark.parametrize(("quantity", "expected"), [(5, [3, 2]), (4, [3, 1]), (1, [1, 0])])
def test_406_b_iv_half_a_contract_rounds_up(quantity, expected):
    assert shares([20, 20], quantity, [1], participation_percent=p("30")) == expected


def test_406_b_v_and_vi_holders_share_by_time():
    assert shares([50, 4, 8], 20, [1, 2], participation_percent=p("30")) == [14, 4, 2]


def test_406_b_v_and_vii_holders_share_pro_rata():
    terms = {"participation_percent": p("30"), "participation_allocation": "pro_rata"}
    assert shares([50, 4, 8], 20, [1, 2], **terms) == [14, 2, 4]


def test_406_every_method_allocates_all_and_overfills_none():
    draw = random.Random(406)
    for _ in range(300):
        sizes = [draw.randint(1, 9) for _ in range(draw.randint(1, 7))]
        quantity = draw.randint(1, sum(sizes))
        terms = {
            name: draw.choice(["price_time", "pro_rata"])
            for name in ("allocation", "participation_allocation")
        }
        filled = shares(
            sizes, quantity, [0, 3], participation_percent=p(draw.choice(["0", "30", "100"])), **terms
        )
        assert sum(filled) == quantity
        assert all(0 <= share <= size for share, size in zip(filled, sizes, strict=True))
