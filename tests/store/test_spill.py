"""With no data folder, history leaves memory for a temporary file, and reads back as it was."""

import gc
import sys

import pytest

from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.trades import Search
from cfe_gateway.store import spill
from cfe_gateway.venue import traffic
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.venue import Venue
from tests.boe.firm import BUY, SELL, Firm, names
from tests.fix.peer import Peer
from tests.fix.wire import fields
from tests.harness import REAL, START
from tests.store.flow import Flow
from tests.store.test_seeded_restarts import InMemory, resent, trades


class Spilled(InMemory):
    def __init__(self):
        self.real, self.spill = REAL, spill.Spill()
        options, logs = RunOptions(parse_time(START), True, 0, False), self.spill.logs
        self.venue = Venue(builtin_config(), options, REAL, trades=logs.trades, make_log=logs.make)
        self.engine = self.venue.engine
        self.spill.attach(self.engine)

    def trade(self, firm, count):
        for number in range(count):
            firm.order(f"B{number}", BUY)
            firm.order(f"S{number}", SELL)
            self.spill.cut()


@pytest.fixture
def spilled(monkeypatch):
    monkeypatch.setattr(spill, "PAGE_ENTRIES", 20)
    monkeypatch.setattr(spill, "MOST_WAITING_ENTRIES", 70)
    exchange = Spilled()
    yield exchange
    exchange.spill.close()


def test_what_is_read_back_equals_what_memory_would_hold(spilled, monkeypatch):
    monkeypatch.setattr(Flow, "move_clock", Flow.wait)
    memory = InMemory()
    for exchange in (spilled, memory):
        flow = Flow(exchange, 7)
        for _ in range(300):
            flow.step()
            spilled.spill.cut()
        exchange.move_to("2026-03-02T15:20:00")
    for name in ("alpha-drop", "alpha-odrop"):
        assert resent(spilled, name) == resent(memory, name)
    ours, theirs = (each.venue.ports.by_name["alpha-boe"].sent for each in (spilled, memory))
    assert ours.read(1, ours.last) == theirs.read(1, theirs.last)
    assert len(ours.pending) < 70 < ours.last
    ours, theirs = spilled.engine.market.trades, memory.engine.market.trades
    assert trades(ours.since(0)) == trades(theirs.since(0)) != []


def test_a_search_that_pauses_finds_each_trade_once_while_more_are_made_and_stored(spilled):
    firm, log = Firm(spilled), spilled.engine.market.trades
    spilled.trade(firm, 50)
    expected, found = [trade.exec_id for trade, _ in log.since(0)][::-1], []
    assert 0 < len(log.pending) < len(expected) == 50
    for part in log.newest_first(Search(firms={"alpha"})):
        found += [trade.exec_id for trade, _ in part]
        spilled.trade(firm, 10)
    assert found == expected


def test_memory_does_not_grow_with_finished_orders(spilled, monkeypatch):
    monkeypatch.setattr(spill, "PAGE_ENTRIES", 200)
    for name in ("MOST_MESSAGES", "SHELVED_AT_ONCE", "MOST_ON_A_SHELF"):
        monkeypatch.setattr(traffic, name, 30)
    firm = Firm(spilled)

    def blocks_after(count):
        spilled.trade(firm, count)
        spilled.venue.journal._entries.clear()
        gc.collect()
        return sys.getallocatedblocks()

    first = blocks_after(400)
    assert blocks_after(400) - first < 800  # without it, each of the 800 orders holds about twelve


@pytest.mark.parametrize("full_disk", [False, True])
def test_once_the_oldest_are_forgotten_replays_pass_over_them(spilled, monkeypatch, caplog, full_disk):
    if full_disk:
        monkeypatch.setattr(spill._Pages, "_write", lambda *_: False)
    monkeypatch.setattr(spill, "MOST_MEMORY_BYTES" if full_disk else "MOST_FILE_BYTES", 20_000)
    firm = Firm(spilled)
    spilled.trade(firm, 50)
    assert "being forgotten. --data-dir keeps them all" in caplog.text

    firm.link.close()
    replies = firm.log_in()
    spilled.wait(1)
    replies += firm.read()
    numbers = [each["SequenceNumber"] for each in replies if each["SequenceNumber"]]
    assert numbers == list(range(numbers[0], 201))
    assert 1 < numbers[0] < 190
    assert "ReplayComplete" in names(replies)

    # 100 fills, and then the Logon. Every number is resent or filled, in order.
    wanted, kinds = 1, []
    for message in map(fields, Peer(spilled, "alpha-drop").logon().send("2", "7=1|16=0|")):
        assert (int(message[34]), message[43]) == (wanted, "Y")
        wanted = int(message.get(36, wanted + 1))
        kinds.append(message[35])
    assert (wanted, kinds[0], set(kinds[1:-1])) == (102, "4", {"8"})

    log = spilled.engine.market.trades
    kept = [trade.exec_id for trade, _ in log.latest(100)]
    assert 0 < len(kept) < 50
    assert log.get(kept[-1] - 1) is None
