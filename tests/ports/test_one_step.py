"""Changes that have one cause are all made before a resting spread or a stop reacts to any of them."""

import pytest

from cfe_gateway.control.desk import CreateSpread
from cfe_gateway.control.operation import ShutDown
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.store.reload import Reload
from tests.boe.firm import BUY, SELL, Firm, names
from tests.harness import Exchange, config_with
from tests.store.stored import Stored

APRIL = 20260415


def spread_of(exchange, ratio=1):
    legs = [{"symbol": exchange.future().symbol, "ratio": -1}]
    legs.append({"symbol": exchange.future("VX", APRIL).symbol, "ratio": ratio})
    return exchange.engine.instruments.by_symbol[exchange.operate(CreateSpread(legs=legs))["symbol"]]


def trades(exchange):
    return list(exchange.engine.market.trades.since(0))


def quote_both_months(quoter, update_id, march, april):
    entries = [
        {
            "QuoteSymbol": quoter.exchange.future("VX", maturity).symbol,
            "Side": side,
            "OrderQty": 5,
            "Price": price,
        }
        for maturity, prices in ((20260318, march), (APRIL, april))
        for side, price in zip((BUY, SELL), prices, strict=True)
    ]
    return quoter.send("QuoteUpdate", QuoteUpdateId=update_id, Quotes=entries)


@pytest.mark.parametrize(
    ("march", "april"), [(("17.20", "17.25"), ("18.20", "18.25")), (("16.80", "16.85"), ("17.80", "17.85"))]
)
def test_a_quote_update_is_a_single_transaction(exchange, march, april):
    """Neither the resting spreads nor the quoter's own old quotes meet half of it."""
    quoter, bravo = Firm(exchange, "alpha-quote"), Firm(exchange, "bravo-boe")
    quote_both_months(quoter, "Q1", ("17.00", "17.05"), ("18.00", "18.05"))
    bravo.order("B", BUY, 1, "0.95", on=spread_of(exchange))
    bravo.order("S", SELL, 1, "1.05", on=spread_of(exchange))
    (acknowledgement,) = quote_both_months(quoter, "Q2", march, april)
    assert [each["QuoteResult"] for each in acknowledgement.Quotes] == ["L"] * 4
    assert exchange.book(exchange.future("VX", APRIL)) == ([("Q2", april[0], 5)], [("Q2", april[1], 5)])
    assert trades(exchange) == []


def test_a_spread_that_the_whole_update_makes_marketable_trades_with_the_new_quotes(exchange):
    quoter = Firm(exchange, "alpha-quote")
    quote_both_months(quoter, "Q1", ("17.00", "17.05"), ("18.00", "18.05"))
    Firm(exchange, "bravo-boe").order("B", BUY, 1, "0.95", on=spread_of(exchange))
    _, *fills = quote_both_months(quoter, "Q2", ("17.20", "17.25"), ("18.10", "18.15"))
    assert [(fill.QuoteUpdateId, str(fill.LastPx)[:5], fill.LeavesQty) for fill in fills] == [
        ("Q2", "17.20", 4),
        ("Q2", "18.15", 4),
    ]


def test_a_stop_that_one_quote_triggers_waits_for_the_others(exchange):
    quoter, bravo = Firm(exchange, "alpha-quote"), Firm(exchange, "bravo-boe")
    quoter.quote("Q1", (SELL, 5, "17.15"))
    bravo.order("S", SELL, 1, "17.05")
    bravo.order("T", BUY, 1, "17.15", OrdType="4", StopPx="17.05")
    replies = quoter.quote("Q2", (BUY, 1, "17.05"), (SELL, 5, "17.30"))
    assert names(replies) == ["QuoteUpdateAcknowledgement", "QuoteRestated", "QuoteExecution"]
    assert exchange.book(exchange.future()) == ([("T", "17.15", 1)], [("Q2", "17.30", 5)])


def test_a_quote_that_crosses_itself_in_one_update_still_trades(exchange):
    quoter = Firm(exchange, "alpha-quote")
    quoter.quote("Q1", (BUY, 5, "17.00"), (SELL, 5, "17.05"))
    quoter.quote("Q2", (BUY, 1, "17.20"), (SELL, 1, "17.20"))
    assert [trade.price for trade, _ in trades(exchange)] == [172_000]


def held_back(exchange, lot=None, spread=None):
    """Bravo's 1:2 bid would trade with its legs, but for alpha's single lot at the best offer in April."""
    exchange.configure("bravo-boe-2", cancel_on_disconnect="none", cancel_on_me_disconnect="none")
    alpha, bravo, legs = (Firm(exchange, name) for name in ("alpha-boe", "bravo-boe", "bravo-boe-2"))
    march, april = exchange.future(), exchange.future("VX", APRIL)
    for leg, bid, offer in ((march, "17.00", "17.05"), (april, "17.95", "18.05")):
        legs.order(f"B{bid}", BUY, 10, bid, on=leg, TimeInForce="1")
        legs.order(f"S{offer}", SELL, 10, offer, on=leg, TimeInForce="1")
    alpha.order("LOT", SELL, 1, "18.00", on=april, **lot or {})
    assert names(bravo.order("BID", BUY, 1, "19.10", on=spread_of(exchange, 2), **spread or {})) == [
        "OrderAcknowledgement"
    ]
    return alpha, bravo


def live(exchange):
    return {order.cl_ord_id for order in exchange.engine.market.orders.by_id.values()} & {"LOT", "BID"}


def test_the_spread_trades_if_the_lot_alone_goes(exchange):
    held_back(exchange)[0].cancel("LOT")
    assert len(trades(exchange)) == 3


def lose_drops(exchange):
    for name in ("alpha-boe", "bravo-boe"):
        exchange.configure(
            name, reject_on_drop_disconnect=True, drop_timeout_seconds=1, cancel_on_drop_disconnect="all"
        )
    exchange.wait(1.1)


def disable_ports(exchange):
    off = {
        name: exchange.settings(name).model_copy(update={"enabled": False})
        for name in ("alpha-boe", "bravo-boe")
    }
    exchange.run(lambda venue: venue.ports.configure(off))


CAUSES = {
    "failover": lambda exchange: exchange.run(lambda venue: venue.ports.fail_over(1, 0)),
    "long failover": lambda exchange: exchange.run(lambda venue: venue.ports.fail_over(1, 301)),
    "drop ports lost": lose_drops,
    "missed heartbeats": lambda exchange: exchange.wait(5.1),
    "ports disabled": disable_ports,
    "shutdown": lambda exchange: exchange.operate(ShutDown()),
    "close": lambda exchange: exchange.move_to("2026-03-02T16:01"),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_orders_that_go_for_one_cause_all_go_before_anything_matches(exchange, cause):
    held_back(exchange)
    CAUSES[cause](exchange)
    assert (trades(exchange), live(exchange)) == ([], set())


def test_so_they_do_when_the_exchange_restarts(tmp_path):
    with Stored(tmp_path) as exchange:
        held_back(exchange)
        exchange.restart()
        assert (trades(exchange), live(exchange)) == ([], set())


def revoke_both(tables):
    for firm, efid in (("alpha", "ALFA"), ("bravo", "BRVA")):
        tables["firms"][firm]["efids"][efid]["guarantee"] = "revoked"


def remove_one_and_revoke_the_other(tables):
    del tables["ports"]["alpha-boe"]
    tables["firms"]["bravo"]["efids"]["BRVA"]["guarantee"] = "revoked"


@pytest.mark.parametrize("edit", [revoke_both, remove_one_and_revoke_the_other])
def test_and_when_one_reload_ends_them(tmp_path, edit):
    with Stored(tmp_path) as exchange:
        held_back(exchange)
        exchange.operate(Reload.of(config_with(edit=edit)))
        assert (trades(exchange), live(exchange)) == ([], set())


def test_rule_1101_b_and_when_their_guarantees_are_revoked_while_the_exchange_is_down(tmp_path):
    with Stored(tmp_path) as exchange:
        for name in ("alpha-boe", "bravo-boe"):
            exchange.configure(name, cancel_on_disconnect="none")
        held_back(exchange)
        for _ in range(2):
            exchange.restart(config_with(edit=revoke_both))
            assert (trades(exchange), live(exchange)) == ([], set())


@pytest.mark.parametrize(("when", "spread_expires"), [("10:00", True), ("16:00", False)])
def test_and_when_they_expire_at_one_moment_or_with_the_close(exchange, when, spread_expires):
    gtd = {"TimeInForce": "6", "ExpireTime": parse_time(f"2026-03-02T{when}")}
    held_back(exchange, lot=gtd, spread=gtd if spread_expires else None)
    exchange.move_to(f"2026-03-02T{when}")
    assert (trades(exchange), live(exchange)) == ([], set())


def test_and_when_a_day_held_in_regular_hours_ends_with_an_oversize_order():
    exchange = Exchange(None)
    held_back(exchange, spread={"TimeInForce": "1"})
    exchange.engine.risk.set_limits("BRVA", "VX", "firm", {"max_order_size": 1})
    exchange.move_to("2026-03-03T00:01")
    assert (trades(exchange), live(exchange)) == ([], set())


@pytest.mark.parametrize("cause", ["failover", "drop ports lost"])
def test_513a_k_only_cancel_on_disconnect_reaches_a_suspended_product(exchange, cause):
    alpha = Firm(exchange)
    alpha.order("LOT", TimeInForce="1")
    exchange.move_to("2026-03-02T16:01")
    CAUSES[cause](exchange)
    assert live(exchange) == {"LOT"}
    alpha.link.close()
    assert live(exchange) == set()
