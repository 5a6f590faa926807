"""Every release must open the folder in format-1.sql whole."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from cfe_gateway.config.model import Config
from cfe_gateway.engine.events import TradeCorrected
from cfe_gateway.ports.copies import Rejected
from cfe_gateway.store.database import Database
from cfe_gateway.store.export import export
from tests.boe.firm import SELL, Firm, check, names
from tests.fix.peer import Peer, has
from tests.store.stored import Stored


@pytest.fixture
def old(folder):
    folder.mkdir()
    with closing(sqlite3.connect(folder / "exchange.db")) as connection:
        connection.executescript((Path(__file__).parent / "format-1.sql").read_text())
    with closing(Database(folder, exclusive=False)) as database:
        config = Config.model_validate(database.batch(1).rows("inputs")[0][2])
    with Stored(folder, config=config) as exchange:
        yield exchange


def test_orders_trades_and_the_trading_day(old):
    engine, future = old.engine, old.future()
    assert old.book(future) == (
        [("FIRST", "17.00", 5), ("SECOND2", "17.00", 3)],
        [],
    )  # the quote is cancelled
    assert [order.cl_ord_id for order in future.book.stops.orders()] == ["STOP"]
    trades = [(trade.quantity, trade.busted) for trade, _ in engine.market.trades.latest(9)]
    assert trades == [(3, False), (2, True), (1, False)]
    assert (future.book.volume, future.settlement) == (3, 171_000)
    assert [report.legs[0].quantity for report in engine.desk.off_book.pending()] == [500]
    assert [each.book.state for each in engine.instruments.of("UX") if each.legs] == ["halted"]


def test_sessions_settings_and_risk(old):
    assert old.settings("alpha-boe").max_order_size == 77
    firm = Firm(old, log_in=False)
    response, *replayed = firm.log_in()
    check(response, "LoginResponse", ClientSequence=8)
    assert names(replayed[:3]) == ["OrderAcknowledgement", "OrderAcknowledgement", "OrderModified"]
    extra = Firm(old, "extra", log_in=False)
    extra.log_in(Password="extrapass")
    check(extra.order("A", ClearingFirm="ALFB")[0], "OrderRejected", OrderRejectReason="f")
    check(extra.order("B", SELL, ClearingFirm="ALFA")[1], "OrderExecution", ExecId=int("D19800004", 36))
    peer = Peer(old, "bravo-fix")
    peer.number = 5
    has(peer.logon().order("TRIPPED")[0], "34=9|150=8")
    has(peer.send("2", "7=2|16=2|")[0], "43=Y|11=T|150=0")


def test_drop_copies_and_exports(old, folder, tmp_path):
    log = old.venue.ports.by_name["alpha-odrop"].sent
    assert {Rejected, TradeCorrected} < {type(copy.event) for copy in log.read(1, log.last)}
    last = log.last
    assert len(Peer(old, "alpha-odrop").logon().send("2", f"7=1|16={last}|")) == last
    assert export(folder, tmp_path / "out")[tmp_path / "out" / "trades.csv"] == 6
