"""A folder that cannot be used is named, with the cause, and is left as it was."""

import sqlite3
from contextlib import closing

import pytest

from cfe_gateway.store import database
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.replay import replay
from tests.boe.firm import Firm
from tests.store.stored import Stored


@pytest.fixture
def used(folder):
    with Stored(folder) as exchange:
        firm = Firm(exchange)
        for number in range(20):
            firm.order(f"A{number}")
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.endswith("-shm")}


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "exchange.db", isolation_level=None)) as connection:
        connection.execute(statement)


def assert_refused(folder, words):
    before = contents(folder)
    for attempt in (Stored, replay):
        with pytest.raises(StoreError, match=words):
            attempt(folder)
    assert contents(folder) == {"exchange.lock": b""} | before


def test_a_second_exchange(exchange, folder):
    with pytest.raises(StoreError, match="in use by another exchange"):
        Stored(folder)
    assert Firm(exchange).order()[0].name == "OrderAcknowledgement"


def test_a_newer_format(used):
    sql(used, "PRAGMA user_version = 2")
    assert_refused(used, "has format 2, from a newer release")


def test_another_programs_database(folder):
    folder.mkdir()
    sql(folder, "CREATE TABLE recipes (name)")
    assert_refused(folder, "another program's database")


def test_a_file_that_is_no_database(folder):
    folder.mkdir()
    (folder / "exchange.db").write_text("Dear diary, " * 100)
    assert_refused(folder, "not a cfe-gateway store")


def test_a_file_in_place_of_the_folder(folder):
    folder.write_text("mine")
    with pytest.raises(StoreError, match="is not a folder"):
        Stored(folder)
    assert folder.read_text() == "mine"


@pytest.mark.parametrize("kept", [0, 0.01, 0.5, 0.97])
def test_a_file_cut_short(used, kept):
    data = (used / "exchange.db").read_bytes()
    (used / "exchange.db").write_bytes(data[: int(len(data) * kept)])
    assert_refused(used, "damaged")


def test_one_changed_byte(used):
    data = (used / "exchange.db").read_bytes()
    (used / "exchange.db").write_bytes(data.replace(b"A17", b"A71", 1))
    assert_refused(used, "damaged: batch .* fails its checksum")


def test_a_missing_batch(used):
    sql(used, "DELETE FROM batches WHERE number = 5")
    assert_refused(used, "batch 5 is missing")


def test_a_copy_without_its_write_ahead_log(used, tmp_path):
    copy = tmp_path / "copy"
    copy.mkdir()
    with Stored(used):
        for name in ("exchange.db", "exchange.lock"):
            (copy / name).write_bytes((used / name).read_bytes())
    assert_refused(copy, "has 23 of the 24 batches")
    (copy / "exchange.lock").unlink()
    with Stored(copy) as exchange:
        assert exchange.recorder.resumed


def test_damage_that_is_found_later_stops_the_exchange(used, monkeypatch):
    monkeypatch.setattr(database, "CHECKED_WHOLE_BYTES", 0)
    with Stored(used):
        pass
    sql(used, "UPDATE batches SET crc = 0 WHERE number = 10")
    with Stored(used) as exchange:
        for attempt in (lambda: Firm(exchange), lambda: exchange.connect("bravo-boe")):
            with pytest.raises(StoreError, match="batch 10 fails its checksum"):
                attempt()


def test_on_a_full_disk_nothing_unstored_is_acknowledged(exchange):
    exchange.configure("alpha-boe", cancel_on_disconnect="none")
    firm, told = Firm(exchange), []
    exchange.recorder.database._connection.execute("PRAGMA max_page_count = 1")  # no more than it has
    with pytest.raises(StoreError, match="the disk is full"):
        for number in range(1_000):
            told += firm.order(f"A{number}")
    told += firm.read()
    exchange.restart()
    assert [name for name, *_ in exchange.book(exchange.future())[0]] == [each["ClOrdId"] for each in told]


def test_replay_of_a_folder_that_was_never_used(tmp_path):
    with pytest.raises(StoreError, match="is not a data folder"):
        replay(tmp_path)
    assert not list(tmp_path.iterdir())
