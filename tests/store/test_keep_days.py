"""`--keep-days`: old batches go, and all that the exchange still needs stays."""

import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.trades import Search
from cfe_gateway.store import database
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.export import export
from cfe_gateway.store.replay import replay
from cfe_gateway.store.retention import Retention
from cfe_gateway.venue.errors import NotFound
from tests.boe.firm import BUY, SELL, Firm, check
from tests.fix.peer import Peer, has
from tests.store.stored import Stored, whole_state
from tests.store.test_changes import bust_latest
from tests.store.test_restart import GTC, back

DAY = 86_400


def tidy(retention):
    while retention.step():
        pass


def pass_days(exchange, retention, days):
    for _ in range(days):
        exchange.move_to(format_time(exchange.venue.clock.exchange + DAY * SECOND))
        tidy(retention)


def query(folder, sql):
    with closing(sqlite3.connect(folder / "exchange.db")) as connection, connection:
        return connection.execute(sql).fetchall()


def exported(folder, name):
    export(folder, folder.parent / "out")
    return (folder.parent / "out" / name).read_text().splitlines()[1:]


@pytest.fixture
def traded(exchange):
    """Alpha has bought 2 of a GTC order for 5, and one more was busted."""
    retention = Retention(exchange.recorder, 1)
    tidy(retention)
    exchange.configure("alpha-boe", cancel_on_disconnect="none")
    Firm(exchange).order("GTC", BUY, 5, TimeInForce=GTC, Account="OLD")
    bravo = Firm(exchange, "bravo-boe")
    bravo.order("A", SELL, 2), bravo.order("B", SELL, 1)
    bust_latest(exchange)
    return retention


def test_a_search_that_pauses_ends_where_the_trades_have_been_deleted(exchange, traded):
    parts = exchange.engine.market.trades.newest_first(Search(firms={"alpha", "bravo"}))
    assert [trade.quantity for trade, _ in next(parts)] == [1]
    pass_days(exchange, traded, 3)
    assert list(parts) == []


def test_orders_and_positions_outlive_their_days(exchange, folder, traded):
    positions = exported(folder, "positions.csv")
    pass_days(exchange, traded, 1)
    assert replay(folder).difference is None
    assert query(folder, "PRAGMA user_version") == [(1,)]
    pass_days(exchange, traded, 2)
    assert query(folder, "SELECT min(number) FROM batches") == [(exchange.recorder.database.first,)]
    assert (exported(folder, "positions.csv"), exported(folder, "trades.csv")) == (positions, [])
    assert positions[0].startswith('"alpha","ALFA","OLD"') and positions[0].endswith(",2,0,2")
    with pytest.raises(StoreError, match=r"--keep-days has deleted .* before 2026-03-04T09:00"):
        replay(folder)

    before = whole_state(exchange.venue)
    exchange.restart()
    assert whole_state(exchange.venue) == before
    alpha, _ = back(exchange)
    Firm(exchange, "bravo-boe").order("C", SELL, 9)
    check(alpha.read()[0], "OrderExecution", ClOrdId="GTC", LastShares=2, LeavesQty=0)
    assert exported(folder, "positions.csv")[0].endswith(",4,0,4")


def test_sequence_numbers_go_on_where_the_day_never_ends(folder):
    with Stored(folder, start=None) as exchange:
        retention = Retention(exchange.recorder, 1)
        exchange.configure("alpha-boe", cancel_on_disconnect="none")
        future = exchange.engine.instruments.outrights("VX")[-1]
        price = f"{future.prior_settlement // 10_000}.00"
        alpha, peer = Firm(exchange), Peer(exchange)
        alpha.order("OLD", BUY, 2, price, future, TimeInForce=GTC), peer.logon()
        Firm(exchange, "bravo-boe").order("B", SELL, 1, price, future)
        ((trade, _),) = exchange.engine.market.trades.latest(1)
        tidy(retention)
        pass_days(exchange, retention, 1)
        alpha.order("NEW", BUY, 1, price, future)
        assert exchange.engine.market.trades.get(trade.exec_id) is None
        assert [row.split(",")[3:8:4] for row in exported(folder, "audit-trail.csv")] == [
            ['"alpha-boe"', '"NewOrder"'],
            ['"alpha-boe"', '"OrderAcknowledgement"'],
        ]
        assert has(peer.send("2", "7=1|16=0|")[0], "35=4|34=1|123=Y")

        exchange.restart()
        alpha, (response, replayed, _) = back(exchange)
        assert response["ClientSequence"] == 2
        check(replayed, "OrderAcknowledgement", ClOrdId="NEW", SequenceNumber=3)
        check(alpha.cancel("OLD")[0], "OrderCancelled", SequenceNumber=4)


def test_real_days_count_while_a_manual_clock_stands(exchange, traded):
    for _ in range(2):
        exchange.real += DAY * SECOND
        exchange.venue.tick(exchange.real)
        tidy(traded)
    with pytest.raises((NotFound, ValueError)):
        bust_latest(exchange)


def test_a_kill_during_a_deletion_loses_nothing_and_a_reader_beside_one_sees_all(
    exchange, folder, traded, monkeypatch
):
    monkeypatch.setattr(database, "_DELETED_AT_ONCE", 1)
    positions = exported(folder, "positions.csv")
    pass_days(exchange, traded, 1)
    with closing(database.Database(folder, exclusive=False)) as reader:
        exchange.move_to(format_time(exchange.venue.clock.exchange + DAY * SECOND))
        while query(folder, "SELECT min(number) FROM batches")[0][0] < reader.first + 3:
            assert traded.step()
        assert len(list(reader.batches())) == reader.last - reader.first + 1
    exchange.restart()
    tidy(Retention(exchange.recorder, 1))
    assert query(folder, "SELECT min(number) FROM batches") == [(exchange.recorder.database.first,)]
    assert exported(folder, "positions.csv") == positions


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE trimmed SET first = first + 1",
        "DELETE FROM batches WHERE number = (SELECT first FROM trimmed)",
    ],
)
def test_a_lost_start_is_damage(exchange, folder, traded, sql):
    pass_days(exchange, traded, 2)
    exchange.recorder.close()
    query(folder, sql)
    with pytest.raises(StoreError, match="is damaged"):
        database.Database(folder, exclusive=False)


def test_a_folder_of_release_0_1_goes_to_format_2_with_its_orders_and_positions(folder):
    folder.mkdir()
    packed = Path(__file__).with_name("release-0.1-calendar.db.xz").read_bytes()
    (folder / "exchange.db").write_bytes(lzma.decompress(packed))
    positions = exported(folder, "positions.csv")
    with Stored(folder) as exchange:
        retention = Retention(exchange.recorder, 1)
        tidy(retention)
        assert query(folder, "PRAGMA user_version") == [(1,)]
        pass_days(exchange, retention, 3)
        before = whole_state(exchange.venue)
        exchange.restart()
        assert whole_state(exchange.venue) | {"house": 0} == before | {"house": 0} and before["orders"]
    assert query(folder, "PRAGMA user_version") == [(2,)]
    assert exported(folder, "positions.csv") == positions != []
