"""The reports that time and the Trade Desk cause: expiry, carried orders, TAS, busts and corrections."""

from tests.fix.peer import NOW, Peer, has, masked
from tests.harness import Exchange

FIRST_TRADE = int("D19800001", 36)


def test_expiry_is_a_cancel_and_there_is_no_done_for_day(exchange, alpha):
    alpha.order("GTD", "59=6|126=20260302-16:00:00")
    alpha.order("DAY")
    alpha.order("GTC", "59=1")
    exchange.move_to("2026-03-02T16:01:00")
    gtd, day = alpha.read()
    assert has(gtd, "150=4|39=4|11=GTD|41=|60=20260302-16:00:00.000")[58].startswith("X: ")
    assert has(day, "150=4|39=4|11=DAY|60=20260302-22:00:00.000")[58].startswith("X: ")


def test_a_carried_order_is_restated_and_its_day_starts_afresh(exchange, alpha, bravo):
    exchange.configure("alpha-fix", cancel_on_disconnect="day")
    alpha.order("O1", "59=1")
    bravo.order("S1", "54=2|38=4")
    has(*alpha.read(), "424=10|425=4|426=17.05")
    exchange.move_to("2026-03-02T16:50:00")
    alpha, bravo = Peer(exchange).logon(), Peer(exchange, "bravo-fix").logon()
    has(*alpha.reply, "34=2")
    (restated,) = alpha.send("2", "7=1|16=1|")
    has(restated, "20=3|150=D|378=1|39=1|17=0|11=O1|37=171WC1000001|59=1|38=10|14=4|151=6|6=17.05")
    has(restated, "424=6|425=0|426=0|9730=A|75=20260303")
    alpha.replace("11=O2|41=O1|44=17.15")
    bravo.order("S2", "54=2|38=1|44=17.15")
    exchange.move_to("2026-03-02T17:00:00")
    has(*alpha.read(), "150=1|9730=C|14=5|6=17.07|424=6|425=1|426=17.15|75=20260303")


def test_a_day_order_is_restated_between_the_segments_of_a_holiday():
    exchange = Exchange("2026-01-19T09:00:00")
    exchange.configure("alpha-fix", cancel_on_disconnect="none")
    has(*Peer(exchange).logon().order("O1", f"44={exchange.future().prior_settlement // 10_000}"), "150=0")
    exchange.move_to("2026-01-19T17:00:00")
    restated = Peer(exchange).logon().send("2", "7=1|16=1|")
    has(*restated, "20=3|150=D|378=4|39=0|17=0|11=O1|59=0|151=10|424=|9730=A|75=20260120")


def test_tas_restatement(exchange, alpha, bravo):
    bravo.order("S1", "55=VXT|54=2|38=5|44=0.02")
    has(alpha.order("O1", "55=VXT|38=5|44=0.02|59=4")[1], "150=2|17=D19800001|55=VXT|31=0.02|59=4")
    future = exchange.future().symbol
    exchange.run(lambda venue: venue.engine.desk.set_settlement(future, 181_234))
    exchange.move_to("2026-03-02T15:59:00")
    (restated,) = alpha.read()
    has(restated, "20=2|150=D|39=B|378=4|19=D19800001|11=O1|55=VXT|200=202603|205=18|32=5|31=0.02|38=|59=3")
    assert has(restated, f"14=0|151=0|6=0|21050=18.1434|21053={future}|442=1|9882=XC")[17] != "D19800001"


def test_trade_breaks_go_only_to_ports_that_ask_for_them(exchange, alpha, bravo):
    exchange.configure("alpha-fix", send_trade_breaks=True)
    alpha.order("O1", "439=123|440=CLR1")
    bravo.order("S1", "54=2|38=4")
    alpha.read()
    exchange.move_to("2026-03-02T09:01:00")
    exchange.run(lambda venue: venue.engine.desk.error_trades.adjust(FIRST_TRADE, 170_000))
    exchange.run(lambda venue: venue.engine.desk.error_trades.bust(FIRST_TRADE))
    trade = "19=D19800001|11=O1|37=171WC1000001|55=VX|200=202603|205=18|54=1|9730=A|439=123|440=CLR1|"
    end = f"32=4|31=17.05|42={NOW}|60=20260302-15:01:00.000|"
    assert masked(alpha.read()) == [
        f"35=UCC|34=4|128=ALFA|20=2|17=*|{trade}9620=17.00|{end}",
        f"35=UCC|34=5|128=ALFA|20=1|17=*|{trade}{end}",
    ]
    assert bravo.read() == []
