"""A failed `expect` says enough to be put right from the test's report alone."""

import pytest

from cfe_gateway.client import UnexpectedMessage

pytestmark = pytest.mark.cfe_exchange(
    start_at="2026-03-02 9:00", toml="[ports.alpha-boe]\nmax_order_size = 5"
)


def test_boe(cfe_exchange):
    client = cfe_exchange.boe()
    with pytest.raises(
        TimeoutError, match=r"alpha-boe at 127\.0\.0\.1:\d+ in 0.01 s; expected OrderExecution LastShares=5"
    ):
        client.expect("OrderExecution", 0.01, LastShares=5)
    with pytest.raises(TimeoutError, match=r"alpha-boe .* expected OrderCancelled"):
        client.receive_until("OrderCancelled", 0.01)
    client.new_order(cfe_exchange.futures()[0]["symbol"], "buy", 6, "17.00", ClOrdId="A")
    with pytest.raises(
        UnexpectedMessage, match=r"alpha-boe at \S+ ClOrdId is 'A', not 'B'; it has no Price; expected"
    ):
        client.expect("OrderRejected", OrderRejectReason="m", ClOrdId="B", Price="17.00")
    cfe_exchange.faults.disconnect("alpha-boe")
    with pytest.raises(ConnectionError, match=r"alpha-boe .* closed the connection; expected OrderCancelled"):
        client.expect("OrderCancelled")


def test_fix(cfe_exchange):
    client = cfe_exchange.fix()
    for wait in (client.expect, client.wait_for):
        with pytest.raises(
            TimeoutError, match=r"35=8 \{150: '2'\} \(Execution Report\) .*from alpha-fix at 127"
        ):
            wait("8", {150: "2"}, 0.01)
    client.new_order(cfe_exchange.futures()[0]["symbol"], "buy", 6, "17.00")
    with pytest.raises(
        UnexpectedMessage, match=r"alpha-fix at \S+ OrderQty\(38\) is '6', not '5'\. Expected"
    ):
        client.expect("8", {150: "0", 38: 5})
