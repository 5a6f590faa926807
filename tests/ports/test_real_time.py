"""What ends only when real time passes. certification_tests/ has the rest of each rule."""

from tests.boe.firm import BUY, Firm
from tests.fix.peer import Peer
from tests.ports.drivers import ACCEPTED


def wait(exchange, seconds, *drivers):
    for _ in range(seconds):
        exchange.wait(1)
        for driver in drivers:
            driver.heartbeat()


def test_513a_h_iii_a_window_opens_with_its_first_message_and_lasts_a_second(exchange, alpha):
    exchange.configure(alpha.name, message_rate_limit=2)
    exchange.wait(0.6)
    assert alpha.order("A") == ACCEPTED
    exchange.wait(0.999)
    assert [alpha.order(each) for each in "BC"] == [ACCEPTED, "K"]
    exchange.wait(0.001)
    # Fixed, not sliding: the two of a millisecond ago no longer count.
    assert [alpha.order(each) for each in "DEF"] == [ACCEPTED, ACCEPTED, "K"]


def test_513a_h_ii_session_messages_do_not_count(exchange, alpha):
    exchange.configure(alpha.name, message_rate_limit=1)
    alpha.heartbeat()
    assert alpha.order("A") == ACCEPTED


def test_513a_h_ii_exchange_time_does_not_end_a_window(exchange, alpha):
    exchange.configure(alpha.name, message_rate_limit=1)
    alpha.order("A")
    exchange.move_to("2026-03-02T10:00")
    assert alpha.order("B") == "K"


def test_a_test_product_takes_another_message_after_a_second(exchange, alpha):
    assert alpha.order("A", "ZVX") == ACCEPTED
    exchange.wait(0.999)
    assert alpha.order("B", "ZVX") == "K"
    exchange.wait(0.001)
    assert alpha.order("C", "ZVX") == ACCEPTED


def test_513a_h_v_identical_mass_cancels_are_taken_again_after_a_second(exchange, alpha):
    assert [alpha.lock_out() for _ in range(21)] == [ACCEPTED] * 20 + ["K"]
    exchange.wait(1)
    assert alpha.lock_out() == ACCEPTED


def test_reset_risk_works_again_a_second_after_the_last_that_worked(exchange, alpha):
    alpha.reset()
    alpha.lock_out()
    exchange.wait(0.999)
    alpha.reset()
    assert alpha.order("A") == "f"
    exchange.wait(0.001)
    alpha.reset()
    assert alpha.order("B") == ACCEPTED


def test_513a_g_i_an_execution_interval_ends_by_real_time(exchange):
    exchange.engine.risk.set_limits("ALFA", "VX", "firm", {"execution_rate": (5, 2)})
    alpha, bravo = Firm(exchange), Firm(exchange, "bravo-boe")
    alpha.order("A", BUY, 20)
    for pause, quantity, left in ((0, 5, 15), (2, 5, 10), (1.999, 1, None)):
        exchange.wait(pause)
        bravo.order("B", "2", quantity)
        assert exchange.book(exchange.future())[0] == ([("A", "17.00", left)] if left else [])


def test_513a_k_ii_c_silence_is_a_disconnection(exchange, alpha):
    alpha.order("A")
    exchange.wait(4)
    assert exchange.book(exchange.future())[0]
    exchange.wait(60)
    assert exchange.book(exchange.future()) == ([], [])


def test_513a_k_iv_d_the_drop_timeout_is_thirty_seconds(exchange, alpha):
    drop = Peer(exchange, "alpha-drop").logon()
    exchange.configure(alpha.name, reject_on_drop_disconnect=True, cancel_on_drop_disconnect="all")
    wait(exchange, 3, alpha)
    drop.link.close()
    wait(exchange, 29, alpha)
    exchange.wait(0.99)
    assert alpha.order("A") == ACCEPTED
    exchange.wait(0.01)
    assert (exchange.book(exchange.future()), alpha.order("B")) == (([], []), "m")


def test_513a_k_iv_d_a_drop_port_back_in_time_starts_the_timeout_afresh(exchange, alpha):
    exchange.configure(alpha.name, reject_on_drop_disconnect=True, drop_timeout_seconds=3)
    wait(exchange, 2, alpha)
    Peer(exchange, "alpha-drop").logon().link.close()
    wait(exchange, 2, alpha)
    assert alpha.order("A") == ACCEPTED
    wait(exchange, 1, alpha)
    assert alpha.order("B") == "m"


def test_513a_k_iv_d_a_silent_drop_port_is_a_disconnected_one(exchange, alpha):
    Peer(exchange, "alpha-drop").send("A", "98=0|108=5|")
    exchange.configure(alpha.name, reject_on_drop_disconnect=True, drop_timeout_seconds=0)
    wait(exchange, 11, alpha)
    assert alpha.order("A") == ACCEPTED
    wait(exchange, 2, alpha)
    assert alpha.order("B") == "m"
