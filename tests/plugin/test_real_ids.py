"""A client that knows only CFE's own symbol ids, and an operator who knows only names."""

from decimal import Decimal

import pytest

from cfe_gateway.server.serve import StartError
from cfe_gateway.testing import start_exchange
from tests.config.test_given_files import SETTLEMENTS, SYMBOLS


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    (folder / "symbols.csv").write_text(SYMBOLS, "utf-16")
    (folder / "prices.csv").write_text(SETTLEMENTS)
    files = {"symbols": str(folder / "symbols.csv"), "settlements": folder / "prices.csv"}
    with start_exchange(start_at="2026-03-02T09:00", clock="manual", liquidity=True, **files) as exchange:
        yield exchange


def test_it_trades_over_boe_and_fix_at_the_files_prices_and_reads_pitch(exchange):
    pitch, boe, fix = exchange.pitch(), exchange.boe(), exchange.fix("bravo-fix")
    book = pitch.catch_up()
    assert (book.bids("000XIZ")[0][0], book.offers("000XIZ")[0][0]) == (Decimal("24.10"), Decimal("24.20"))
    assert [leg["leg_symbol"] for leg in book.definitions["000ZEF"]["legs"]] == ["000XIZ", "000ZE5"]
    boe.new_order("000XIZ", "buy", 2, "24.20")
    execution = boe.receive_until("OrderExecution")[-1]
    assert (execution["Symbol"], execution["LastPx"]) == ("000XIZ", Decimal("24.20"))
    fix.new_order("000ZEF", "buy", 1, "1.45", security_type="MLEG")
    fills = [fix.wait_for("8", {150: "2", 442: kind}) for kind in "322"]
    assert [(each[55], each[31]) for each in fills] == [
        ("000ZEF", "1.45"),
        ("000XIZ", "24.10"),
        ("000ZE5", "25.55"),
    ]
    assert [trade.quantity for trade in pitch.catch_up().trades("000XIZ")] == [2, 1]
    assert [each["taken"] for each in exchange.ready["given_files"]] == [5, 2]


def test_the_api_takes_a_name_wherever_it_takes_a_symbol(exchange):
    api = exchange.api
    assert api.get("/instruments/VX/H6").items() >= {"symbol": "000XIZ", "given_id": True}.items()
    assert api.get("/instruments/VX/H6:1:S - VX/J6:1:B")["symbol"] == "000ZEF"
    assert [each["symbol"] for each in api.get("/instruments", name="VX12/H6")] == ["000aB1"]
    api.patch("/instruments/VX/K6", prior_settlement="30.00")
    assert api.get("/books/VXM/K6/depth")["bids"][0]["price"] == "29.99"
    assert api.put("/instruments/VX/K6/settlement", price="30.10")["contract_name"] == "VX/K6"
    assert api.patch("/feeds/figures/VX/K6", open_interest=7)["open_interest"] == 7
    exchange.counterparty.take("VX/K6", "buy", 1, "30.05")
    assert [each["price"] for each in api.get("/trades", symbol="VX/K6")] == ["30.05"]
    legs = [{"symbol": name, "ratio": 1} for name in ("VX/H6", "VX/J6")]
    assert api.post("/instruments", legs=legs)["contract_name"] == "VX/H6:1:B - VX/J6:1:B"
    assert exchange.counterparty.clear("VX/M6") == 6
    assert api.get("/orders", symbol="VXT/H6") == api.get("/orders", symbol="000XIn")
    assert exchange.book("VX/J6") == exchange.book("000ZE5")


def test_a_missing_file_stops_the_start(tmp_path):
    with (
        pytest.raises(StartError, match=r"gone\.csv: cannot be read: No such file"),
        start_exchange(symbols=[tmp_path / "gone.csv"]),
    ):
        pass
