"""A recorded market in a data folder: restarts, `replay`, and a capture that has changed."""

from dataclasses import replace

import pytest
from typer.testing import CliRunner

from benchmarks.recorded_day import Day
from cfe_gateway.cli import app
from cfe_gateway.store.errors import StoreError
from tests.boe.firm import BUY, SELL, Firm
from tests.simulation import recordings as r
from tests.simulation.recordings import Played, Plays, Recording, add, executed, modify, status
from tests.store.stored import Stored


class StoredPlay(Plays, Stored):
    def __init__(self, folder, capture):
        self.capture = capture
        super().__init__(folder, start=None)

    def _open(self, config):
        self._options = replace(self._options, capture=str(self.capture or ""))
        super()._open(config)
        self.catch_up()


def replay(*arguments):
    return CliRunner().invoke(app, ["replay", *map(str, arguments)])


def test_a_restart_carries_on_and_the_whole_replays(tmp_path):
    Day(3_000).write(capture := tmp_path / "day.pcap")
    unbroken = Played(capture)
    with StoredPlay(tmp_path / "data", capture) as exchange:
        exchange.do("AddFeedSubscriber", feed="pitch", unit=1, port=9)
        for hour in (1, 2, 5):
            for each in (exchange, unbroken):
                each.play(hour * 3600)
            exchange.restart()
            for symbol in unbroken.engine.market.recorded.of:
                assert exchange.queues(symbol) == unbroken.queues(symbol)
                assert exchange.volume(symbol) == unbroken.volume(symbol)
        assert exchange.venue.playback.finished
    assert "Every output is identical" in replay(tmp_path / "data").output


def test_a_restart_keeps_places_in_the_queue_what_was_taken_and_the_recorded_states(tmp_path):
    day = Recording().at(0, add(1, "B", 5, "17.00"), add(2, "S", 3, "17.10"), status("H", r.APRIL))
    day.at(1, add(3, "B", 5, "17.00"), r.trade(200, "18.00", "B", r.APRIL))
    day.at(2, executed(1, 5), executed(3, 3), modify(2, 4, "17.15"))
    with StoredPlay(tmp_path / "data", day.write(tmp_path / "day.pcap")) as exchange:
        exchange.configure("alpha-boe", cancel_on_disconnect="none")
        firm = Firm(exchange)
        firm.order("TAKE", BUY, 3, "17.10")
        firm.order("JOIN", BUY, 2, "17.00")
        exchange.play(1)
        exchange.capture = None
        exchange.restart()
        assert (exchange.instrument(r.APRIL).state, exchange.volume(r.APRIL)) == ("halted", 200)
        assert exchange.queues() == [(1, "17.00", 5), ("JOIN", "17.00", 2), (3, "17.00", 5)]
        exchange.play(2)
        assert exchange.queues() == [(3, "17.00", 4), (2, "17.15", 4)]
        assert Firm(exchange, "bravo-boe").order("B", SELL, 1, "17.00")[-1].name == "OrderExecution"
    assert replay(tmp_path / "data").exit_code == 0


def test_a_capture_may_move_but_not_change(tmp_path):
    folder, day = tmp_path / "data", Recording().at(1, add(1, "B", 5, "17.00"))
    with StoredPlay(folder, capture := day.write(tmp_path / "day.pcap")) as exchange:
        exchange.play(1)
    moved = capture.rename(tmp_path / "moved.pcap")
    assert "--market" in replay(folder).output
    assert replay(folder, "--market", moved).exit_code == 0
    with StoredPlay(folder, moved) as exchange:
        assert len(exchange.queues()) == 1
    day.at(2, add(2, "B", 5, "17.00")).write(capture)
    result = replay(folder)
    assert (result.exit_code, "has changed" in result.output) == (2, True)
    with pytest.raises(StoreError, match="has changed"):
        StoredPlay(folder, capture)


def test_a_used_folder_takes_no_capture(tmp_path):
    Stored(tmp_path / "data").recorder.close()
    with pytest.raises(StoreError, match="new folder"):
        StoredPlay(tmp_path / "data", Recording().write(tmp_path / "day.pcap"))
