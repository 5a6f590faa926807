"""What CFE lists in 2026, by its settlement file and its table of product parameters."""

import pytest

from cfe_gateway.engine.desk.reports import ReportLeg
from cfe_gateway.engine.market_events import Settled
from cfe_gateway.engine.order import BUY, GTC, MARKET, SELL
from cfe_gateway.engine.prices import parse_price as px
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.engine.products.names import contract_name
from tests.engine.day.exchange import ALFA, BRVA, Exchange, products_of, refused

OCTOBER = "2026-10-29T09:00"
LISTED = """
    VX44/X6 20261104  VX45/X6 20261111  VX/X6 20261118  VX47/X6 20261124  VX48/Z6 20261201  VX49/Z6 20261209
    VX/Z6 20261216  VX/F7 20270120  VX/G7 20270217  VX/H7 20270317  VX/J7 20270421  VX/K7 20270518
    VX/M7 20270616  VX/N7 20270721  VXM/X6 20261118  VXM/J7 20270421
    VA/X6 20261120  VA/Z6 20261218  VA/F7 20270115  VA/G7 20270219  VA/H7 20270319  VA/J7 20270416
    VA/M7 20270617  VA/Z7 20271217
    IBHY/Z6 20261201  IBIG/H7 20270301  IEMD/Z6 20261201  IEMD/H7 20270301  IEMD/M7 20270601
    XBTF/V6 20261030  XBTF/X6 20261130  XBTF/Z6 20261231  XBTF/F7 20270129  XBTF/G7 20270226
    FBT/V6 20261030  FBT/X6 20261127  FBT/Z6 20261224  FBT/F7 20270129  FBT/H7 20270325
    FET/V6 20261030  FET/Z6 20261224  FET/H7 20270325  PBT/Z35 20351228  PET/Z35 20351228
    MGTN/X6 20261120  MGTN/Z6 20261218  MGTN/F7 20270115  MGTN/G7 20270219
"""


@pytest.mark.parametrize("held", [True, False])
def test_the_contracts_of_late_october_2026_are_listed_under_cboes_names(held):
    instruments = Exchange(OCTOBER, load_products(), held=held).instruments
    words = LISTED.split()
    for name, maturity in zip(words[::2], words[1::2], strict=True):
        future = instruments.find(name)
        assert (contract_name(future), future.maturity, future.state) == (name, int(maturity), "trading")


def test_the_symbol_ids_of_release_0_1_stay():
    listed = Exchange("2026-02-21T09:00", load_products()).instruments.by_symbol
    released = {
        "9eNwWk": "VX08/G6", "oNamTt": "VXT08/G6", "xNnqvl": "VXMT08/G6", "9T7ULK": "VXM08/G6",
        "CdwLRF": "IBHY/H6", "WIWV2u": "IBIG/H6", "KJwGWo": "VA/G6", "msaHqe": "ZVXT/H6",
        "r3IK7D": "UX4A/H6 C1300", "zIm5mN": "IBYO3E/H6 C17300", "A6eJyR": "IBGO3E/H6 C14000",
        "tmIGg5": "VX08/G6:1:S - VX10/H6:1:B",
    }  # fmt: skip
    assert {symbol: contract_name(listed[symbol]) for symbol in released} == released


@pytest.mark.parametrize("day", ["2025-12-24", "2026-06-19", "2026-10-29", "2027-01-18"])
def test_all_that_release_0_1_listed_is_still_listed(day):
    then, now = (Exchange(f"{day}T09:00", load_products({}, each)) for each in ("0.1", "current"))
    assert len(then.instruments.by_symbol) == 1040
    assert then.instruments.by_symbol.keys() <= now.instruments.by_symbol.keys()


@pytest.mark.parametrize(
    ("name", "multiplier", "tick", "highest", "threshold", "market", "limit", "up_and_down"),
    [
        ("VA", 1, "0.5", "99999.5", "10", "10", "10", None),
        ("IBHY", 1000, "0.01", "99999.99", "10", None, "1", "10"),
        ("IEMD", 100, "0.01", "99999.99", "10", None, "1", "10"),
        ("XBTF", 1, "0.1", "99999.9", "10", None, "10", "20"),
        ("FBT", 0.1, "1", "999999", "0.5", "2", "5", "20"),
        ("FET", 1, "0.1", "99999.9", "0.5", "2", "5", "20"),
        ("PBT", 0.01, "1", "999999", "0.5", "2", "5", "20"),
        ("PET", 0.1, "0.1", "99999.9", "0.5", "2", "5", "20"),
    ],
)
def test_product_parameters(name, multiplier, tick, highest, threshold, market, limit, up_and_down):
    product = load_products()[name]
    limits = product.price_limits
    assert product.multiplier == multiplier
    assert [
        *(product.tick, product.max_price, product.threshold_percent, product.market_percent),
        *(product.limit_percent, limits and limits.up_percent, limits and limits.down_percent),
    ] == [each and px(each) for each in (tick, highest, threshold, market, limit, up_and_down, up_and_down)]
    assert (MARKET in product.order_types) == bool(market)


@pytest.mark.parametrize("start", [OCTOBER, "2026-10-29T03:00"])
def test_bond_index_futures_are_limited_to_ten_percent_with_reason_u(start):
    exchange = Exchange(start, products_of("IBHY"))
    contract = exchange.instruments.find("IBHY/Z6")
    exchange.desk.set_prior_settlement("IBHY/Z6", px("180"))
    assert exchange.trade(contract, 1, "198.00").quantity == 1
    for side, price in ((BUY, "198.01"), (SELL, "161.99")):
        with refused("Rule 1202(i)(i)(C)", "u"):
            exchange.order(contract, side, 1, price)


def test_bitcoin_trades_above_100_000_and_ends_at_ten_on_its_last_friday():
    exchange = Exchange("2026-10-30T09:59", products_of("FBT"))
    contract = exchange.instruments.find("FBT/V6")
    exchange.desk.set_prior_settlement(contract.symbol, px("120000"))
    assert exchange.trade(contract, 1, "121001").price == px("121001")
    order = exchange.buy(contract, 1, "119000", time_in_force=GTC)
    exchange.go("2026-10-30T10:00")
    assert exchange.cancels() == [(order, "X")]


def test_a_multiplier_below_one_weighs_in_a_vwap():
    exchange = Exchange("2026-10-29T14:59:30", products_of("PBT", PBT={"vwap_seconds": 60}))
    (contract,) = exchange.instruments.outrights("PBT")
    exchange.trade(contract, 1, "80000"), exchange.trade(contract, 2, "80001")
    exchange.go("2026-10-29T15:00")
    assert contract.settlement == px("80000.6667")


@pytest.mark.parametrize("twin", ["VX", "VXT", "VXM", "VXMT", "IBHY", "IBIG", "IEMD"])
def test_a_test_product_has_its_twins_terms_expirations_and_spreads(twin):
    names = {"VX", "VXT", "VXM", twin}
    chosen = {name: each for name, each in load_products().items() if name.removeprefix("Z") in names}
    instruments = Exchange(OCTOBER, chosen).instruments
    real, test = (
        [
            (each.maturity, len(each.legs), each.product.tick, each.product.unit)
            for each in instruments.of(name)
        ]
        for name in (twin, f"Z{twin}")
    )
    assert test == real
    assert chosen[f"Z{twin}"].is_test
    assert chosen[f"Z{twin}"].tas_of == (chosen[twin].tas_of and f"Z{chosen[twin].tas_of}")


def test_ux_expires_today_on_the_next_five_days_and_on_three_fridays():
    exchange = Exchange("2026-11-17T09:00", products_of("VX", "UX", UX={"listing": {"weeks": 0}}))
    series = {each.maturity: each.name.split()[0] for each in exchange.instruments.outrights("UX")}
    assert series == {
        20261117: "UX3B/X6",
        20261118: "UX3C/Z6",  # the November future expires that morning
        20261119: "UX3D/Z6",
        20261120: "UX3E/Z6",
        20261123: "UX4A/Z6",
        20261124: "UX4B/Z6",
        20261127: "UX4E/Z6",
        20261204: "UX1E/Z6",
    }


@pytest.mark.parametrize(
    ("name", "sizes", "permitted"),
    [
        ("UX", [200], True),
        ("UX", [199], False),
        ("UX", [200, 100], True),
        ("UX", [200, 99], False),
        ("IBYO", [50, 50], True),
        ("IBGO", [49], False),
    ],
)
def test_options_have_block_trades_on_half_a_cent(name, sizes, permitted):
    exchange = Exchange(OCTOBER, products_of("VX", "IBHY", "IBIG", name))
    options = exchange.instruments.outrights(name)
    legs = [ReportLeg(options[n].name, (BUY, SELL)[n], size, px("1.005")) for n, size in enumerate(sizes)]
    if not permitted:
        with refused("Rule 415(a)(i)"):
            exchange.desk.off_book.report("block", legs, ALFA)
        return
    report = exchange.desk.off_book.report("block", legs, ALFA)
    assert [trade.quantity for trade in exchange.desk.off_book.accept(report.reference_id, BRVA)] == sizes


def test_an_option_may_be_priced_up_to_999_999_99():
    exchange = Exchange(OCTOBER, products_of("VX", "UX"))
    option = exchange.instruments.outrights("UX")[0]
    assert exchange.sell(option, 1, "999999.99").leaves == 1
    with refused("Rule 406(f)"):
        exchange.sell(option, 1, "1000000")


def test_indicative_prices_accumulate_from_the_start_of_the_vwap_interval():
    exchange = Exchange("2026-03-09T14:58:59")
    future = exchange.future()
    for second, price in (("14:58:59", "19.00"), ("14:59:01", "17.00"), ("14:59:51", "17.10")):
        exchange.go(f"2026-03-09T{second}")
        prices = [each.price for each in exchange.take(Settled) if each.instrument is future]
        exchange.trade(future, 1, price)
    exchange.go("2026-03-09T15:00")
    prices += [each.price for each in exchange.take(Settled) if each.instrument is future]
    assert prices == [px("17.00")] * 10 + [px("17.05")] * 3


def test_a_users_own_definition_of_a_product_that_is_now_shipped_stands_alone():
    own = {"unit": 2, "multiplier": 1, "tick": "2.5", "listing": {"serial_months": 2}}
    product = load_products({"FBT": own})["FBT"]
    assert (product.price_limits, product.listing.expiry_day) == (None, "third_friday")
    assert load_products({"FBT": {"tick": "5"}})["FBT"].listing.expiry_day == "last_friday"
