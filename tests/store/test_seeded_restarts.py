"""A stored exchange against one in memory, and against itself after a restart at any batch."""

import os
import shutil

import pytest

from cfe_gateway.control.operation import stored_operations
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.store import changes, recovery
from cfe_gateway.store.replay import replay
from tests.fix.peer import Peer
from tests.harness import Exchange
from tests.store.flow import Flow
from tests.store.stored import Stored, plain, whole_state

SEEDS = range(int(os.environ.get("CFE_GATEWAY_STORE_SEEDS", "2")))


@pytest.fixture(autouse=True)
def frequent_snapshots(monkeypatch):
    monkeypatch.setattr(changes, "SNAPSHOT_BYTES", 400_000)
    monkeypatch.setattr(changes, "CARRIED_A_BATCH", 5)


def reopened_state(exchange, copy, monkeypatch):
    """Of a copy of the files as they are this instant, before any cancel on disconnect."""
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(exchange.folder, copy)
    states = []
    with monkeypatch.context() as patch:
        patch.setattr(recovery, "disconnect_all", lambda venue, _: states.append(whole_state(venue)))
        with Stored(copy, real=exchange.real):
            return states[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_restart_at_any_batch_has_the_whole_state_and_the_run_replays(tmp_path, monkeypatch, seed):
    with Stored(tmp_path / "data", seed=seed, liquidity=seed % 2 == 1) as exchange:
        for name in ("alpha-boe", "bravo-fix"):
            exchange.configure(name, cancel_on_disconnect="none")
        flow = Flow(exchange, seed)
        for _ in range(3):
            for _ in range(flow.random.randint(1, 150)):
                flow.step()
            before, after = (
                whole_state(exchange.venue),
                reopened_state(exchange, tmp_path / "copy", monkeypatch),
            )
            for part in before:
                assert after[part] == before[part], part
            if flow.random.random() < 0.5:
                exchange.restart()
                flow.forget_connections()
    outcome = replay(tmp_path / "data")
    assert outcome.difference is None, outcome.difference
    assert outcome.outputs > 50


class InMemory(Exchange):
    def do(self, operation, /, **values):
        return self.operate(stored_operations()[operation].model_validate(values))

    move_to = Stored.move_to


def resent(exchange, name):
    peer = Peer(exchange, name).logon()
    messages = peer.send("2", "7=1|16=0|")
    exchange.wait(0.1)
    return messages + peer.read()


def trades(entries):
    """An order goes on changing after its fill, so only its id is compared."""
    return [
        (plain(trade), [plain(f) | {"order": f.order.order_id} for f in fills]) for trade, fills in entries
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_read_back_equals_what_memory_would_hold(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(Flow, "move_clock", Flow.wait)  # a new day would empty the logs
    with Stored(tmp_path, seed=seed) as stored:
        memory = InMemory(seed=seed)
        for exchange in (stored, memory):
            exchange.do("ChangePort", name="alpha-drop", attributes={"send_trade_breaks": True})
            flow = Flow(exchange, seed + 100)
            for _ in range(300):
                flow.step()
            exchange.move_to("2026-03-02T15:20:00")
        drops = ("alpha-drop", "alpha-odrop", "bravo-odrop")
        expected = [message for name in drops for message in resent(memory, name)]
        assert [message for name in drops for message in resent(stored, name)] == expected
        assert len(expected) > 100
        for name in ("alpha-boe", "alpha-quote", "bravo-fix"):
            logs = [each.venue.ports.by_name[name].sent for each in (stored, memory)]
            assert logs[0].read(3, logs[0].last) == logs[1].read(3, logs[1].last) != []
        ours, theirs = stored.engine.market.trades, memory.engine.market.trades
        start, symbol = parse_time("2026-03-02T09:00:00"), stored.future().symbol
        assert trades(ours.since(start)) == trades(theirs.since(start)) != []
        assert plain(list(ours.prints_since(0, "VX"))) == plain(list(theirs.prints_since(0, "VX")))
        assert trades(ours.since(0, "VXT")) == trades(theirs.since(0, "VXT"))
        assert trades(ours.since(start + 1)) == trades(theirs.since(start + 1))
        assert trades(ours.latest(25, symbol)) == trades(theirs.latest(25, symbol))
        for trade, fills in theirs.latest(1_000):
            assert trades([ours.get(trade.exec_id)]) == trades([(trade, fills)])
            assert trades(ours.legs_of(trade.exec_id)) == trades(theirs.legs_of(trade.exec_id))
        assert ours.get(1) is ours.get(2**70) is None
