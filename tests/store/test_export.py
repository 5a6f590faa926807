"""`cfe-gateway export`."""

import csv
import struct
from decimal import Decimal

import pytest
from typer.testing import CliRunner

from cfe_gateway.cli import app
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.store.export.sheet import write_sheet
from tests.boe.firm import BUY, SELL, Firm
from tests.fix.peer import Peer
from tests.store.stored import Stored

FORMULA = "=HYPERLINK(A1)"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    with Stored(folder / "data") as exchange:
        alpha, bravo = Firm(exchange), Peer(exchange, "bravo-fix").logon()
        for name, quantity in ((FORMULA, 2), ("BUSTED", 7), ("ADJUSTED", 1)):
            alpha.order(name, SELL, quantity, "17.05")
            bravo.order(f"F{quantity}", f"38={quantity}")
        exchange.do("BustTrade", exec_id="D19800002")
        exchange.do("AdjustTrade", exec_id="D19800003", adjustment={"price": "17.10"})
        alpha.order("TAS", BUY, 4, "-0.05", exchange.future("VXT"))
        bravo.order("FTAS", "55=VXT|54=2|38=4|44=-0.05")
        alpha.order("LEFT", BUY, 1, "16.90")
        quoter = Firm(exchange, "alpha-quote")
        quoter.quote("Q1", (BUY, 5, "16.50"), (SELL, 6, "17.50"))
        quoter.quote("Q2", (BUY, 1, "16.55"), OEOID="X")
        exchange.do("AddFeedSubscriber", feed="top", unit=4, port=9)
        exchange.restart()
        result = CliRunner().invoke(app, ["export", str(folder / "data"), str(folder / "out")])
    assert result.exit_code == 0, result.output
    return folder / "out"


def rows(path, *columns, **wanted):
    with path.open(newline="", encoding="utf-8") as file:
        found = [row for row in csv.DictReader(file) if wanted.items() <= row.items()]
    return [tuple(row[column] for column in columns) for row in found]


def test_rule_403_i_entries_and_responses_have_their_times_and_every_field(out):
    columns = ("direction", "message", "efid", "price", "exchange_time")
    time = "2026-03-02T09:00:00-06:00"
    assert rows(out / "audit-trail.csv", *columns, cl_ord_id="LEFT") == [
        ("in", "NewOrder", "", "16.9000", time),
        ("out", "OrderAcknowledgement", "ALFA", "16.9000", time),
        ("kept", "OrderCancelled", "ALFA", "", time),
    ]
    [(boe,)] = rows(out / "audit-trail.csv", "fields", cl_ord_id="LEFT", direction="in")
    assert "|Capacity=F|Account=ACCT|" in boe and boe.endswith("|CountryCode=US")
    columns = ("firm", "account", "operator", "manual", "capacity", "cti_code", "fields")
    [(*values, fix)] = rows(out / "audit-trail.csv", *columns, cl_ord_id="F7", direction="in")
    assert values == ["bravo", "ACCT1", "OPER1", "N", "C", "4"]
    assert fix.startswith("8=FIX.4.2|9=") and "|200=202603|205=18|" in fix


def test_ids_are_spelled_alike_in_both_protocols_and_in_trades(out):
    trail = out / "audit-trail.csv"
    assert rows(trail, "protocol", exec_id="D19800001") in ([("boe",), ("fix",)], [("fix",), ("boe",)])
    [(order_id,)] = rows(out / "trades.csv", "order_id", firm="alpha", cl_ord_id="BUSTED")
    assert rows(trail, "message", order_id=order_id) == [("OrderAcknowledgement",)]


def test_each_quote_has_its_row_and_so_has_its_answer(out):
    trail, columns = out / "audit-trail.csv", ("message", "quote", "side", "quantity", "price")
    assert rows(trail, *columns, cl_ord_id="Q1")[:4] == [
        ("QuoteUpdate", "1", "1", "5", "16.5000"),
        ("QuoteUpdate", "2", "2", "6", "17.5000"),
        ("QuoteUpdateAcknowledgement", "1", "1", "5", "16.5000"),
        ("QuoteUpdateAcknowledgement", "2", "2", "6", "17.5000"),
    ]
    assert rows(trail, *columns, cl_ord_id="Q2")[1] == ("QuoteUpdateRejected", "1", "1", "1", "16.5500")
    assert set(rows(trail, "symbol", cl_ord_id="Q1")) == set(rows(out / "trades.csv", "symbol", product="VX"))
    acknowledged = rows(trail, "order_id", message="QuoteUpdateAcknowledgement")
    assert [len(order_id) for (order_id,) in set(acknowledged)] == [12, 12]


def test_trades_have_a_row_for_each_side(out):
    columns = ("exec_id", "product", "side", "quantity", "price", "status", "corrected_price")
    assert rows(out / "trades.csv", *columns, firm="bravo") == [
        ("D19800001", "VX", "buy", "2", "17.05", "stands", ""),
        ("D19800002", "VX", "buy", "7", "17.05", "busted", ""),
        ("D19800003", "VX", "buy", "1", "17.05", "adjusted", "17.10"),
        ("D19800004", "VXT", "sell", "4", "-0.05", "stands", ""),
    ]
    assert len(rows(out / "trades.csv", firm="alpha")) == 4


def test_positions_leave_out_busts_and_count_tas_in_its_future(out):
    assert rows(
        out / "positions.csv", "efid", "account", "product", "expiration", "bought", "sold", "net"
    ) == [
        ("ALFA", "ACCT", "VX", "2026-03-18", "4", "3", "1"),
        ("BRVA", "ACCT1", "VX", "2026-03-18", "3", "4", "-1"),
    ]


def test_a_firms_text_is_no_formula_and_a_negative_price_is_a_number(out):
    for name in ("audit-trail.csv", "trades.csv"):
        text = (out / name).read_text()
        assert f'"\'{FORMULA}"' in text and f'"{FORMULA}' not in text
        assert ",-0.05," in text


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        ("=1+1", '"\'=1+1"'),
        ("+1", '"\'+1"'),
        ("-1", '"\'-1"'),
        ("@SUM(A1)", '"\'@SUM(A1)"'),
        ("  =1", '"\'  =1"'),
        ("\t=1", '"\\t=1"'),
        ("\r\n=1", '"\\r\\n=1"'),
        ("a;=1", '"a;\'=1"'),
        ('a",=1', '"a"",=1"'),
        (-3, "-3"),
        (Decimal("-0.05"), "-0.05"),
    ],
)
def test_cells(tmp_path, cell, written):
    write_sheet(tmp_path / "sheet.csv", ["a"], [{"a": cell}])
    assert (tmp_path / "sheet.csv").read_bytes().decode() == f'"a"\r\n{written}\r\n'


def test_the_capture_has_each_connection_both_ways_and_the_feed(out):
    data, offset, streams = (out / "traffic.pcap").read_bytes(), 24, {}
    assert data[:4] == bytes.fromhex("4d3cb2a1")
    while offset < len(data):
        length = struct.unpack_from("<I", data, offset + 8)[0]
        ip = data[offset + 16 + 14 : offset + 16 + length]
        key = (ip[9], *struct.unpack_from(">HH", ip, 20))
        streams[key] = streams.get(key, b"") + ip[40 if ip[9] == 6 else 28 :]
        offset += 16 + length
    assert streams[6, 32_769, 17_001].startswith(bytes.fromhex("b0e31e000100"))
    assert b"LEFT" in streams[6, 17_001, 32_769]
    assert any(b"\x0111=FTAS\x01" in stream for key, stream in streams.items() if key[1] == 32_770)
    assert streams[17, 18_000, 9]


def test_a_file_in_place_of_the_output_folder_is_refused(exchange, folder, tmp_path):
    (tmp_path / "out").write_text("mine")
    result = CliRunner().invoke(app, ["export", str(folder), str(tmp_path / "out")])
    assert (result.exit_code, "is not a folder" in result.output) == (1, True)


def test_requests_that_share_a_batch_keep_their_own_exchange_times(tmp_path):
    with Stored(tmp_path / "data", manual=False) as exchange:
        for seconds, firm in enumerate([Firm(exchange), Firm(exchange, "bravo-boe")], 1):
            order = firm.order_frame(f"AT{seconds}")
            exchange.recorder.receive(firm.link.wire, order, exchange.real + seconds * SECOND)
        exchange.recorder.commit()
    assert CliRunner().invoke(app, ["export", str(tmp_path / "data"), str(tmp_path / "out")]).exit_code == 0
    assert rows(tmp_path / "out" / "audit-trail.csv", "cl_ord_id", "exchange_time", message="NewOrder") == [
        ("AT1", "2026-03-02T09:00:01-06:00"),
        ("AT2", "2026-03-02T09:00:02-06:00"),
    ]
