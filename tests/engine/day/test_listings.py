import re
from datetime import date

import pytest

from cfe_gateway.engine.events import Cancelled
from cfe_gateway.engine.instrument import Leg
from cfe_gateway.engine.market_events import Listed
from cfe_gateway.engine.order import GTC
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.engine.products.symbols import symbol_id
from tests.engine.day.exchange import APRIL, MARCH, MAY, Exchange, products_of, refused

ON = {"enabled": True}
MONDAYS = {"days": 0, "fridays": 0}


def listed(name, start, **tables):
    products = {name: load_products(tables)[name]}
    return Exchange(start, products).instruments.outrights(name)


def test_rule_1202_b_six_weeks_nine_serial_months_and_five_of_the_february_cycle():
    contracts = listed("VX", "2026-03-09T09:00")
    assert [(each.name, each.maturity) for each in contracts if each.weekly] == [
        ("VX10", 20260311),
        ("VX12", 20260325),
        ("VX13", 20260401),
        ("VX14", 20260408),
        ("VX16", 20260422),
        ("VX17", 20260429),
    ]
    assert [each.maturity for each in contracts if each.name == "VX"] == [
        *(20260318, 20260415, 20260519, 20260617, 20260722, 20260819, 20260916, 20261021, 20261118),
        *(20270217, 20270518, 20270818, 20271117, 20280216),
    ]


@pytest.mark.parametrize(
    ("start", "name", "maturity"),
    [
        ("2024-06-17", "VX", 20240618),  # the Wednesday is Juneteenth
        ("2025-03-17", "VX", 20250318),  # the Friday thirty days on is Good Friday
        ("2026-03-02", "VX09", 20260303),  # likewise
        ("2024-12-23", "VX52", 20241224),  # the Wednesday is Christmas
        ("2024-12-30", "VX01", 20241231),  # and New Year's Day
    ],
)
def test_rule_1202_b_a_holiday_moves_the_final_settlement_date_earlier(start, name, maturity):
    front = listed("VX", f"{start}T09:00")[0]
    assert (front.name, front.maturity) == (name, maturity)


def test_rule_1502_b_four_serial_and_four_quarterly_months_on_the_first_business_day():
    assert [each.maturity for each in listed("IBHY", "2025-12-02T09:00")] == [
        *(20260102, 20260202, 20260302, 20260401),
        *(20260601, 20260901, 20261201, 20270301),
    ]


@pytest.mark.parametrize(
    ("name", "start", "maturity", "contract_date"),
    [
        ("VA", "2026-06-01", 20260618, None),  # Rule 2302(b): the third Friday is Juneteenth
        ("VXAPL", "2026-05-01", 20260519, None),  # Rule 1602(b)
        ("AMT1", "2026-02-02", 20260217, None),  # Rule 1402(e): the Monday is Presidents' Day
        ("AMT1", "2025-10-01", 20251014, None),  # and here Columbus Day
        ("AMB3", "2020-07-01", 20200916, date(2020, 6, 17)),  # the example in PITCH
        ("AMB1", "2026-07-02", 20260803, date(2026, 7, 1)),
        ("AMW", "2026-11-23", 20261127, None),  # Rule 2502(e): the Thursday is Thanksgiving
    ],
)
def test_other_chapters_expiry_rules(name, start, maturity, contract_date):
    front = listed(name, f"{start}T09:00", **{name: ON})[0]
    assert (front.maturity, front.contract_date) == (maturity, contract_date)


@pytest.mark.parametrize(
    ("name", "maturity", "last_moment", "end"),
    [
        ("VX", MARCH, "2026-03-18T07:59:59", "2026-03-18T08:00"),  # Rule 1202(e)
        ("VXM", MARCH, "2026-03-18T07:59:59", "2026-03-18T08:00"),  # Rule 1702(e)
        ("IBHY", 20260401, "2026-04-01T14:59:59", "2026-04-01T15:00"),  # Rule 1502(e)
        ("VA", 20260320, "2026-03-19T15:14:59", "2026-03-19T15:15"),  # Rule 2302(e)
    ],
)
def test_termination_of_trading(name, maturity, last_moment, end):
    exchange = Exchange(last_moment, products_of(name, "VX"))
    contract = exchange.future(name, maturity)
    order = exchange.buy(contract, 1, "15")
    exchange.go(end)
    assert exchange.cancels() == [(order, "X")]
    exchange.go(f"{contract.expiration}T15:30")
    assert contract.state == "suspended"
    with refused():
        exchange.buy(contract, 1, "15")


def test_rule_1202_e_expiry_ends_gtc_orders_in_the_contract_and_its_spreads_only():
    exchange = Exchange("2026-03-18T07:00")
    outright = exchange.buy(exchange.future(), 1, "15", time_in_force=GTC)
    spread = exchange.buy(exchange.calendar_spread(), 1, "0.50", time_in_force=GTC)
    exchange.buy(exchange.future("VX", APRIL), 1, "15", time_in_force=GTC)
    exchange.go("2026-03-18T09:00")
    assert [event.order for event in exchange.take(Cancelled)] == [outright, spread]
    assert exchange.future("VX", APRIL).state == "trading"


def test_an_expired_contract_makes_way_for_a_new_one_with_its_calendar_spreads():
    exchange = Exchange("2026-03-18T09:00", products_of("VX"))
    march = exchange.future()
    exchange.go("2026-03-18T17:00")
    assert march.expired
    assert march.symbol not in exchange.instruments.by_symbol
    legs = [[leg.instrument.maturity for leg in event.instrument.legs] for event in exchange.take(Listed)]
    assert legs == [[], [APRIL, 20260617], [MAY, 20260617]]
    assert exchange.future("VX", 20260617).state == "trading"
    assert len(exchange.instruments.of("VX")) == 6


def test_symbol_ids_depend_only_on_the_instrument():
    first = Exchange("2026-03-09T09:00", load_products(), seed=1)
    later = Exchange("2026-04-14T20:00", products_of("VX"), seed=2)
    assert all(re.fullmatch("[0-9A-Za-z]{6}", symbol) for symbol in first.instruments.by_symbol)
    assert first.future("VX", MAY).symbol == later.future("VX", MAY).symbol
    assert first.calendar_spread("VX", APRIL, MAY).symbol == later.calendar_spread("VX", APRIL, MAY).symbol
    assert symbol_id("a", {symbol_id("a")}) != symbol_id("a")


def test_seed_prices_rise_along_the_curve_on_the_tick_and_vxm_shares_them():
    instruments = Exchange(products=load_products()).instruments
    prices = [each.prior_settlement for each in instruments.outrights("VX")]
    assert prices == sorted(prices)
    assert all(price % 500 == 0 and 165_000 <= price <= 230_000 for price in prices)
    assert prices == [each.prior_settlement for each in instruments.outrights("VXM")]


def test_rule_406a_a_i_the_desk_creates_spreads_of_permitted_ratios_once():
    exchange = Exchange()
    march, april, may = (each.symbol for each in exchange.instruments.outrights("VX"))
    butterfly = exchange.desk.create_spread([(may, 1), (march, 1), (april, -2)])
    assert [(leg.instrument.symbol, leg.ratio) for leg in butterfly.legs] == [
        (march, 1),
        (april, -2),
        (may, 1),
    ]
    assert exchange.desk.create_spread([(march, 1), (april, -2), (may, 1)]) is butterfly
    assert exchange.buy(butterfly, 1, "0.10").leaves == 1
    tas, mini = exchange.instruments.outrights("VXT"), exchange.future("VXM", APRIL)
    before = len(exchange.instruments.by_symbol)
    for rule, legs in [
        ("Rule 406A(a)(i)(A)", [(march, -1), (april, 3)]),
        ("Rule 406A(a)(i)(A)", [(march, 1), (april, -1)]),
        ("Rule 406A(a)(i)(B)", [(tas[0].symbol, 1), (tas[1].symbol, 1)]),
        ("Rule 406A(a)(ii)", [(march, -1), (mini.symbol, 1)]),
        ("Rule 406A(a)(ii)", [(march, -1), (march, 1)]),
        ("Rule 406A(a)(ii)", [(march, -1), (butterfly.symbol, 1)]),
        ("Rule 406A(a)(ii)", []),
        ("Rule 401", [(march, -1), ("zzzzzz", 1)]),
    ]:
        with refused(rule):
            exchange.desk.create_spread(legs)
    assert len(exchange.instruments.by_symbol) == before


def test_an_option_is_named_as_in_boev3():
    exchange = Exchange("2024-05-01T09:00", products_of("VX", "UX"))
    option = exchange.instruments.option("UX1A/K4 C2000")
    assert (option.maturity, option.put_or_call, option.strike) == (20240506, "C", 200_000)
    assert (option.kind, option.state) == ("option", "trading")
    assert exchange.instruments.by_symbol[option.symbol] is option


def test_the_option_chain_is_configurable():
    tables = {"listing": {"weeks": 1, **MONDAYS}, "chain": {"strike_interval": "2.5", "strikes_each_side": 1}}
    exchange = Exchange("2024-05-01T09:00", products_of("VX", "UX", UX=tables))
    names = [each.name.split()[1] for each in exchange.instruments.of("UX")]
    assert names == ["C1500", "P1500", "C1750", "P1750", "C2000", "P2000"]


def test_option_names_stay_unique_as_series_list_and_expire():
    exchange = Exchange("2024-05-01T09:00", products_of("VX", "UX", UX={"listing": {"weeks": 8, **MONDAYS}}))
    exchange.go("2024-05-21T09:00")
    options = exchange.instruments.outrights("UX")
    assert min(each.maturity for each in options) == 20240528  # the Monday is Memorial Day
    assert all(exchange.instruments.option(each.name) is each for each in options)
    assert exchange.instruments.option("UX1A/K4 C2000") is None


def test_complex_instruments_have_2_to_16_ordered_and_reduced_legs():
    instruments = Exchange(products=products_of("VX", "UX")).instruments
    options = instruments.outrights("UX")
    spread = instruments.create_complex([Leg(options[2], -4), Leg(options[0], 2)])
    assert spread.legs == (Leg(options[0], 1), Leg(options[2], -2))
    assert instruments.create_complex(spread.legs) is spread
    assert len(instruments.create_complex([Leg(each, 1) for each in options[:16]]).legs) == 16
    for legs in (
        [Leg(each, 1) for each in options[:17]],
        [Leg(options[0], 1)],
        [Leg(options[0], 1), Leg(options[1], 0)],
        [Leg(each, 1) for each in instruments.outrights("VX")],
    ):
        with refused():
            instruments.create_complex(legs)
