"""What a client can have known. Each client here does one thing at a chosen moment."""

from decimal import Decimal

import pytest

from certification_tests.rehearsals.kinds import QuotingBoe
from certification_tests.rehearsals.stage import Order, Stage, Trader, faults

FILL = '[[step]]\nname = "fill"\non = "new_order"\ndelay = 0.5\ndo = "fill"\n'
PORTS = pytest.mark.parametrize("port", ["alpha-boe", "alpha-fix"])


def buys_then_cancels(after):
    class Stubborn(Trader):
        name = None

        def act(self):
            if self.name is None:
                self.name = "A1"
                self.enter(Order(self.market.symbol, 1, 4, self.market.bid - Decimal(1), False), "A1")
                self.next_at = self.now + after
            else:
                self.session.cancel("C1", "A1")
                self.next_at = float("inf")

    return Stubborn


def play(tmp_path, text, port, trader, **options):
    (path := tmp_path / "scenario.toml").write_text(text)
    stage = Stage(path, tmp_path / "positions.csv", seconds=7, **options)
    return stage.play([trader(stage.session(port))])


@PORTS
def test_a_cancel_long_after_the_fill_is_a_fault(tmp_path, port):
    report = play(tmp_path, FILL, port, buys_then_cancels(4))
    (finding,) = report["conduct"]
    assert (finding["check"], finding["counted"], finding["rule"]) == ("amended_dead_order", True, "Rule 405")
    assert finding["text"] == "It sent a cancel for A1, 3.5 s after it was told that this was filled"
    lines = {line["id"]: line["direction"] for line in report["transcript"]["messages"]}
    assert [lines[each] for each in finding["messages"]] == ["out", "in"]


@PORTS
def test_a_cancel_that_crosses_the_fill_is_none(tmp_path, port):
    assert faults(play(tmp_path, FILL, port, buys_then_cancels(1.2))) == {}


@PORTS
@pytest.mark.parametrize("fault", ['"delay_outbound"\nmilliseconds = 3200', '"silence"', '"drop_outbound"'])
def test_news_that_is_late_or_lost_is_not_known(tmp_path, port, fault):
    report = play(tmp_path, f'{FILL}[[step]]\non = "new_order"\ndo = {fault}\n', port, buys_then_cancels(4))
    assert faults(report) == {}
    assert [(each["client"], each["exchange"]) for each in report["reconciliation"]["positions"]] == [(4, 4)]


@pytest.mark.parametrize("told", [False, True])
def test_a_bust_counts_only_on_a_port_that_is_sent_it(tmp_path, told):
    class Deaf(buys_then_cancels(60)):
        def on_busted(self, news):
            pass

    text = f'{FILL}[[step]]\nafter = "fill"\ndo = "bust"\n'
    report = play(tmp_path, text, "alpha-fix", Deaf, attributes={"send_trade_breaks": told})
    (line,), (execution,) = report["reconciliation"]["positions"], report["executions"]
    assert (line["client"], line["exchange"], report["result"]) == (4, 0, "failed" if told else "passed")
    assert [each["executions"] for each in line["explanations"]] == [[execution["exec_id"]]] * told


def test_an_idle_client_fails_a_scenario_that_requires_nothing(tmp_path):
    class Idle(Trader):
        def act(self):
            pass

    assert list(faults(play(tmp_path, FILL, "alpha-boe", Idle))) == ["coverage.any-order"]


def test_a_quote_with_an_orders_id_is_not_that_order(tmp_path):
    """The quote fills at once. Three seconds later the order fills, just ahead of its cancel."""

    class Both(buys_then_cancels(3)):
        def enter(self, order, name):
            super().enter(order, name)
            self.session.quote(name, [(order.symbol, -1, 1, self.market.offer)])

    (path := tmp_path / "both.toml").write_text(
        'step = [{ on = "quote", do = "fill" }, { on = "cancel", do = "race" }]'
    )
    stage = Stage(path, seconds=4)
    report = stage.play([Both(stage.session("alpha-quote", {"boe": QuotingBoe}))])
    assert (len(report["executions"]), report["conduct"]) == (2, [])


def test_an_expectation_that_never_applied_is_not_said_to_have_passed(tmp_path):
    text = 'expect = [{ on = "logout", must = "login", required = false }, { must = "new_order" }]'
    report = play(tmp_path, text, "alpha-boe", buys_then_cancels(60))
    assert [test["status"] for test in report["tests"][:2]] == ["not_attempted", "passed"]
    assert report["result"] == "passed"
