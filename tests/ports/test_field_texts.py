"""Single sentences of BOEv3's Modify Order, Mass Cancel Order, Reset Risk and quote messages; FIX's twins."""

from decimal import Decimal

import pytest

from cfe_gateway.engine.risk.risk import Lockout
from tests.boe.firm import BUY, SELL, Firm, check, text
from tests.fix.peer import Peer, has
from tests.fix.wire import fields
from tests.store.stored import Stored


@pytest.fixture
def firm(exchange):
    return Firm(exchange)


@pytest.fixture
def peer(exchange):
    return Peer(exchange).logon()


@pytest.mark.parametrize(
    ("boe", "fix"),
    [
        ({"CustOrderHandlingInst": "W"}, "1031=W"),
        ({"FrequentTraderId": "ABC123"}, "21097=ABC123"),
        ({"OEOID": "OTHER"}, "25004=OTHER"),
        ({"ManualOrderIndicator": "Y"}, "1028=Y"),
    ],
)
def test_only_a_mere_reduction_may_reuse_its_cl_ord_id(firm, peer, boe, fix):
    firm.order("A", BUY, 10)
    check(*firm.modify("A", "A", 9, **boe), "ModifyRejected", ModifyRejectReason="D")
    check(*firm.modify("A", "A", 9), "OrderModified", LeavesQty=9)
    peer.order("A")
    assert has(*peer.replace(f"11=A|41=A|38=9|{fix}"), "35=9")[58][0] == "D"
    has(*peer.replace("11=A|41=A|38=9"), "150=5|151=9")


def test_a_reduction_that_leaves_frequent_trader_id_blank_keeps_it_and_its_priority(exchange, firm, peer):
    firm.order("A", BUY, 10, "17.05", FrequentTraderId="ABC123")
    peer.order("F", "21097=ABC123")
    firm.order("Z", BUY, 1, "17.05")
    has(*peer.replace("11=F2|41=F|38=9"), "150=5|21097=ABC123")
    check(*firm.modify("A", "A", 9, "17.05"), "OrderModified", FrequentTraderId="ABC123")
    assert [name for name, *_ in exchange.book(exchange.future())[0]] == ["A", "F2", "Z"]


def test_a_lockout_applies_to_every_modify_even_one_that_would_end_the_order(firm):
    firm.order("G", TimeInForce="1")
    firm.send("MassCancelOrder", MassCancelInst="FMLBP", ClearingFirm="ALFA")
    check(*firm.modify("G", "H", 0), "ModifyRejected", ModifyRejectReason="f")
    check(*firm.cancel("G"), "OrderCancelled")


def test_a_market_order_needs_a_time_in_force_on_a_quoting_port_alone(exchange, firm):
    market = {"price": "0", "OrdType": "1", "TimeInForce": ""}
    quoter = Firm(exchange, "alpha-quote")
    check(*quoter.order("A", **market), "OrderRejected", OrderRejectReason="A")
    check(quoter.order("B", **market | {"TimeInForce": "0"})[0], "OrderAcknowledgement")
    check(firm.order("A", **market)[0], "OrderAcknowledgement")


@pytest.mark.parametrize(("port", "name"), [("alpha-boe", "MassCancelOrder"), ("alpha-purge", "PurgeOrders")])
def test_a_mass_cancel_id_may_end_in_a_space(exchange, port, name):
    (reply,) = Firm(exchange, port).send(name, MassCancelId="ID ", MassCancelInst="AS")
    assert (reply.name[-15:], reply.raw[20:40]) == ("Acknowledgement", text("ID ", 20))


FUTURES = {
    Lockout("ALFA", 1, False),
    Lockout("ALFA", 1, False, "VX"),
    Lockout("ALFA", 1, False, "VXM"),
    Lockout("ALFA", 1, False, "", 7),
}
OPTIONS = {Lockout("ALFA", 1, True), Lockout("ALFA", 1, True, "UX"), Lockout("ALFA", 1, True, "", 7)}
UNIT_2 = {Lockout("ALFA", 2, False, "IBHY")}
OTHER_EFID = {Lockout("ALFB", 1, False, "VX")}


@pytest.fixture
def risk(exchange):
    risk = exchange.engine.risk
    risk.lock(FUTURES | OPTIONS | UNIT_2 | OTHER_EFID)
    return risk


@pytest.mark.parametrize(
    ("letters", "left"), [("SFC", OPTIONS), ("CFS", OPTIONS), ("DIR", FUTURES), ("DIRCFS", set())]
)
def test_reset_all_futures_or_options_on_the_ports_unit(firm, risk, letters, left):
    request = {"RiskStatusId": "R", "RiskReset": letters, "ClearingFirm": "ALFA"}
    assert [firm.send("ResetRisk", **request)[0].RiskResetResult for _ in range(2)] == ["Y", " "]
    assert risk.lockouts == left | UNIT_2 | OTHER_EFID


def test_a_product_name_narrows_the_product_level_and_s_alone_needs_one(firm, risk):
    request = {"RiskStatusId": "R", "ClearingFirm": "ALFA"}
    assert firm.send("ResetRisk", RiskReset="S", **request)[0].RiskResetResult == "U"
    firm.send("ResetRisk", RiskReset="SFC", ProductName="VX", **request)
    assert risk.lockouts & FUTURES == {Lockout("ALFA", 1, False, "VXM")}


def test_reset_all_futures_clears_an_execution_rate_trip(exchange, firm):
    limits = {"execution_rate": (1, 60)}
    exchange.engine.risk.set_limits("ALFA", "VX", "firm", limits)
    Firm(exchange, "bravo-boe").order("S", SELL, 2)
    firm.order("A", BUY, 2)
    check(*firm.order("B"), "OrderRejected", OrderRejectReason="s")
    firm.send("ResetRisk", RiskStatusId="R", RiskReset="SFC", ClearingFirm="ALFA")
    check(*firm.order("B"), "OrderAcknowledgement")


def test_on_fix_sfc_resets_all_futures_whatever_the_orders_product(peer, risk):
    has(*peer.order("A", "7692=SFC"), "150=0")
    assert risk.lockouts == OPTIONS | OTHER_EFID


@pytest.mark.parametrize(
    ("price", "more"), [("17.01", {}), ("17.01", {"Account": "OTHER"}), ("17.00", {"Capacity": "C"})]
)
def test_quote_cancelled_names_the_most_recent_request_even_a_refused_one(exchange, price, more):
    quoter = Firm(exchange, "alpha-quote")
    order_id = quoter.quote("Q1", (BUY, 5, "17.00"))[0].Quotes[0]["OrderId"]
    check(
        quoter.quote("Q2", (BUY, 5, price), **more)[1], "QuoteCancelled", QuoteUpdateId="Q2", OrderId=order_id
    )


def test_every_pending_execution_is_restated_a_tas_spreads_own_included(exchange, firm):
    def calendar(product):
        legs = [(exchange.future(product).symbol, -1), (exchange.future(product, 20260415).symbol, 1)]
        return exchange.run(lambda venue: venue.engine.desk.create_spread(legs))

    seller, spread = Peer(exchange, "bravo-fix").logon(), calendar("VXT")
    for maturity, price in ((20260318, 170_000), (20260415, 180_000)):
        exchange.engine.desk.set_settlement(exchange.future("VX", maturity).symbol, price)
    seller.order("S", f"167=MLEG|55={spread.symbol}|200=|205=|54=2|38=1|44=0.03")
    _, *executions = firm.order("B", BUY, 1, "0.03", on=spread)
    fills = [fields(report)[17] for report in seller.read()]
    assert [execution.PendingStatus for execution in executions] == ["P"] * 3

    exchange.move_to("2026-03-02T15:01")
    whole, near, far = restated = firm.read()
    assert [each.ExecId for each in restated] == [each.ExecId for each in executions]
    check(whole, "TASRestatement", MultilegReportingType="3", SecondaryExecId=whole.ExecId, LastPx="0.03")
    assert (whole.Symbol, whole.ClearingSymbol) == (spread.symbol, calendar("VX").symbol)
    assert whole.ClearingPrice == far.ClearingPrice - near.ClearingPrice == Decimal("1.03")
    reports = seller.read()
    assert [fields(report)[19] for report in reports] == fills
    has(reports[0], f"150=D|442=3|21050=1.03|21053={whole.ClearingSymbol}")


def test_a_tas_spread_is_restated_after_a_restart_and_copied_to_a_drop_port_that_was_away(tmp_path):
    with Stored(tmp_path) as exchange:
        legs = [{"symbol": exchange.future("VXT").symbol, "ratio": -1}]
        legs.append({"symbol": exchange.future("VXT", 20260415).symbol, "ratio": 1})
        spread = exchange.engine.instruments.by_symbol[exchange.do("CreateSpread", legs=legs)["symbol"]]
        Firm(exchange, "bravo-boe").order("S", SELL, 1, "0.03", on=spread)
        Firm(exchange).order("B", BUY, 1, "0.03", on=spread)
        exchange.restart()
        exchange.move_to("2026-03-02T15:01")
        exchange.restart()
        copies = [fields(each) for each in Peer(exchange, "alpha-drop").logon().send("2", "7=1|16=6|")]
        assert [copy[150] + copy[442] for copy in copies] == ["23", "22", "22", "D3", "D2", "D2"]
        assert [copy[19] for copy in copies[3:]] == [copy[17] for copy in copies[:3]]
