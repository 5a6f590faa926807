"""Habits of production software that a run, with its moved clock and its faults, could take for mistakes."""

import sys
from itertools import count

import pytest

from certification_tests.grader.boe_model import Boe
from certification_tests.grader.in_process import TIME, failed_steps, harness, sit

ORDERS = "boe-order-entry"


class TidiesUpJustBeforeItsFirstOrder(Boe):
    tidied = False

    def new_order(self, count, **terms):
        if not self.tidied:
            self.tidied = True
            self.mass_cancel("AS", "", "", [])
        super().new_order(count, **terms)


class WaitsFiveSecondsBeforeEachAttempt(Boe):
    def login(self, host, ports, new_day):
        for port in ports * 3:
            TIME.sleep(5)
            if self.try_login(port):
                break
        self.finish_recovery()


class AwaitsEachRequestsOwnReply(Boe):
    def cancelled(self, order, reason):
        order.open, order.cancel_reason = 0, reason

    def settle(self):
        pass

    def answers(self, step):
        self.pump_until(lambda: not self.awaited, 60)
        return super().answers(step)


class TakesAnExecIdForUnique(Boe):
    def on_OrderExecution(self, message):
        if not any((message.ExecId, side) in self.blotter.fills for side in "12"):
            super().on_OrderExecution(message)


class DropsTheSpace(Boe):
    def on_ResetRiskAcknowledgement(self, message):
        self.refused(message.RiskStatusId, message.RiskStatusId, message.RiskResetResult.strip())


class TypesTheSpaceAsAWord(Boe):
    def on_ResetRiskAcknowledgement(self, message):
        self.refused(message.RiskStatusId, message.RiskStatusId, "<Space>")


class ResetsAgainWhenIgnored(Boe):
    again_at = None

    def on_ResetRiskAcknowledgement(self, message):
        super().on_ResetRiskAcknowledgement(message)
        self.again_at = TIME.monotonic() + 1.5 if message.RiskResetResult == " " else None

    def pump(self):
        if self.again_at and TIME.monotonic() > self.again_at:
            self.again_at = None
            self.reset_risk("F", "ALFA", "", 0)
        super().pump()


class BooksABustFromItsOwnFields(Boe):
    def on_TradeCancelCorrect(self, message):
        if not message.CorrectedPrice:
            quantity = message.LastShares * (-1 if message.Side == "1" else 1)
            self.blotter.fills[message.ExecRefId, "bust"] = harness.Fill(message.Symbol, quantity, 0)


class ComesBackAtOnceAndStopsIfRefused(Boe):
    def on_LogoutResponse(self, message):
        if message.LogoutReason != "U" and not self.try_login(self.client.port):
            sys.exit("The login was refused")


@pytest.mark.parametrize(
    ("client", "only"),
    [
        (TidiesUpJustBeforeItsFirstOrder, ["lost-order"]),
        (WaitsFiveSecondsBeforeEachAttempt, ["refused-login"]),
        (AwaitsEachRequestsOwnReply, ["throttled-modify"]),
        (BooksABustFromItsOwnFields, ["bust", "spread-bust"]),
        (ResetsAgainWhenIgnored, ["ignored-reset", "framing", "busy-line"]),
        (TypesTheSpaceAsAWord, ["ignored-reset"]),
        (ComesBackAtOnceAndStopsIfRefused, ["exchange-logout", "holiday-orders"]),
    ],
)
def test_it_passes(client, only):
    run = sit(ORDERS, client, only)

    assert (failed_steps(run), run.state) == ([], "passed")


@pytest.mark.parametrize(
    ("client", "test", "words"),
    [
        (TakesAnExecIdForUnique, "self-trade", "only assumed"),
        (DropsTheSpace, "ignored-reset", "empty answer"),
    ],
)
def test_an_answer_that_may_be_sound_neither_passes_nor_fails(client, test, words):
    run = sit(ORDERS, client)

    (undecided,) = [each for each in run.plan.results if each["status"] != "passed"]
    assert (run.state, undecided["name"], undecided["status"]) == ("passed", test, "not_attempted")
    assert words in undecided["note"]


def counting_afresh(prefix):
    class CountsAfreshEachDay(Boe):
        def login(self, host, ports, new_day):
            self.client._ids = (f"{prefix}{number}" for number in count(1))
            super().login(host, ports, new_day)

    return CountsAfreshEachDay


@pytest.mark.parametrize(
    "prefix", ["20260302-", "A260303", "2026-03-02.", "02032026", "X0302-", "26061", "02Mar"]
)
def test_ids_that_hold_the_real_date_are_not_judged_over_a_restart(prefix):
    run = sit(ORDERS, counting_afresh(prefix), ["carried-ids", "between-sessions"])

    results = {each["name"]: each for each in run.plan.results}
    assert run.state == results["between-sessions"]["status"] == "passed"
    assert results["carried-ids"]["status"] == "not_attempted"
    assert "real date" in results["carried-ids"]["note"]


@pytest.mark.parametrize("prefix", ["20250115-", "030", "1770302000-"])
def test_other_digits_excuse_nothing(prefix):
    run = sit(ORDERS, counting_afresh(prefix), ["carried-ids"])

    assert [(test, step["name"]) for test, step in failed_steps(run)] == [("carried-ids", "new")]


def test_ids_may_start_again_once_no_order_holds_them():
    class CancelsEverythingFirst(counting_afresh("A")):
        def login(self, **terms):
            super().login(**terms)
            self.mass_cancel("AB", "", "", [])

    run = sit(ORDERS, CancelsEverythingFirst, ["carried-ids"])

    assert [each["status"] for each in run.plan.results if each["name"] == "carried-ids"] == ["passed"]
