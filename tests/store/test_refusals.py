"""A folder that cannot be used is named, with the cause, and is left as it was."""

import os
import shutil
import sqlite3
from contextlib import closing
from random import Random

import pytest

from cfe_gateway.store.database import Database
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.replay import replay
from tests.boe.firm import Firm
from tests.harness import config_with
from tests.store.stored import Stored


@pytest.fixture
def used(folder):
    with Stored(folder) as exchange:
        firm = Firm(exchange)
        for number in range(20):
            firm.order(f"A{number}")
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "exchange.db", isolation_level=None)) as connection:
        connection.execute(statement)


def assert_refused(folder, words):
    before = contents(folder)
    for attempt in (Stored, replay):
        with pytest.raises(StoreError, match=words):
            attempt(folder)
    assert contents(folder) == before


def test_a_second_exchange(exchange, folder):
    with pytest.raises(StoreError, match="in use by another exchange"):
        Stored(folder)
    assert Firm(exchange).order()[0].name == "OrderAcknowledgement"


def test_a_newer_format(used):
    sql(used, "PRAGMA user_version = 3")
    assert_refused(used, "has format 3, from a newer release")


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


@pytest.fixture
def killed(used, tmp_path):
    """As a kill leaves it, with batches in its write-ahead log."""
    with Stored(used) as exchange:
        Firm(exchange)
        shutil.copytree(used, tmp_path / "killed")
    return tmp_path / "killed"


def rewrite(path, change):
    path.write_bytes(change(path.read_bytes()))


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("exchange.db", None, "exchange.db is missing or empty"),
        ("exchange.db", lambda _: b"", "exchange.db is missing or empty"),
        ("exchange.db", lambda data: data[:50], "damaged"),
        # In the first batch: the log has a later copy of the page with the last ones.
        ("exchange.db", lambda data: data.replace(b"clearco", b"claerco"), "fails its checksum"),
        ("exchange.db-wal", lambda data: data[: len(data) // 2], "damaged"),
        ("exchange.db-wal", lambda data: bytes(len(data)), "damaged"),
        ("exchange.db-wal", lambda _: b"", "damaged"),
        ("exchange.lock", lambda _: b"%020d\n" % 999, "of the 999 batches"),
    ],
)
def test_a_killed_folder_keeps_every_file_when_it_is_refused(killed, name, change, words):
    rewrite(killed / name, change) if change else (killed / name).unlink()
    assert_refused(killed, words)


def test_a_refused_folder_gains_no_file(killed):
    for name in ("exchange.lock", "exchange.db-shm"):
        (killed / name).unlink()
    before = contents(killed)
    with pytest.raises((StoreError, ValueError), match="alpha-fix"):
        Stored(killed, config=config_with(edit=lambda tables: tables["ports"].pop("alpha-fix")))
    assert contents(killed) == before


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE places SET key = key + 64 WHERE stream = 'details'",
        "UPDATE places SET batch = batch + 1 WHERE stream = 'snapshots'",
        "UPDATE places SET stream = 'detailr' WHERE stream = 'details'",
        "UPDATE places SET stream = 'indexee' WHERE stream = 'indexed'",
        "UPDATE places SET batch = 'x' WHERE stream = 'indexed' AND batch = 1",
        "DELETE FROM places WHERE stream LIKE 'log/%'",
        "ALTER TABLE places RENAME batch TO catch",
        "PRAGMA user_version = 0",
    ],
)
def test_damage_outside_the_batches(used, statement):
    with Stored(used):  # a start writes the index
        pass
    sql(used, statement)
    assert_refused(used, "damaged")


def test_a_flipped_bit_anywhere_is_refused_at_the_start_or_changes_nothing(used):
    def read_all():
        with closing(Database(used, exclusive=True)) as database:
            places = [list(database.find_backward(stream)) for stream in sorted(streams)]
            return places, [batch.size for batch in database.batches()]

    with Stored(used) as exchange:
        streams = {
            stream for each in exchange.recorder.database.batches() for stream, _ in each.rows("places")
        }
    path, random = used / "exchange.db", Random(1)
    sound, expected = path.read_bytes(), read_all()
    # The header and the schema, the root of the batches, and the index are the first three pages.
    spots = [at for at in range(3 * 16_384) if sound[at]]
    refused = 0
    for at in random.sample(spots, 250):
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 1 << random.randrange(8)]) + sound[at + 1 :])
        try:
            with closing(Database(used, exclusive=True)):
                pass
        except StoreError:
            refused += 1
        else:
            assert read_all() == expected, at
    assert refused > 100


def test_damage_that_comes_after_the_start_stops_the_exchange(used):
    with Stored(used) as exchange:
        sql(used, "UPDATE batches SET crc = 0 WHERE number = 10")
        for attempt in (lambda: Firm(exchange), lambda: exchange.connect("bravo-boe")):
            with pytest.raises(StoreError, match="batch 10 fails its checksum"):
                attempt()


def test_a_clean_exit_syncs_the_log_that_a_reader_keeps_open(used, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    with closing(sqlite3.connect(used / "exchange.db")) as reader:
        with Stored(used):
            reader.execute("SELECT count(*) FROM batches").fetchall()
        assert synced == [(used / "exchange.db-wal").stat().st_ino]


def test_text_that_utf_8_cannot_hold_is_stored_escaped(exchange):
    link = exchange.connect("alpha-boe")
    exchange.venue.disconnect(link.wire, "caf\udce9", exchange.real)
    database = exchange.recorder.database
    assert database.batch(database.last).rows("inputs")[0][-1] == r"caf\udce9"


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
