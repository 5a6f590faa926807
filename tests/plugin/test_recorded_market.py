"""A recorded market through the plugin, the API, the flags and the configuration file."""

import gzip

import pytest

from benchmarks.recorded_day import Day
from cfe_gateway.certify.launch import _with_day_of_capture
from cfe_gateway.client import PitchClient
from cfe_gateway.client.control import Control
from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.server.serve import ServeOptions
from cfe_gateway.testing import start_exchange
from tests.simulation.recordings import Recording


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder, day = tmp_path_factory.mktemp("recorded"), Day(6_000)
    day.write(folder / "day.pcap")
    day.path = folder / "day.pcap.gz"
    day.path.write_bytes(gzip.compress((folder / "day.pcap").read_bytes()))
    return day


def test_moving_the_clock_plays_all_that_lies_between(day):
    with start_exchange(market=day.path, clock="manual", start_at="2026-03-02T11:30") as exchange:
        api = Control.from_ready(exchange.ready)
        playback = api.get("/status")["playback"]
        assert (round(playback["percent"], -1), playback["latest"][:15]) == (50, "2026-03-02T11:2")
        assert api.post("/clock", to="2026-03-02T14:30")["now"] == "2026-03-02T14:30:00-06:00"
        playback = api.get("/playback")
        assert (playback["finished"], playback["messages"], playback["file"]) == (
            True,
            day.messages,
            "day.pcap.gz",
        )
        assert (api.get("/orders", background="false"), len(api.get("/orders", limit=3))) == ([], 3)
        with PitchClient(exchange.ready) as pitch:
            bids = {each.order_id for each in pitch.book.orders("000V00", "buy")}
    assert bids == {order_id for order_id, order in day.orders.items() if order[:2] == (b"000V00", b"B")}


def test_the_keys_of_a_configuration_file(day):
    (config := day.path.with_name("cfe.toml")).write_text(
        f'market = "day.pcap.gz"\nspeed = 0\n{builtin_text()}'
    )
    with start_exchange(config=config) as exchange:
        api = Control.from_ready(exchange.ready)
        assert (api.get("/playback")["speed"], api.get("/clock")["now"]) == (0, "2026-03-02T09:00:00-06:00")
        assert api.patch("/playback", speed=2.5)["speed"] == 2.5


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--market", "absent.pcap"], "is not a file"),
        (["--speed", "fast"], "is not max, or a number"),
        (["--speed", "nan"], "is not max, or a number"),
        (["--speed", "2"], "give one with --market"),
    ],
)
def test_bad_flags(flags, cause):
    with pytest.raises(ValueError, match=cause), start_exchange(**{flags[0][2:]: flags[1]}):
        pass


def test_certify_takes_the_captures_trade_date_and_ids(tmp_path):
    path = Recording("2026-03-02T16:07").write(tmp_path / "day.pcap")
    options = _with_day_of_capture(ServeOptions(market=str(path)))
    assert (options.start_at, options.symbols, options.market) == ("2026-03-03T09:00", [path], "calm")
