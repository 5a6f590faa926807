"""A data folder outlives the files of --symbols and --settlements."""

import pytest

from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.config.given_files import with_given_files
from cfe_gateway.engine.prices import parse_price as px
from cfe_gateway.store.replay import replay
from tests.boe.firm import Firm
from tests.config.test_given_files import SETTLEMENTS, SYMBOLS
from tests.store.stored import Stored

FEW = {"listing": {"weeks": 0, "serial_months": 3, "cycle_months": 0}}


@pytest.fixture
def files(tmp_path):
    def config(symbols=SYMBOLS, settlements=SETTLEMENTS):
        """None is a file that has gone."""
        paths = tmp_path / "symbols.csv", tmp_path / "settlements.csv"
        for path, text in zip(paths, (symbols, settlements), strict=True):
            path.unlink(missing_ok=True) if text is None else path.write_text(text)
        products = dict.fromkeys(("VX", "VXM", "ZVX", "ZVXM"), FEW)
        return with_given_files(
            builtin_config().model_copy(update={"products": products}), paths[:1], paths[1]
        )

    return config


def said(exchange):
    return "\n".join(line for each in exchange.venue.given for line in each.lines())


def test_ids_orders_and_prices_stay_when_the_files_go_and_old_prices_do_not_come_back(folder, files):
    with Stored(folder, config=files(), liquidity=True) as exchange:
        exchange.configure("alpha-boe", cancel_on_disconnect="none")
        Firm(exchange).order("GTC", price="23.00", TimeInForce="1")
        exchange.do("SetSettlementPrice", symbol="VX/H6", which="settlement", price="26.00")
        exchange.move_to("2026-03-03T09:00")
        for config, words in (
            (files(None, None), "the folder keeps what it had"),
            (files(), "prices before"),
        ):
            exchange.restart(config)
            march = exchange.future()
            assert (march.symbol, march.prior_settlement) == ("000XIZ", px("26"))
            assert ("GTC", "23.00", 1) in exchange.book(march)[0]
            assert exchange.engine.instruments.find("-VXH6+VXJ6").symbol == "000ZEF"
            assert words in said(exchange)
    assert replay(folder).difference is None


def test_newer_files_apply_at_a_restart_but_change_no_id_that_is_in_use(folder, files):
    header, march = SYMBOLS.splitlines()[:2]
    with Stored(folder, config=files(f"{header}\n{march}"), liquidity=True) as exchange:
        exchange.configure("alpha-boe", cancel_on_disconnect="none")
        may = exchange.future("VX", 20260519)
        Firm(exchange).order("MAY", price="20.00", on=may)
        newer = SYMBOLS.replace("000XIZ", "000NEW") + "000MAY,VX/K6,VX,2026-05-19,"
        exchange.restart(files(newer, SETTLEMENTS.replace("25.509", "28")))
        assert f"row 2: VX/H6 is in use as 000XIZ\n  row 7: VX/K6 is in use as {may.symbol}" in said(exchange)
        for _ in range(2):
            ids = [exchange.engine.instruments.find(name).symbol for name in ("VX/H6", "VX/J6", "-VXH6+VXJ6")]
            assert ids == ["000XIZ", "000ZE5", "000ZEF"]
            assert exchange.book(exchange.future("VX", 20260415))[0][0][1] == "27.95"
            assert ("MAY", "20.00", 1) in exchange.book(exchange.future("VX", 20260519))[0]
            exchange.restart(files(None, None))
    assert replay(folder).difference is None
