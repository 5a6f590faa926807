"""Rule 513A(g) and (h): execution rate limits and order rate limits."""

import time

import pytest

from certification_tests.support.boe import bid, offer
from certification_tests.support.exchange import on_monday
from certification_tests.support.names import ALFA, ALFB
from certification_tests.support.trader import ACCEPTED

counts_messages = pytest.mark.counts_messages
FIVE_A_MINUTE = {"contracts": 5, "seconds": 60}


def read_within_a_window(trader, started):
    replies = trader.read()
    if not replies[-1].endswith(" K") and time.monotonic() - started >= 1:
        pytest.skip("this machine did not carry the messages within one second")
    return replies


def test_513a_g_i_a_limit_is_so_many_contracts_an_interval(cfe, alpha, vx):
    cfe.risk.set_limits(ALFA, "VX", execution_rate=FIVE_A_MINUTE)
    order = alpha.buy(vx, 20, "17.00")
    cfe.fill(order, 5)
    assert (alpha.read(), cfe.risk.status(ALFA)["tripped"]) == (["filled 5 @ 17.00"], [])
    cfe.fill(order, 1)
    assert (alpha.read(), cfe.risk.status(ALFA)["tripped"]) == (["filled 1 @ 17.00", "cancelled s"], ["VX"])


@on_monday
def test_513a_g_i_each_interval_counts_afresh(cfe, alpha, vx):
    cfe.risk.set_limits(ALFA, "VX", execution_rate=FIVE_A_MINUTE)
    order = alpha.buy(vx, 20, "17.00")
    cfe.fill(order, 5)
    cfe.clock.advance(60)
    cfe.fill(order, 5)
    assert alpha.read() == ["filled 5 @ 17.00"] * 2


def test_513a_g_ii_a_a_trip_cancels_the_orders_of_that_efid_and_product_on_every_port(cfe, alpha, quoter, vx):
    cfe.risk.set_limits(ALFA, "VX", execution_rate=FIVE_A_MINUTE)
    orders = {
        "later month": alpha.buy(cfe.future("VX", 1), 1, "17.00"),
        "quote": quoter.quote(bid(vx, 1, "16.00")),
        "other efid": alpha.buy(vx, 1, "16.00", ClearingFirm=ALFB),
        "other product": alpha.buy(cfe.future("VXM"), 1, "16.00"),
    }
    cfe.make_market(vx, offer="17.00", quantity=6)
    assert alpha.buy(vx, 7, "17.00") == ["accepted", "filled 6 @ 17.00", "cancelled s", "cancelled s"]
    assert quoter.read() == ["cancelled s"]
    assert cfe.survivors(**orders) == {"other efid", "other product"}


@counts_messages
def test_513a_g_ii_b_orders_are_refused_until_a_product_reset(cfe, alpha, vx):
    cfe.risk.set_limits(ALFA, "VX", execution_rate=FIVE_A_MINUTE)
    cfe.fill(alpha.buy(vx, 6, "17.00"))
    alpha.reset("F", vx)
    assert alpha.buy(vx, 1, "17.00") == ["rejected s"]
    alpha.reset("S", vx)
    order = alpha.buy(vx, 6, "17.00")
    cfe.fill(order, 5)
    assert order + alpha.read() == ["accepted", "filled 5 @ 17.00"]


@on_monday
def test_513a_g_ii_b_and_j_v_a_trip_and_a_lockout_outlast_the_business_day(cfe, alpha, vx):
    cfe.risk.set_limits(ALFA, "VX", execution_rate=FIVE_A_MINUTE)
    cfe.fill(alpha.buy(vx, 6, "17.00"))
    alpha.mass_cancel("FSL", ClearingFirm=ALFB)
    cfe.clock.move_to("2026-03-03T09:00")
    alpha.read_to_end()
    alpha.resume(restarted=True)
    assert alpha.buy(vx, 1, "17.00") == ["rejected s"]
    assert alpha.buy(vx, 1, "17.00", ClearingFirm=ALFB) == ["rejected f"]


def test_513a_g_iii_blocks_do_not_count(cfe, alpha, vx):
    cfe.risk.set_limits(ALFA, "VX", execution_rate=FIVE_A_MINUTE)
    cfe.block_trade(vx, 200, "17.00")
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED


@counts_messages
def test_513a_h_i_an_order_port_takes_3000_messages_a_second(alpha, vx):
    with alpha.burst():
        for _ in range(2_999):
            alpha.cancel("UNKNOWN")
        alpha.buy(vx, 1, "17.00")
        alpha.buy(vx, 1, "17.00")
        started = time.monotonic()
    assert read_within_a_window(alpha, started)[2_999:] == ["accepted", "rejected K"]


@counts_messages
def test_513a_h_i_a_quoting_port_takes_10000_quotes_a_second(cfe, quoter):
    months = [cfe.future("VX", month) for month in range(10)]
    quotes = [side(month, 1, price) for month in months for side, price in ((bid, "17.00"), (offer, "18.00"))]
    with quoter.burst():
        for _ in range(499):
            quoter.quote(*quotes)
        for some in (quotes[:19], quotes[:1], quotes[:1]):
            quoter.quote(*some)
        started = time.monotonic()
    assert read_within_a_window(quoter, started)[500:] == ["quotes L", "quotes rejected K"]


@counts_messages
def test_513a_h_ii_iii_orders_beyond_a_ports_limit_are_rejected(cfe, alpha, bravo, vx):
    cfe.configure(alpha.name, message_rate_limit=2)
    replies = [alpha.buy(vx, 1, "17.00")[0] for _ in range(4)]
    assert replies == ["accepted", "accepted", "rejected K", "rejected K"]
    assert bravo.buy(vx, 1, "17.00") == ACCEPTED


@counts_messages
def test_513a_h_ii_a_rejected_order_counts(cfe, alpha, vx):
    cfe.configure(alpha.name, message_rate_limit=2)
    malformed = "17.00001" if alpha.protocol == "fix" else "17.0001"
    replies = [alpha.buy(vx, 1, price)[0] for price in ("17.01", malformed, "17.00")]
    assert replies == ["rejected A", "rejected A", "rejected K"]


@counts_messages
def test_513a_h_ii_test_products_take_one_message_a_second(cfe, alpha, vx):
    test_product = cfe.future("ZVX")
    replies = [alpha.buy(contract, 1, "17.00")[0] for contract in (test_product, test_product, vx)]
    assert replies == ["accepted", "rejected K", "accepted"]


@counts_messages
def test_513a_h_iv_a_spread_counts_once(cfe, alpha):
    spread = cfe.calendar_spread()
    cfe.configure(alpha.name, message_rate_limit=2)
    assert [alpha.buy(spread, 1, "1.20")[0] for _ in range(3)] == ["accepted", "accepted", "rejected K"]


@counts_messages
def test_513a_h_v_a_cancel_is_counted_and_never_throttled(cfe, alpha, vx):
    cfe.configure(alpha.name, message_rate_limit=3)
    first, second = alpha.buy(vx, 1, "17.00"), alpha.buy(vx, 1, "17.00")
    replies = alpha.cancel(first) + alpha.buy(vx, 1, "17.00") + alpha.cancel(second)
    assert replies == ["cancelled U", "rejected K", "cancelled U"]


@counts_messages
def test_513a_h_v_a_mass_cancel_is_neither_counted_nor_throttled(cfe, alpha, vx):
    cfe.configure(alpha.name, message_rate_limit=1)
    replies = alpha.mass_cancel("AS") + alpha.buy(vx, 1, "17.00") + alpha.buy(vx, 1, "17.00")
    assert replies + alpha.mass_cancel("AS") == ["summary 0", "accepted", "rejected K", "summary 1"]


@counts_messages
def test_513a_h_v_twenty_identical_mass_cancels_or_purges_a_second(alpha, purger):
    for port, send in ((alpha, alpha.mass_cancel), (purger, purger.purge)):
        with port.burst():
            for _ in range(20):
                send("AS")
            send("ABNBCF")  # neither the style nor the security type makes it another request
            send("ASNS")
            send("AS", ProductName="VX")
        assert port.read() == [*["summary 0"] * 20, "mass cancel rejected K", "summary 0", "summary 0"]


@counts_messages
def test_513a_h_vi_a_modify_is_counted_and_over_the_limit_is_a_cancel(cfe, alpha, vx):
    cfe.configure(alpha.name, message_rate_limit=2)
    order = alpha.modify(alpha.buy(vx, 1, "17.00"), 2, "17.00")
    (reply,) = alpha.modify(order, 3, "17.00")
    assert (order, reply, reply.id, cfe.depth(vx)) == (["modified"], "cancelled K", order.id, [])


@counts_messages
def test_513a_h_vii_a_b_each_quote_counts_and_a_late_message_is_rejected_whole(cfe, quoter, vx):
    cfe.configure(quoter.name, message_rate_limit=3)
    both = bid(vx, 1, "17.00"), offer(vx, 1, "18.00")
    assert quoter.quote(*both) + quoter.quote(*both) == ["quotes AA", "quotes LL"]
    assert quoter.quote(bid(vx, 0, "0"), offer(vx, 2, "18.00")) == ["quotes rejected K"]
    assert quoter.buy(vx, 1, "17.00") == ["rejected K"]
    assert cfe.depth(vx) == ["bid 1 @ 17.00", "offer 1 @ 18.00"]


@counts_messages
def test_513a_h_vii_c_a_message_of_plain_cancels_passes(cfe, quoter, vx):
    tas = cfe.future("VXT")
    cfe.configure(quoter.name, message_rate_limit=3)
    quoter.quote(bid(vx, 1, "17.00"), offer(vx, 1, "18.00"))
    quoter.quote(bid(tas, 1, "0.01"))
    assert quoter.quote(bid(vx, 1, "17.00"), SizeModifier="R") == ["quotes rejected K"]
    assert quoter.quote(bid(tas, 1, "0")) == ["quotes rejected K"]
    assert quoter.quote(bid(vx, 0, "17.00")) == ["quotes U"]
    assert quoter.quote(offer(vx, 1, "0"), SizeModifier="R") == ["quotes U"]
    assert quoter.quote(bid(tas, 0, "0.01")) == ["quotes U"]


@counts_messages
def test_513a_h_viii_blocks_are_not_limited(cfe, alpha, vx):
    cfe.configure(alpha.name, message_rate_limit=1)
    cfe.block_trade(vx, 200, "17.00")
    assert alpha.buy(vx, 1, "17.00") + alpha.buy(vx, 1, "17.00") == ["accepted", "rejected K"]
    assert cfe.block_trade(vx, 200, "17.00")
