"""`--market live`."""

from collections import Counter
from itertools import pairwise
from math import log, sqrt
from random import Random
from statistics import correlation, pstdev

import pytest

from cfe_gateway.config.live import LiveSettings
from cfe_gateway.control.operation import stored_operations
from cfe_gateway.engine.clock import MINUTE, SECOND
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.engine.prices import format_price
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.store.replay import replay
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.venue import Venue
from tests.boe.firm import Firm, names
from tests.harness import REAL, START, Exchange, config_with
from tests.store.stored import Stored

LIVE = config_with(toml="[products.VX.listing]\n[products.VXM.listing]").model_copy(update={"market": "live"})
TICK = 500


class Market(Exchange):
    def __init__(self, config=LIVE, start=START, *, seed=0, manual=True, **settings):
        config = config.model_copy(update={"live": LiveSettings(**settings)})
        self.real = REAL
        self.venue = Venue(config, RunOptions(start and parse_time(start), manual, seed), REAL)
        self.engine = self.venue.engine

    def do(self, operation, /, **values):
        return self.operate(stored_operations()[operation].model_validate(values))

    def advance(self, seconds):
        self.run(lambda venue: venue.move_clock(venue.clock.exchange + round(seconds * SECOND)))

    def best(self, side, name="VX/H6"):
        return self.engine.market.best(self.engine.instruments.find(name), side)[0]

    def mid(self, name="VX/H6"):
        return (self.best(BUY, name) + self.best(SELL, name)) / 2

    def depth(self, side):
        return sum(order.leaves for order, _ in self.engine.market.depth(self.future(), side))


def prints(exchange):
    trades = exchange.engine.market.trades.since(0)
    return [(each.time, each.instrument.symbol, each.quantity, each.price) for each, _ in trades]


def test_a_seed_gives_one_market_however_the_clock_moves():
    at_once, in_pieces, running, other = Market(), Market(), Market(manual=False), Market(seed=1)
    for each in (at_once, other):
        each.advance(20)
    for seconds in (0.1, 7.33, 0.07, 12.5):
        in_pieces.advance(seconds)
    running.wait(20)
    assert prints(at_once) == prints(in_pieces) == prints(running) != prints(other)
    assert at_once.book(at_once.future()) == running.book(running.future())
    before = prints(at_once)
    at_once.wait(2)  # while exchange time stands still, so does the market
    assert prints(at_once) == before != []


@pytest.mark.parametrize("percent", [0, 30, 200])
def test_the_curve_moves_together_at_the_volatility_chosen(percent):
    market = Market(volatility_percent=percent)
    futures = [market.engine.instruments.find(name) for name in ("VX/H6", "VX/U6", "VXM/H6")]
    values = []
    for _ in range(600):
        market.venue.clock.exchange += MINUTE
        values.append([market.venue.house.values.of(each) for each in futures])
    near, far, mini = ([log(b / a) for a, b in pairwise(series)] for series in zip(*values, strict=True))
    assert 100 * pstdev(near) * sqrt(365 * 24 * 60) == pytest.approx(percent, rel=0.12)
    assert mini == near
    if percent:
        assert correlation(near, far) > 0.8
        assert 0.3 < pstdev(far) / pstdev(near) < 0.7


def test_a_change_of_volatility_makes_no_jump():
    market = Market()
    market.advance(3_600)
    before = market.venue.house.values.of(market.future())
    assert market.do("SetLiveMarket", settings={"volatility_percent": 900})["volatility_percent"] == 900
    assert market.venue.house.values.of(market.future()) == pytest.approx(before)


def test_takers_trade_futures_spreads_and_tas_and_no_book_is_crossed_or_one_sided():
    market = Market()
    market.advance(90)
    trades = [trade for trade, _ in market.engine.market.trades.since(0)]
    assert {("VX", "future"), ("VX", "spread"), ("VXT", "future"), ("VXM", "future")} <= {
        (each.instrument.product.name, each.instrument.kind) for each in trades
    }
    assert Counter(each.instrument for each in trades).most_common(1)[0][0] is market.future()
    for name, product in market.engine.products.items():
        for future in [] if product.is_option else market.engine.instruments.outrights(name):
            bid, offer = (market.engine.market.best(future, side) for side in (BUY, SELL))
            assert bid[0] < offer[0], future


def test_it_keeps_to_its_products():
    market = Market(products=["vxm"])
    Firm(market).order()
    market.advance(5)
    house = [each for each in market.engine.market.orders.by_id.values() if each.details.port == "~house"]
    assert {each.instrument.product.name for each in house} == {"VXM"}
    market.do("SetLiveMarket", settings={"products": ["IBHY"]})
    assert market.engine.market.best(market.future("VXM"), BUY) is None
    assert market.mid("IBHY/M6")
    with pytest.raises(ValueError, match="there is no product 'ES'"):
        market.do("SetLiveMarket", settings={"products": ["ES"]})


def test_without_activity_nothing_trades():
    market = Market(activity_percent=0)
    market.advance(20)
    assert prints(market) == []


@pytest.mark.parametrize(("side", "code"), [(BUY, "1"), (SELL, "2")])
def test_a_firm_uses_depth_up_and_moves_the_curve_and_both_partly_come_back(side, code):
    market = Market(volatility_percent=0, activity_percent=0)
    firm, start, far, full = Firm(market), market.mid(), market.mid("VX/M6"), market.depth(-side)
    firm.order("A", code, 600, format_price(market.best(-side) + side * 8 * TICK), TimeInForce="3")
    assert market.depth(-side) == full - 600
    market.advance(0.25)
    assert market.depth(-side) < full - 200
    market.advance(4)
    moved = (market.mid() - start) * side
    assert 2 * TICK <= moved <= 4 * TICK
    assert (market.mid("VX/M6") - far) * side > 0
    market.advance(100)
    assert 0 < (market.mid() - start) * side < moved
    assert market.depth(-side) > 0.7 * full


@pytest.mark.parametrize("name", ["VX/H6", "VX/Q6", "VXM/J6"])
def test_orders_near_the_touch_rest_fill_in_part_and_fill_whole_within_a_minute(name):
    market, random = Market(seed=3), Random(1)
    firm, future, replies = Firm(market), market.engine.instruments.find(name), []
    for number in range(120):
        side, code = random.choice([(BUY, "1"), (SELL, "2")])
        price = market.best(side, name) - side * random.choice([0, 0, 1]) * future.product.tick
        replies += firm.order(f"A{number}", code, random.randint(1, 10), format_price(price), future)
        market.advance(0.5)
    fills = [each for each in replies if each.name == "OrderExecution"]
    assert names(replies).count("OrderAcknowledgement") == 120
    assert 10 < len({each["ClOrdId"] for each in fills}) < 110
    assert sum(each["LeavesQty"] == 0 for each in fills) >= 10
    assert sum(each["LeavesQty"] > 0 for each in fills) >= 3


@pytest.mark.parametrize("percent", [30, -25])
def test_a_shock_trades_through_the_book_and_takes_all_that_follows_with_it(percent):
    market = Market(volatility_percent=0)
    firm, up = Firm(market), percent > 0
    call = next(each for each in market.engine.instruments.outrights("UX")[::-1] if each.put_or_call == "C")
    others = ("VX/H6", "VXM/H6", "VX/U6", "IBHY/M6")
    before = {name: market.mid(name) for name in others}
    offer = market.best(SELL, call.symbol)
    firm.order("FAR", "2" if up else "1", 5, "20.00" if up else "14.00")
    moved = market.do("ShockMarket", percent=percent)
    assert (moved["contract"], moved["before"]) == ("VX/H6", "17.15")
    assert names(firm.read()) == ["OrderExecution"]
    change = {name: 100 * (market.mid(name) / before[name] - 1) for name in others}
    assert change["VX/H6"] == pytest.approx(percent, abs=0.5) == change["VXM/H6"]
    assert 0.3 < change["VX/U6"] / percent < 0.8
    assert change["IBHY/M6"] == 0
    assert (market.best(SELL, call.symbol) > offer) == up
    assert market.future().book.last == pytest.approx(market.mid(), abs=2 * TICK)


def test_a_shock_that_does_not_last_halves_in_thirty_seconds():
    market = Market(volatility_percent=0)
    market.do("ShockMarket", symbol="VX/H6", percent=21, lasting=False)
    market.advance(30)
    assert market.mid() == pytest.approx(171_500 * 1.1, abs=TICK)


def test_what_cannot_be_shocked():
    market = Market()
    with pytest.raises(Refusal, match="Shock a future"):
        market.do("ShockMarket", symbol="VXT/H6", percent=5)
    for product in ("VXT", "UX"):  # each stands for the futures that it follows
        assert market.do("ShockMarket", product=product, percent=5)["contract"] == "VX/H6"
    with pytest.raises(Refusal, match="--market live"):
        Market(config_with()).do("ShockMarket", percent=5)


def test_it_follows_a_new_price_a_halt_a_cleared_book_and_its_switch():
    market = Market(volatility_percent=0)
    market.do("SetSettlementPrice", symbol="VX/H6", which="prior_settlement", price="25.02")
    assert (market.best(BUY), market.best(BUY, "VXM/H6")) == (250_000, 250_200)
    market.run(lambda venue: venue.engine.desk.halts.halt("VX"))
    market.do("ShockMarket", percent=-20)
    market.advance(2)
    market.run(lambda venue: venue.engine.desk.halts.resume("VX"))
    market.do("ClearBooks")
    market.advance(2)
    assert market.mid() == pytest.approx(200_000, abs=5 * TICK)
    market.do("SetLiquidity", settings={"enabled": False})
    market.advance(2)
    assert not market.engine.market.orders.by_id


@pytest.mark.parametrize("start", [START, None])
def test_over_long_moves_it_settles_where_it_has_gone_and_goes_on_from_there(start):
    market, other = Market(start=start), Market(start=start)
    market.do("ShockMarket", percent=20)
    market.advance(2 * 86_400)
    other.do("ShockMarket", percent=20)
    for _ in range(3):
        other.advance(2 * 86_400 / 3)
    assert market.mid() == other.mid()
    assert market.future().prior_settlement == pytest.approx(market.mid(), rel=0.1)
    assert market.future().prior_settlement > 185_000


def test_a_restart_goes_on_as_if_there_had_been_none_and_the_folder_replays(tmp_path):
    def play(exchange, restart):
        exchange.do("SetLiveMarket", settings={"volatility_percent": 400})
        exchange.do("ShockMarket", percent=4, lasting=False)
        exchange.do("PlaceCounterpartyOrder", symbol="VX/J6", side="buy", quantity=300, price="19.00")
        exchange.move_to("2026-03-02T09:00:03")
        restart()
        exchange.move_to("2026-03-02T09:00:10")
        return prints(exchange)

    with Stored(tmp_path, config=LIVE, liquidity=True) as stored:
        steady = Market()
        steady.move_to = lambda time: steady.do("MoveClock", to=time)
        assert play(stored, stored.restart) == play(steady, lambda: None)
        stored.restart(config_with())  # and the kind of market may change with the flag
        assert stored.book(stored.future())[0][0][1] == "17.10"
        stored.restart(LIVE)
        stored.move_to("2026-03-02T09:00:12")
        assert len(stored.book(stored.future())[0]) >= 8
    assert replay(tmp_path).difference is None
