"""Standard FIX DROP and order-by-order DROP, of BOE and FIX activity."""

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.exchange import on_monday
from certification_tests.support.fix import values
from certification_tests.support.names import ALFA, BRVA, PORT
from certification_tests.support.trader import GTC


@pytest.fixture
def drop(cfe):
    return cfe.log_in(PORT["alpha-drop"])


@pytest.fixture
def odrop(cfe):
    return cfe.log_in(PORT["alpha-odrop"])


def live_a_life(cfe, trader, vx):
    order = trader.buy(vx, 10, "17.00")
    cfe.fill(order, 4)
    modified = trader.modify(order, 8, "16.95")
    return order + modified + trader.cancel(modified) + trader.buy(vx, 1, "17.01")


def test_drop_has_the_executions_and_odrop_has_every_report(cfe, alpha, drop, odrop, vx):
    reports, copies = live_a_life(cfe, alpha, vx), odrop.read()
    assert copies == reports == ["accepted", "filled 4 @ 17.00", "modified", "cancelled U", "rejected A"]
    assert [copy.id for copy in copies] == [report.id for report in reports]
    assert [values(copy, 38, 44, 151) for copy in copies[:3]] == [
        ["10", "17.00", "10"],
        ["10", "17.00", "6"],
        ["8", "16.95", "4"],
    ]
    (fill,) = drop.read()
    assert (fill, fill.exec_id, fill.order_id, fill.efid) == (
        reports[1],
        reports[1].exec_id,
        reports[0].order_id,
        ALFA,
    )


@pytest.mark.parametrize("name", [PORT["alpha-drop"], PORT["alpha-odrop"]])
def test_a_drop_port_recovers_what_it_missed_as_it_was_then(cfe, alpha, vx, name):
    port = cfe.log_in(name)
    live_a_life(cfe, alpha, vx)
    live = port.read()
    port.disconnect()
    live_a_life(cfe, alpha, vx)
    missed = port.resume()
    terms = (150, 39, 55, 48, 38, 44, 14, 151, 9617)
    assert [values(copy, 43, *terms) for copy in missed] == [["Y", *values(copy, *terms)] for copy in live]
    assert missed == live != []


def test_a_future_is_named_by_expiry_and_by_id_and_a_spread_by_id(cfe, alpha, drop):
    spread = cfe.calendar_spread()
    alpha.buy(spread, 1, "1.75")
    legs = [
        ["2", "VX", leg.expiration[:7].replace("-", ""), leg.expiration[8:], leg.symbol]
        for leg in spread.legs
    ]
    assert [values(copy, 442, 55, 200, 205, 48) for copy in drop.read()] == [
        ["3", spread.symbol, None, None, spread.symbol],
        *legs,
    ]


def test_an_option_is_named_by_id_and_by_description(cfe, alpha, drop):
    call = cfe.calls()[0]
    cfe.fill(alpha.buy(call, 1, "1.00"))
    assert values(drop.read()[0], 55, 107, 48, 200) == [call.symbol, call.name, None, None]


def test_the_clearing_account_and_the_count_of_modifies_are_copied(cfe, alpha, drop, vx):
    order = alpha.buy(vx, 1, "17.00", ClearingAccount="AB12")
    cfe.fill(alpha.modify(alpha.modify(order, 2, "17.00"), 3, "17.00"))
    account, modifies = values(drop.read()[0], 440, 9617)
    assert (account, int(modifies, 36)) == ("AB12", 2)


def test_odrop_has_an_order_that_fix_could_not_read(fix, odrop, vx):
    order = fix.buy(vx, 1, "17.00001")
    assert [(copy, copy.id, copy.efid) for copy in order + odrop.read()] == [
        ("rejected A", order.id, ALFA)
    ] * 2


def test_quotes_are_copied(cfe, quoter, drop, odrop, vx):
    cfe.fill(quoter.quote(bid(vx, 5, "17.00")), 1)
    quoter.quote(bid(vx, 5, "16.95"))
    quoter.quote(bid(vx, 0, "0"))
    assert odrop.read() == ["accepted", "filled 1 @ 17.00", "modified", "cancelled U"]
    assert drop.read() == ["filled 1 @ 17.00"]


def test_odrop_itemises_a_mass_cancel_that_was_only_summarised(alpha, odrop, vx):
    assert alpha.buy(vx, 1, "17.00") + alpha.mass_cancel("AS") == ["accepted", "summary 1"]
    assert odrop.read() == ["accepted", "cancelled U"]


@pytest.mark.parametrize(("kind", "trade_type"), [("block", "1"), ("ecrp", "2")])
def test_blocks_and_ecrps_go_to_standard_drop_alone(cfe, boe, fix, drop, odrop, vx, kind, trade_type):
    theirs = cfe.log_in(PORT["bravo-drop"])
    exec_id = cfe.block_trade(vx, 200, "17.005", kind=kind)
    assert [
        (copy, copy.exec_id, copy.efid, *values(copy, 828, 54)) for copy in drop.read() + theirs.read()
    ] == [
        ("filled 200 @ 17.005", exec_id, ALFA, trade_type, "1"),
        ("filled 200 @ 17.005", exec_id, BRVA, trade_type, "2"),
    ]
    assert boe.read() == fix.read() == odrop.read() == []


def test_busts_go_to_the_drop_ports_that_ask_for_them(cfe, alpha, drop, odrop, vx):
    cfe.configure(drop.name, send_trade_breaks=True)
    cfe.fill(alpha.buy(vx, 1, "17.00"))
    cfe.block_trade(vx, 200, "17.00")
    fills = drop.read()
    for fill in fills:
        cfe.bust(fill)
    assert [(copy, copy.exec_id) for copy in drop.read()] == [("busted", fill.exec_id) for fill in fills]
    assert (len(fills), odrop.read()) == (2, ["accepted", "filled 1 @ 17.00"])


@on_monday
def test_both_have_tas_restatements_and_odrop_has_carried_orders(cfe, alpha, drop, odrop, vx):
    cfe.fill(alpha.buy(cfe.future("VXT"), 1, "0.02"))
    alpha.buy(vx, 1, "17.00", TimeInForce=GTC)
    cfe.api.put(f"/instruments/{vx.symbol}/settlement", price="18.1234")
    cfe.clock.move_to("2026-03-02T16:40")
    assert drop.read_to_end() == ["filled 1 @ 0.02", "restated 18.1434", "logout"]
    assert odrop.read_to_end()[-2:] == ["restated 18.1434", "logout"]
    assert (drop.resume(restarted=True), odrop.resume(restarted=True)) == ([], ["carried"])
