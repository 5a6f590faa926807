"""--symbols and --settlements, from the file to the listed contracts."""

import gzip
import struct
import zipfile
from datetime import date

import pytest

from cfe_gateway.capture.writer import FILE_HEADER, TcpStreams, udp_record
from cfe_gateway.config.builtin import builtin_config, builtin_text
from cfe_gateway.config.given_files import with_given_files
from cfe_gateway.config.reading import read_config
from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.prices import parse_price as px
from cfe_gateway.engine.products.given import GivenContract, GivenSpread
from cfe_gateway.feed.framing import packet
from cfe_gateway.feed.symbols import symbol_file
from cfe_gateway.venue.given import start_with
from tests.engine.day.exchange import products_of

SYMBOLS = """Symbol,Product Name,Futures Root,Expiration Date,Description
000XIZ,VX/H6,VX,2026-03-18,VX Monthly Mar 2026
000ZE5,VX/J6,VX,2026-04-15,VX Monthly Apr 2026
000aB1,VX12/H6,VX,2026-03-25,"VX Weekly Mar 25, 2026"
000XIn,VXT/H6,VXT,2026-03-18,VXT Monthly Mar 2026
000ZEF,VX/H6:1:S - VX/J6:1:B,VX,2026-03-18,VX COMPLEX 2 LEGS
"""
SETTLEMENTS = """Product,Symbol,Expiration Date,Price
VX,VX/H6,2026-03-18,24.1504*
VX,VX/J6,2026-04-15,25.509
"""
MARCH, APRIL = (
    GivenContract("VX", date(2026, 3, 18), "000XIZ"),
    GivenContract("VX", date(2026, 4, 15), "000ZE5"),
)
CALENDAR = GivenSpread("000ZEF", (("000XIZ", -1), ("000ZE5", 1)))


@pytest.fixture
def read(tmp_path):
    def read(content, kind="symbols"):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return with_given_files(builtin_config(), **{kind: [path] if kind == "symbols" else path}).given

    return read


def started(files):
    now = parse_time("2026-03-02T09:00")
    engine = Engine(products_of("VX", "VXM", "VXT", "UX"), Clock(now, now), seed=0, follow_calendar=True)
    return engine.instruments, [line for each in start_with(engine, files) for line in each.lines()]


def entries(files):
    return [entry for file in files for _, entry in file.entries]


def test_a_table_gives_futures_weeklies_tas_and_spreads_their_ids(read):
    instruments, (said,) = started(read(SYMBOLS))
    names = ["VX/H6", "VX/J6", "VX12/H6", "VXT/H6", "-VXH6+VXJ6"]
    assert [instruments.find(name).symbol for name in names] == [row[:6] for row in SYMBOLS.splitlines()[1:]]
    assert said.endswith("file: took 5 of 5 rows")


@pytest.mark.parametrize(
    "text",
    [
        "symbol_id;root;expiry\n000XIZ;vx;18.03.2026",
        "Symbol\tId\tRoot\tMaturity\nVXH6\t000XIZ\tVX\t20260318",
        "Feed Symbol,Product,Expiration\n000XIZ,VX/H6,3/18/2026",
    ],
)
def test_other_headings(read, text):
    assert entries(read(text)) == [MARCH]


def test_a_name_settles_which_number_is_the_month(read):
    (entry,) = entries(
        read("Product,Symbol,Expiration Date,Price\nIBHY,IBHY/M6,01/06/2026,180", "settlements")
    )
    assert entry.expiration == date(2026, 6, 1)


def test_our_own_symbol_files_read_back_in_either_order(read):
    instruments, _ = started(read(SYMBOLS))
    listed = [each for each in instruments.by_symbol.values() if not each.product.is_option]
    again, said = started(read(symbol_file(listed, "spread")) + read(symbol_file(listed, "simple")))
    assert {each.symbol for each in listed} == {
        symbol for symbol, each in again.by_symbol.items() if each.given
    }
    assert len(said) == 2


def test_rows_that_cannot_be_taken_are_named_with_their_causes(read):
    rows = [
        "000AAA,LD/H6,LD,2026-03-20,",
        "000AAB,LD/M6,LD,2026-06-18,",
        "000AAC,VX/F6,VX,2026-01-21,",
        "1.00E+05,VX/K6,VX,2026-05-19,",
        "000AAD,VX/K6,VX,soon,",
        "000AAE,VX/K6,VX,2026-06-17,",
        "000AAF,VXM/K6,VX,2026-05-19,",
        "000AAG,,VX,2026-05-19,VX COMPLEX 2 LEGS",
    ]
    _, (heading, *causes) = started(read(SYMBOLS + "\n".join(rows)))
    assert heading.endswith("took 5 of 13 rows")
    assert causes == [
        "  row 7, row 8: there is no product LD",
        "  row 9: it expires before 2026-03-02",
        "  row 10: the id '1.00E+05' has become a number; import the column as text",
        "  row 11: Expiration Date 'soon' is not a date",
        "  row 12: VX/K6 cannot expire on 2026-06-17",
        "  row 13: VXM/K6 is not a contract of VX",
        "  row 14: it is a spread, but does not say what its legs are",
    ]


@pytest.mark.parametrize(
    ("content", "kind", "message"),
    [
        (SYMBOLS + "000XIZ,VX/K6,VX,2026-05-19,", "symbols", "row 7: row 2 gives the id 000XIZ to another"),
        (SYMBOLS + "000AAA,VX/H6,VX,2026-03-18,", "symbols", "row 7: row 2 gives this contract another id"),
        (
            SETTLEMENTS + "VX,VX/H6,2026-03-18,24",
            "settlements",
            "row 4: row 2 gives this contract another price",
        ),
        ("Symbol,Root,Expiry\n000XIZ,VX,04/08/2026", "symbols", "row 2: .* may be 2026-04-08 or 2026-08-04"),
        ("Symbol,Root,Expiry\n000XIZ,VX,2024-10-16", "symbols", "took 0 of 1 rows\n.*\nGive --start-at"),
        (SETTLEMENTS, "symbols", "row 2: 'VX/H6' is not a symbol id"),
        (SYMBOLS, "settlements", "row 1: the headings lack Price"),
        ("Symbol,Root,Expiry", "symbols", "took 0 of 0 rows"),
        (FILE_HEADER, "symbols", "the capture has no Futures Instrument Definition"),
        (gzip.compress(SYMBOLS.encode(), mtime=0)[:-20], "symbols", "the gzip data is cut short"),
    ],
)
def test_a_doubtful_or_useless_file_stops_a_new_exchange(read, content, kind, message):
    with pytest.raises(ValueError, match=message):
        started(read(content, kind))


def test_a_workbook_is_told_from_a_zip_of_tables(read, tmp_path):
    for member, expected in (("xl/workbook.xml", 0), ("symbols.csv", 5)):
        with zipfile.ZipFile(tmp_path / "zip", "w") as archive:
            archive.writestr(member, SYMBOLS)
        (file,) = read((tmp_path / "zip").read_bytes())
        assert (len(file.entries), "save the sheet as CSV" in file.error) == (expected, not expected)


@pytest.mark.parametrize("text", [SETTLEMENTS, "Contract,Settle\nVX/H6,24.1504\n000ZE5,25.509"])
def test_settlement_prices_become_the_prior_prices_of_vx_and_vxm(read, text):
    instruments, _ = started(read(SYMBOLS) + read(text, "settlements"))
    prices = [instruments.find(name).prior_settlement for name in ("000XIZ", "VXM/H6", "VXM/J6")]
    assert prices == [px("24.1504"), px("24.1504"), px("25.509")]


def test_a_price_lists_a_new_contract_but_not_a_mistyped_one(read):
    rows = "VX,VX/F9,2029-01-17,30\nVX,VX/K6,2026-05-20,26\nUX,UX1E/H6 C3000,2026-03-06,0.05"
    instruments, said = started(read(SETTLEMENTS + rows, "settlements"))
    assert [instruments.find(name).prior_settlement for name in ("VX/F9", "UX1E/H6 C3000")] == [px("30"), 500]
    assert said[1:] == ["  row 5: VX/K6 expires on 2026-05-19, not 2026-05-20"]


def test_the_keys_name_files_beside_the_configuration_and_a_flag_replaces_its_key(tmp_path):
    for name, text in (("s.csv", SYMBOLS), ("p.csv", SETTLEMENTS), ("other.csv", SYMBOLS.splitlines()[0])):
        (tmp_path / name).write_text(text)
    (tmp_path / "my.toml").write_text(f'symbols = "s.csv"\nsettlements = "p.csv"\n{builtin_text()}')
    config = read_config(tmp_path / "my.toml")
    assert [len(each.entries) for each in with_given_files(config).given] == [5, 2]
    assert [len(each.entries) for each in with_given_files(config, [tmp_path / "other.csv"]).given] == [0, 2]


def definition(symbol, report_symbol, expiration, legs=(), state=b"A", old=False):
    """Packed by the table in PITCH. Before 2020 it had no Contract Date."""
    size = 41 if old else 45
    start = struct.pack("<BBI6sI6s", size + 10 * len(legs), 0xBB, 0, symbol, 0, report_symbol.ljust(6))
    terms = struct.pack("<BIHcq", 0, expiration, 1000, state, 500)
    fixed = start + terms + struct.pack("<BBBI", len(legs), size if legs else 0, 0, expiration)
    return fixed[:size] + b"".join(struct.pack("<i6s", *leg) for leg in legs)


def definitions(old=False):
    return [
        definition(b"000ZEF", b"VX", 20260318, [(-1, b"000XIZ"), (1, b"000ZE5")], old=old),
        definition(b"000XIZ", b"VX", 20260318, old=old),
        definition(b"000ZE5", b"VX", 20260415, old=old),
    ]


def capture(*payloads):
    ends = ("10.0.0.1", 30001), ("127.0.0.1", 30001)
    return FILE_HEADER + b"".join(udp_record(0, *ends, payload) for payload in payloads)


@pytest.mark.parametrize(("old", "pack"), [(False, bytes), (True, gzip.compress)])
def test_a_capture_gives_each_definition_once_among_other_traffic(read, old, pack):
    feed = packet(definitions(old), 1, 1)
    files = read(pack(capture(b"\xbb not PITCH", feed, feed)))
    assert set(entries(files)) == {MARCH, APRIL, CALENDAR}
    instruments, (said,) = started(files)
    assert instruments.find("-VXH6+VXJ6").symbol == "000ZEF"
    assert said.endswith("took 3 of 3 definitions")


def test_a_spin_gives_its_definitions_however_tcp_cut_them(read):
    stream, tcp = packet() + packet(definitions(), 1), TcpStreams()
    ends = ("10.0.0.1", 18011), ("10.0.0.2", 40000)
    records = [tcp.record(0, *ends, stream[start : start + 50]) for start in range(0, len(stream), 50)]
    assert set(entries(read(FILE_HEADER + b"".join(records)))) == {MARCH, APRIL, CALENDAR}


def test_a_capture_that_is_cut_short_gives_what_it_has(read):
    weekly = definition(b"000aB1", b"VX12", 20260325)
    inactive = definition(b"000aB2", b"VX13", 20260401, state=b"I")
    instruments, said = started(
        read(capture(packet([weekly]), packet([inactive]), packet(definitions()))[:-9])
    )
    assert instruments.find("VX12/H6").symbol == "000aB1"
    assert said[0].endswith("took 1 of 2 definitions; the file ends within a record")
    assert said[1:] == ["  packet 2: it is inactive"]
