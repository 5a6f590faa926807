"""Standard DROP and order-by-order DROP."""

import pytest

from cfe_gateway.engine.desk.reports import RelatedPosition, ReportLeg
from cfe_gateway.engine.order import BUY, Details
from tests.boe.firm import Firm
from tests.fix.peer import BY_ID, NOW, Peer, has
from tests.fix.wire import fields


@pytest.fixture
def drop(exchange):
    return Peer(exchange, "alpha-drop").logon()


@pytest.fixture
def odrop(exchange):
    return Peer(exchange, "alpha-odrop").logon()


def trade_a_little(exchange, alpha, bravo):
    alpha.order("O1", f"{BY_ID}55={exchange.future().symbol}|116=SUB1|440=CLR1")
    alpha.replace("11=O2|41=O1|38=8")
    bravo.order("S1", "54=2|38=4")
    alpha.cancel("11=C1|41=O2")
    alpha.order("BAD", "44=17.01")


def test_standard_drop_has_only_the_firms_fills_named_by_expiry(exchange, alpha, bravo, drop):
    trade_a_little(exchange, alpha, bravo)
    assert drop.read() == [
        "35=8|34=2|128=ALFA|129=SUB1|142=US|20=0|150=1|39=1|17=D19800001|11=O2|37=171WC1000001|55=VX|"
        f"200=202603|205=18|48={exchange.future().symbol}|167=FUT|47=C|440=CLR1|9702=4|1028=N|25004=OPER1|"
        "1031=Y|54=1|59=0|44=17.05|9617=0001|38=8|14=4|151=4|6=17.05|32=4|31=17.05|442=1|9730=A|9882=XC|"
        f"75=20260302|382=1|375=CFE|60={NOW}|"
    ]


def test_order_by_order_drop_has_every_report(exchange, alpha, bravo, odrop):
    trade_a_little(exchange, alpha, bravo)
    expected = (
        "150=0|11=O1|38=10|9617=0000",
        "150=5|11=O2|41=O1|38=8|9617=0001",
        "150=1|11=O2",
        "150=4|11=C1|41=O2",
        "150=8|11=BAD|44=17.01",
    )
    for copy, kind in zip(odrop.read(), expected, strict=True):
        has(copy, f"{kind}|1=ACCT1|55=VX|200=202603|205=18|48={exchange.future().symbol}")


def test_copies_made_while_disconnected_replay_as_they_would_have_been_sent(exchange, alpha, bravo):
    exchange.move_to("2026-03-02T09:30:00")
    trade_a_little(exchange, alpha, bravo)
    exchange.move_to("2026-03-02T10:00:00")
    exchange.wait(0.5)
    odrop = Peer(exchange, "alpha-odrop").logon()
    has(*odrop.reply, "34=6")
    copies = odrop.send("2", "7=1|16=5|")
    has(copies[0], f"34=1|43=Y|122={NOW}|150=0|11=O1|38=10|151=10|9617=0000|60=20260302-15:30:00.000")
    has(copies[3], "150=4|11=C1|41=O2")
    assert len({fields(copy)[17] for copy in copies}) == 5
    assert odrop.send("2", "7=1|16=5|") == copies


def test_account_original_ids_and_trade_breaks_are_opt_in(exchange, alpha, bravo, drop, odrop):
    exchange.configure("alpha-drop", send_account=True, send_original_ids=True, send_trade_breaks=True)
    trade_a_little(exchange, alpha, bravo)
    has(*drop.read(), "1=ACCT1|9688=ALFA|9689=0101")
    odrop.read()
    exchange.run(lambda venue: venue.engine.desk.error_trades.bust(int("D19800001", 36)))
    has(*drop.read(), f"35=UCC|20=1|19=D19800001|55=VX|200=202603|48={exchange.future().symbol}|9620=")
    assert odrop.read() == []


@pytest.mark.parametrize("changed", ["alpha-drop", "alpha-odrop"])
def test_each_drop_port_words_a_fill_by_its_own_attributes(exchange, alpha, bravo, drop, odrop, changed):
    alpha.order("O1")
    bravo.order("S1", "54=2|38=1")
    for name in ("alpha-drop", "alpha-odrop"):
        own = name == changed
        exchange.configure(name, send_account=own, send_original_ids=own, microsecond_timestamps=own)
    bravo.order("S2", "54=2|38=1")
    copies = {"alpha-drop": drop.read()[-1], "alpha-odrop": odrop.read()[-1]}
    has(copies.pop(changed), "17=D19800002|1=ACCT1|9688=ALFA|60=20260302-15:00:00.000000")
    has(*copies.values(), "17=D19800002|1=|9688=|60=20260302-15:00:00.000")


def test_unique_wash_exec_ids(exchange, alpha, bravo, drop, odrop):
    exchange.configure("alpha-drop", unique_wash_exec_ids=True)
    alpha.order("O1")
    alpha.order("O2", "54=2|38=1")
    bravo.order("S1", "54=2|38=1")
    assert sorted(fields(copy)[17] for copy in drop.read()) == ["D19800001B", "D19800001S", "D19800002"]
    assert [fields(copy)[17] for copy in odrop.read()].count("D19800001") == 2


@pytest.mark.parametrize(
    ("kind", "related", "trd_type"), [("block", None, 1), ("ecrp", RelatedPosition("VXX", 100, 200_000), 2)]
)
def test_blocks_and_ecrps_go_to_standard_drop_alone(exchange, alpha, drop, odrop, kind, related, trd_type):
    def report(venue):
        desk, legs = venue.engine.desk.off_book, [ReportLeg(exchange.future().symbol, BUY, 200, 171_500)]
        first = desk.report(kind, legs, Details(firm="alpha", efid="ALFA", account="A"), related=related)
        desk.accept(first.reference_id, Details(firm="bravo", efid="BRVA", account="B"))

    exchange.run(report)
    assert has(*drop.read(), f"150=2|39=2|828={trd_type}|128=ALFA|54=1|32=200|31=17.15")[11].startswith("~")
    assert alpha.read() == odrop.read() == []


def test_cancel_rejects_appear_on_order_by_order_drop_alone(exchange, alpha, drop):
    exchange.configure("alpha-odrop", send_original_ids=True, watch_efids=["ALFA"])
    alpha.cancel("11=C1|41=O1|1=ACCT1")
    alpha.cancel("11=C2|41=O1|115=ALFB")
    odrop = Peer(exchange, "alpha-odrop").logon()
    has(*odrop.reply, "34=2")
    has(*odrop.send("2", "7=1|16=1|"), "35=9|128=ALFA|11=C1|41=O1|37=NONE|1=ACCT1|434=1|102=1|9689=0101")
    alpha.replace("11=O2|41=O1")
    has(*odrop.read(), "35=9|434=2")
    assert drop.read() == []


def test_every_copied_reject_has_the_drop_ports_symbology(exchange, alpha, odrop):
    symbol = exchange.future().symbol
    alpha.order("O1", f"43=Y|{BY_ID}55={symbol}|116=SUB1")
    has(*odrop.read(), f"150=8|129=SUB1|55=VX|200=202603|205=18|48={symbol}|38=10|44=17.05")


def test_boes_cancel_and_modify_rejects_appear_there_too(exchange, drop, odrop):
    boe = Firm(exchange)
    boe.order("A")
    order_id = has(*odrop.read(), "150=0")[37]
    boe.modify("A", "B", 1, "17.01")
    boe.cancel("NOPE")
    assert odrop.read() == [
        f"35=9|34=3|128=ALFA|11=B|41=A|37={order_id}|39=0|434=2|102=2|58=A: Price is not a multiple of 0.05|",
        "35=9|34=4|128=ALFA|11=NOPE|41=NOPE|37=NONE|39=8|434=1|102=1|58=O: Unknown order|",
    ]
    assert drop.read() == []


@pytest.mark.parametrize(("order_port", "copied"), [("fix", False), ("fix with breaks", True), ("boe", True)])
def test_a_break_reaches_order_by_order_drop_only_if_the_order_port_has_it(
    exchange, alpha, bravo, odrop, order_port, copied
):
    exchange.configure("alpha-odrop", send_trade_breaks=True)
    exchange.configure("alpha-fix", send_trade_breaks=order_port == "fix with breaks")
    Firm(exchange).order("A", price="17.05") if order_port == "boe" else alpha.order("O1")
    bravo.order("S1", "54=2|38=1")
    odrop.read()
    exchange.run(lambda venue: venue.engine.desk.error_trades.bust(int("D19800001", 36)))
    assert [fields(copy)[35] for copy in odrop.read()] == ["UCC"] * copied


def test_an_order_port_may_have_unique_wash_exec_ids_too(exchange, alpha):
    exchange.configure("alpha-fix", unique_wash_exec_ids=True)
    alpha.order("O1")
    fills = alpha.order("O2", "54=2|38=1")[1:]
    assert sorted(fields(fill)[17] for fill in fills) == ["D19800001B", "D19800001S"]
