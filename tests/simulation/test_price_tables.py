"""`--market TABLE`."""

import pytest

from cfe_gateway.config.market import with_market
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.simulation.live.course import Course
from cfe_gateway.store.replay import replay
from tests.harness import REAL, config_with
from tests.simulation.test_live_market import TICK, Market
from tests.store.stored import Stored

HEADINGS = "Trade Date,Futures,Open,High,Low,Close,Settle,Change,Total Volume,EFP,Open Interest\n"
HISTORY = (
    HEADINGS + "03/21/2007,M (Jun 07),0.00,0.00,0.00,0.00,0.00,0.00,0,0,0\n"
    "03/22/2007,M (Jun 07),0.00,0.00,0.00,0.00,142.10,0.00,0,0,0\n"
    "03/23/2007,M (Jun 07),141.00,146.00,140.00,144.50,145.00,2.90,9,0,9\n"
    "03/26/2007,M (Jun 07),14.60,15.00,13.00,13.40,13.50,-1.00,7,0,16\n"
)


@pytest.fixture
def read(tmp_path):
    def read(text, name="prices.csv"):
        (tmp_path / name).write_text(text)
        return with_market(config_with(), str(tmp_path / name))

    return read


def laid_out(config):
    """From 09:00 on Monday 2 March 2026."""
    course = Course(config.price_path, REAL, config.calendar.build())
    return [(format_time(time)[5:19], course.price(time) / 10_000) for time in course.times]


@pytest.mark.parametrize(
    "text",
    [
        "time,price\n2026-03-02T09:00:00,20\n2026-03-02T09:01:30,21.5\n",
        "Timestamp;Last\n2026-03-02 15:01:30Z;21,50\n2026-03-02 15:00:00Z;20,00\n",
        "Date,Time,Price\n2026-03-02,09:00,20\n2026-03-02,9:01:30 AM,21.5\n",
        "time,price\n09:00,20\n09:01:30,21.5\n",
        "time,price\n1772463600,20\n1772463690,21.5\n",
        "seconds,price\n0,20\n90,21.5\n",
        "time,price\n0,20\n90,21.5\n",
        "time,price\n2018-02-05T14:00:00,19\n2018-02-05T14:00:00,20\n2018-02-05T14:01:30,21.5\n",
    ],
)
def test_ways_to_write_time(read, text):
    assert laid_out(read(text)) == [("03-02T09:00:00", 20), ("03-02T09:01:30", 21.5)]


def test_a_history_takes_a_business_day_a_row_at_todays_scale(read):
    config = read(HISTORY)
    assert (config.price_path.product, config.price_path.contract) == ("VX", "VX/M07")
    assert laid_out(config) == [
        *[("03-02T14:58:00", 14.21), ("03-02T15:00:00", 14.21)],
        *[("03-03T08:30:00", 14.1), ("03-03T10:30:00", 14), ("03-03T13:00:00", 14.6)],
        *[("03-03T14:58:00", 14.5), ("03-03T15:00:00", 14.5)],
        *[("03-04T08:30:00", 14.6), ("03-04T10:30:00", 15), ("03-04T13:00:00", 13)],
        *[("03-04T14:58:00", 13.5), ("03-04T15:00:00", 13.5)],
    ]


def test_the_market_follows_a_history_and_settles_at_its_prices(read):
    market = Market(read(HISTORY))
    market.move_to("2026-03-04T10:30:00")
    assert market.mid() == pytest.approx(150_000, abs=TICK)
    assert market.future().prior_settlement == pytest.approx(145_000, abs=TICK)


def test_the_named_contract_follows_the_line_and_its_curve_goes_with_it(read):
    market = Market(read("time,symbol,price\n09:00,VX/K6,30\n09:00:20,VX/K6,33\n"))
    near = market.mid()
    for seconds, price in ((0, 300_000), (10, 315_000), (15, 330_000)):
        market.advance(seconds)
        assert market.mid("VX/K6") == pytest.approx(price, abs=3 * TICK)
    assert market.mid("VXM/K6") == pytest.approx(330_000, abs=TICK)
    assert market.mid() > 1.1 * near
    assert market.do("SetLiveMarket", settings={})["path"] == {
        "contract": "VX/K6",
        "begins": "2026-03-02T09:00:00-06:00",
        "ends": "2026-03-02T09:00:20-06:00",
        "price": "33.00",
    }


def test_the_files_name_may_give_the_product(read):
    assert (
        read(
            HEADINGS + "2026-03-02,M (Jun 2026),0,0,0,0,170,0,0,0,0", "IBHY_2026-06-01.csv"
        ).price_path.contract
        == "IBHY/M26"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("when,what\n1,2\n", "no row has the headings Time, Price"),
        ("time,price\n", "it has 0 rows"),
        ("time,price\n09:00,17\n09:01,lots\n", "row 3: price 'lots' is not a number"),
        ("time,price\n09:00,17\n09:01,-1\n", "row 3: -1.00 is not a price of VX"),
        ("seconds,price\n0,17\n9,18\n5,19\n", "row 4: its time does not follow that of row 3"),
        ("date,price\n03/04/2026,17\n", "row 2: date '03/04/2026' may be"),
        ("time,symbol,price\n09:00,VX/H6,17\n09:01,VX/J6,18\n", "row 3: .* the prices of one contract"),
        ("time,symbol,price\n09:00,ES/H6,17\n", "row 2: ES is not a listed futures product"),
    ],
)
def test_a_doubtful_table_names_the_row_and_the_cause(read, text, words):
    with pytest.raises(ValueError, match=words):
        read(text)


def test_a_folder_keeps_the_table_and_its_place_in_it(read, tmp_path):
    with Stored(tmp_path / "run", config=read("seconds,price\n0,20\n4,22\n"), liquidity=True) as stored:
        stored.move_to("2026-03-02T09:00:02")
        stored.restart()
        stored.move_to("2026-03-02T09:00:06")
        assert stored.book(stored.future())[1][0][1] in ("22.00", "22.05")
    (tmp_path / "prices.csv").unlink()
    assert replay(tmp_path / "run").difference is None
