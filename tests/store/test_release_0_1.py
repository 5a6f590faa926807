"""Folders that release 0.1 made with the built-in exchange. Never write them anew.

Each has the simulated market, prior settlement prices set by hand, and trades and resting orders in VA and
ZVXT at prices that today's terms do not allow.
"""

import lzma
from itertools import chain
from pathlib import Path

import pytest

from cfe_gateway.control.callers import Caller
from cfe_gateway.control.risk import efid_risk
from cfe_gateway.engine.market import ledger
from cfe_gateway.engine.prices import parse_price as px
from cfe_gateway.engine.trades import Search
from cfe_gateway.store.export import export
from cfe_gateway.store.replay import replay
from tests.boe.firm import SELL, Firm, check
from tests.harness import REAL
from tests.store.stored import Stored


def unpack(name, folder):
    folder.mkdir()
    packed = Path(__file__).with_name(f"release-0.1-{name}.db.xz")
    (folder / "exchange.db").write_bytes(lzma.decompress(packed.read_bytes()))


@pytest.fixture(params=["calendar", "held"])
def old(request, folder):
    unpack(request.param, folder)
    with Stored(folder, real=REAL + 10**10) as exchange:
        yield exchange


def firms_orders(exchange):
    orders = exchange.engine.market.orders.by_id.values()
    return {each.cl_ord_id: (each.leaves, each.price) for each in orders if each.details.efid == "ALFA"}


def test_orders_trades_positions_and_prices_are_whole_and_the_folder_still_replays(old, folder, tmp_path):
    for _ in range(2):
        variance, test = old.future("VA", 20260320), old.future("ZVXT")
        assert firms_orders(old) == {
            "VA-RESTS": (2, px("15.35")),
            "BOND": (1, px("100")),
            "Z-GTC": (5, px("15")),
            "Z-STOP": (1, px("18")),
            "VX": (1, px("16")),
        }
        trades = [
            (each.instrument, each.quantity, each.price) for each, _ in old.engine.market.trades.latest(9)
        ]
        assert trades == [(test, 4, px("16.95")), (variance, 3, px("15.40"))]
        by_firm = Search(firms={"alpha"})  # which it did not index
        alphas = chain(*old.engine.market.trades.newest_first(by_firm))
        assert [(each.instrument, each.quantity, each.price) for each, _ in alphas] == trades
        assert (variance.prior_settlement, test.prior_settlement) == (px("15.35"), px("17"))
        use = efid_risk(Caller(old.venue), "ALFA", old.venue.clock)["use"]
        assert {each["product"]: each["net"][0]["position"] for each in use} == {
            "VA": 3,
            "ZVXT": -4,
            "IBHY": 0,
            "VX": 0,
        }
        old.restart()
    check(
        Firm(old, "bravo-boe-u2").order("S", SELL, 1, "15.35", on=old.future("VA", 20260320))[1],
        "OrderExecution",
    )
    assert export(folder, tmp_path / "out")[tmp_path / "out" / "trades.csv"] == 6
    assert replay(folder).difference is None


def test_a_difference_in_its_replay_is_put_down_to_the_release(folder, monkeypatch):
    unpack("held", folder)
    monkeypatch.setattr(ledger, "FIRST_ORDER_ID", 5)
    assert "Another release of cfe-gateway wrote this folder" in replay(folder).difference


def test_the_new_products_and_ports_join_it_by_the_next_day(old):
    old.move_to("2026-03-03T09:00")
    assert firms_orders(old).keys() == {"BOND", "Z-GTC", "VX"}
    bitcoin = old.engine.instruments.find("FBT/H6")
    reports = Firm(old, "alpha-boe-u3").order(
        "B", price=str(bitcoin.prior_settlement // 10_000 + 9), on=bitcoin
    )
    check(reports[1], "OrderExecution")
    options = old.engine.instruments.outrights("UX")
    assert len({each.expiration for each in options}) > 6
    assert all(each.state == "trading" and not each.book.is_empty() for each in options)
