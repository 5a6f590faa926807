"""Contracts under the ids, and at the prices, that a firm gives."""

from datetime import date

import pytest

from cfe_gateway.engine.market_events import Listed
from cfe_gateway.engine.order import GTC
from cfe_gateway.engine.prices import parse_price as px
from cfe_gateway.engine.products.given import GivenContract, GivenSpread
from cfe_gateway.engine.products.names import contract_name
from tests.engine.day.exchange import APRIL, MARCH, MAY, Exchange, products_of
from tests.engine.day.test_snapshot import restored

H6 = GivenContract("VX", date(2026, 3, 18), "000XIZ")
J6 = GivenContract("VX", date(2026, 4, 15), "000ZE5")
CALENDAR = GivenSpread("000ZEF", (("000XIZ", -1), ("000ZE5", 1)))


def take(exchange, *given, **options):
    return exchange.desk.listings.take(given, **options)


def priced(product, day, price):
    return GivenContract(product, date.fromisoformat(day), price=px(price))


@pytest.mark.parametrize("held", [True, False])
def test_contracts_and_spreads_trade_under_their_given_ids_at_the_prices_they_had(held):
    exchange = Exchange(held=held)
    count, prior = len(exchange.instruments.by_symbol), exchange.future().prior_settlement
    assert take(exchange, CALENDAR, H6, J6) == {}
    march, spread = exchange.future(), exchange.calendar_spread()
    assert (march.symbol, march.prior_settlement, spread.symbol) == ("000XIZ", prior, "000ZEF")
    assert len(exchange.instruments.by_symbol) == count
    assert all(not event.instrument.expired for event in exchange.take(Listed))
    exchange.quote(march, "17.00", "17.10"), exchange.quote(exchange.future("VX", APRIL), "18.00", "18.10")
    assert exchange.buy(spread, 1, "1.10").filled == 1


@pytest.mark.parametrize(
    ("start", "state", "limited"),
    [
        ("2026-03-09T03:00", "trading", True),
        ("2026-03-09T09:00", "trading", False),
        ("2026-03-09T16:50", "queuing", True),
        ("2026-03-14T09:00", "suspended", True),
    ],
)
def test_a_contract_that_we_would_not_list_joins_its_product_in_any_state(start, state, limited):
    exchange = Exchange(start)
    take(exchange, GivenContract("VXT", date(2026, 12, 30), "000abc"), GivenContract("VX", date(2029, 1, 17)))
    tas, weekly, far = (exchange.instruments.find(name) for name in ("000abc", "VX52/Z6", "VX/F9"))
    assert (contract_name(tas), tas.state, weekly.weekly, far.weekly) == ("VXT52/Z6", state, True, False)
    assert (far.state, far.upper_limit is not None) == (state, limited)
    assert far.prior_settlement == exchange.future("VX", MAY).prior_settlement
    assert exchange.instruments.find("VX/K6:1:S - VX/F9:1:B").legs[1].instrument is far
    exchange.go("2026-03-16T09:00")
    assert exchange.trade(far, 1, "20").quantity == 1


def test_a_contract_whose_trading_has_ended_stays_ended_under_its_new_id():
    exchange = Exchange("2026-03-18T09:00")
    assert take(exchange, H6, J6, CALENDAR) == {}
    assert (exchange.future().state, exchange.instruments.find("000ZEF").terminated) == ("suspended", True)


def test_a_generated_id_gives_way_to_a_given_one_now_and_later():
    exchange = Exchange()
    wanted = exchange.future("VX", APRIL).symbol, exchange.calendar_spread("VXM").symbol
    future_id = Exchange("2026-03-19T09:00").future("VX", 20260617).symbol
    count = len(exchange.instruments.by_symbol)
    causes = take(
        exchange,
        GivenContract("VX", H6.expiration, wanted[0]),
        GivenSpread(wanted[1], (("VX/H6", -1), ("VX/J6", 1))),
        expired := GivenContract("VX", date(2026, 1, 21), future_id),
    )
    assert causes == {expired: "it expires before 2026-03-09"}
    assert (exchange.future().symbol, exchange.calendar_spread().symbol) == wanted
    assert len(exchange.instruments.by_symbol) == count
    exchange.go("2026-03-19T09:00")
    assert exchange.future("VX", 20260617).symbol != future_id


def test_two_contracts_can_swap_ids():
    exchange = Exchange()
    take(exchange, H6, J6, CALENDAR)
    take(exchange, GivenContract("VX", H6.expiration, "000ZE5"), GivenContract("VX", J6.expiration, "000XIZ"))
    assert [leg.instrument.symbol for leg in exchange.instruments.find("000ZEF").legs] == ["000ZE5", "000XIZ"]


def test_a_change_of_id_cancels_orders_unless_the_instrument_is_kept():
    exchange = Exchange()
    order = exchange.buy(spread := exchange.calendar_spread(), 1, "1.00", time_in_force=GTC)
    causes = take(exchange, H6, keeps=lambda each: not each.book.is_empty())
    assert (causes, order.leaves) == ({H6: f"VX/H6:1:S - VX/J6:1:B is in use as {spread.symbol}"}, 1)
    assert take(exchange, H6) == {}
    assert exchange.cancels() == [(order, "X")]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (GivenContract("VX", date(2026, 5, 19), "000-IZ"), "a symbol id has six letters or digits"),
        (GivenContract("ES", date(2026, 5, 19), "000AAA"), "there is no product ES"),
        (GivenContract("VX", date(2026, 5, 19), "000XIZ"), "another contract already has this id"),
        (GivenContract("VX", H6.expiration, "000AAA"), "it already has the id 000XIZ"),
        (priced("VX", "2026-05-19", "0"), "the price must be above 0 and at most 99999.95"),
        (priced("VXT", "2026-05-19", "1"), "a TAS contract has no settlement price"),
        (GivenSpread("000AAA", (("000XIZ", -1), ("000BBB", 1))), "a leg is not listed"),
        (GivenSpread("000AAA", (("000XIZ", -1), ("VXM/J6", 1))), "all legs must be of one product"),
        (GivenSpread("000XIZ", (("000XIZ", -1), ("VX/J6", 1))), "VX/H6 is in use as 000XIZ"),
    ],
)
def test_what_cannot_be_taken_is_returned_with_its_cause(given, cause):
    exchange = Exchange()
    assert take(exchange, H6, given, H6) == {given: cause}
    assert exchange.future().symbol == "000XIZ"


def test_given_ids_survive_a_restore():
    exchange = Exchange()
    take(exchange, H6, J6, CALENDAR)
    twin = restored(exchange)
    given = {symbol for symbol, each in twin.instruments.by_symbol.items() if each.given}
    assert given == {"000XIZ", "000ZE5", "000ZEF"}
    assert list(twin.instruments.by_symbol) == list(exchange.instruments.by_symbol)


def test_limits_vxm_unpriced_futures_and_option_strikes_follow_given_prices():
    exchange = Exchange("2026-03-09T03:00", products_of("VX", "VXM", "UX"))
    take(exchange, priced("VX", "2026-03-18", "40.0123"), priced("VX", "2026-04-15", "30"))
    for name in ("VX", "VXM"):
        prices = [exchange.future(name, each).prior_settlement for each in (MARCH, APRIL, MAY)]
        assert prices == [px("40.0123"), px("30"), px("30")]
        assert exchange.future(name, APRIL).upper_limit == px("51")
    strikes = {each.strike for each in exchange.instruments.outrights("UX") if each.maturity == 20260313}
    assert strikes == {px(str(strike)) for strike in range(36, 45)}


@pytest.mark.parametrize("start", ["2026-03-13T15:30", "2026-03-14T09:00"])
def test_a_price_given_after_the_days_settlement_is_the_next_days_prior_price(start):
    exchange = Exchange(start)
    take(exchange, priced("VX", "2026-03-18", "40"))
    exchange.go("2026-03-16T09:00")
    assert exchange.future().prior_settlement == exchange.future("VXM").prior_settlement == px("40")


def test_rule_1702_p_vxm_follows_a_repriced_vx():
    exchange = Exchange("2026-03-09T03:00")
    assert exchange.desk.set_prior_settlement("VX/H6", px("30")) == [
        exchange.future(),
        exchange.future("VXM"),
    ]
    assert (exchange.future("VXM").lower_limit, exchange.future("VXM").upper_limit) == (px("21"), px("51"))


def test_an_option_can_be_given():
    exchange = Exchange(products=products_of("VX", "UX"))
    take(exchange, GivenContract("UX", date(2026, 3, 13), "000opt", None, "C", px("42.5")))
    option = exchange.instruments.find("000opt")
    assert (option.name, option.state, option.prior_settlement > 0) == ("UX2E/H6 C4250", "trading", True)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("vx/h6", "VX/H6"),
        ("VX/H26", "VX/H6"),
        ("VXH6", "VX/H6"),
        ("VXMH6", "VXM/H6"),
        ("VX/J6:1:B - VX/H6:1:S", "VX/H6:1:S - VX/J6:1:B"),
        ("-VXH6+VXJ6", "VX/H6:1:S - VX/J6:1:B"),
        ("VX/H7", None),
        ("VX/H6:1:B - VX/J6:1:B", None),
        ("VX/H6:1:S - VXM/J6:1:B", None),
        ("", None),
    ],
)
def test_names(text, name):
    found = Exchange().instruments.find(text)
    assert (found and contract_name(found)) == name


def test_a_weekly_that_a_holiday_moves_into_december_is_named_for_january():
    exchange = Exchange("2024-12-30T09:00", products_of("VX", VX={}))
    assert contract_name(exchange.future("VX", 20241231)) == "VX01/F5"
