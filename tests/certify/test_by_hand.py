"""A person can retry, undo a slip, pause and take a break, and the next test is none the worse."""

import time

import pytest

from cfe_gateway.client.control import Control
from tests.certify.by_hand import DESK, take


def sit(folder, act, **options):
    """At a terminal, where the person has already typed something. Returns the tests by name too."""

    def begin(seat):
        seat.type("help")
        seat.sees("Take a break")
        with seat.log_in() as client:
            act(seat, client)
            assert seat.next_step() is None

    report, screen = take(folder, begin, DESK, terminal=True, **{"features": ["none"]} | options)
    return report, {test["name"]: test for test in report["tests"]}, screen


def answer(seat, *lines):
    seat.next_step()
    for line in lines:
        seat.type(line)


def pass_partial_fill(seat, client):
    answer(seat, (terms := seat.send_order(client))["quantity"] - 4, 4)
    return terms


def test_a_typo_is_undone_before_and_after_it_is_sent_and_the_answer_is_not_given_away(tmp_path):
    def act(seat, client):
        left = seat.send_order(client)["quantity"] - 4
        answer(seat, 9999, "undo", left, 5)
        seat.sees("type undo")
        seat.type("undo")
        answer(seat, left)
        assert "expected" not in "".join(seat.screen) + str(seat.call("?by_hand=true")[1]["tests"])
        seat.type(4)
        answer(seat, 2)

    report, tests, screen = sit(tmp_path, act)

    assert (report["result"], tests["partial-fill"]["attempts"]) == ("passed", 1)
    assert [slip["answers"]["filled"] for slip in tests["partial-fill"]["slips"]] == ["5"]
    assert "1 slip undone" in screen


def test_a_step_is_undone_once_and_a_retry_has_new_values_and_is_counted(tmp_path):
    def act(seat, client):
        first = seat.send_order(client)
        answer(seat, 1, 1)
        seat.sees("type undo")
        seat.type("undo")
        answer(seat, 2, 2)
        seat.sees("Type retry")
        seat.type("undo")
        seat.sees("can no longer be undone")
        seat.type("retry")
        second = pass_partial_fill(seat, client)
        assert first["symbol"] != second["symbol"] and first["quantity"] != second["quantity"]
        answer(seat, 2)

    report, tests, screen = sit(tmp_path, act)

    assert (report["result"], tests["partial-fill"]["attempts"], tests["legs"]["attempts"]) == (
        "passed",
        2,
        1,
    )
    assert [each["status"] for each in tests["partial-fill"]["earlier"]] == ["failed"]
    assert "1 test passed only at a later attempt" in screen


@pytest.mark.parametrize("tidies_up", [False, True])
def test_a_wrong_order_is_undone_and_leaves_the_book(tidies_up, tmp_path):
    def act(seat, client):
        terms = seat.next_step()["parameters"]
        stray = client.new_order(terms["symbol"], "buy", terms["quantity"] + 1, terms["price"])
        seat.sees(f"OrderQty: expected {terms['quantity']}")
        if tidies_up:
            client.cancel_order(stray)
        else:
            seat.type("undo")
        client.expect("OrderAcknowledgement")
        assert client.expect("OrderCancelled").ClOrdId == stray
        if tidies_up:
            seat.type("undo")
        assert pass_partial_fill(seat, client) == terms
        answer(seat, 2)

    report, tests, _ = sit(tmp_path, act)
    assert (report["result"], len(tests["partial-fill"]["slips"])) == ("passed", 1)


def test_a_wrong_order_that_traded_cannot_be_undone(tmp_path):
    def act(seat, client):
        terms = seat.next_step()["parameters"]
        client.new_order(terms["symbol"], "sell", 1, terms["price"])
        seat.sees("type undo")
        assert not any(".." in text for text in seat.screen if "Wrong" in text)
        client.new_order(terms["symbol"], "buy", 1, terms["price"])
        while client.receive().name != "OrderExecution":
            pass
        seat.type("undo")
        seat.sees("Too much has happened")
        seat.type("retry")
        pass_partial_fill(seat, client)
        answer(seat, 2)

    report, tests, _ = sit(tmp_path, act)
    assert (report["result"], tests["partial-fill"]["attempts"]) == ("passed", 2)


def test_nothing_done_after_a_failure_harms_the_next_test_and_a_breach_goes_with_its_attempt(tmp_path):
    def act(seat, client):
        terms = seat.send_order(client, ClOrdId="A")
        seat.next_step()
        client.new_order(terms["symbol"], "buy", 1, terms["price"], ClOrdId="A")
        seat.sees("Conduct check failed: reused cl ord id")
        seat.sees("Type retry")
        client.cancel_order("A")
        for _ in range(2):
            client.new_order(terms["symbol"], "buy", 1, terms["price"], ClOrdId="B")
        while ((reply := client.receive()).name, reply.get("ClOrdId")) != ("OrderRejected", "B"):
            pass
        seat.type("")
        answer(seat, 2)
        seat.sees("Every test has been taken. Failed: partial-fill")
        seat.type("retry legs")
        seat.sees("not a failed test")
        seat.type("retry")
        pass_partial_fill(seat, client)

    report, tests, _ = sit(tmp_path, act)

    assert (report["result"], report["conduct"], tests["legs"]["attempts"]) == ("passed", [], 1)
    assert [each["check"] for each in tests["partial-fill"]["earlier"][0]["conduct"]] == ["reused_cl_ord_id"]


def test_a_pause_stops_the_steps_timer_and_the_clock_and_keeps_the_step(tmp_path):
    def act(seat, client):
        control = Control.from_ready(seat.ready)
        left = seat.send_order(client)["quantity"] - 4
        answer(seat, left, "pause", 4)
        seat.sees("Paused")
        time.sleep(0.2)
        stopped = control.get("/clock")["now"]
        time.sleep(1.0)
        assert control.get("/clock")["now"] == stopped
        assert seat.call("/step")[1] == {"state": "running", "step": None}
        seat.type("continue")
        seat.sees("? How many were filled")
        seat.type(4)
        while control.get("/clock")["now"] == stopped:
            pass
        answer(seat, 2)

    report, tests, _ = sit(tmp_path, act, step_timeout=1.0)
    assert (report["result"], tests["partial-fill"]["earlier"]) == ("passed", [])


def test_after_a_break_with_the_client_logged_out_the_test_starts_again_uncounted(tmp_path):
    def act(seat, client):
        seat.send_order(client)
        answer(seat, "break")
        seat.sees("Paused")
        client.logout()
        seat.sees("will start again")
        seat.type("")
        assert seat.next_step()["action"] == "login"
        client.login()
        pass_partial_fill(seat, client)
        answer(seat, 2)

    report, tests, _ = sit(tmp_path, act)

    assert (report["result"], tests["partial-fill"]["attempts"]) == ("passed", 1)
    assert [each["status"] for each in tests["partial-fill"]["earlier"]] == ["set_aside"]


def test_stopping_fails_no_test(tmp_path):
    def act(seat, client):
        pass_partial_fill(seat, client)
        answer(seat, "stop")

    report, _, screen = sit(tmp_path, act)

    assert report["counts"] == {"passed": 1, "failed": 0, "not_attempted": 2}
    assert report["result"] == "failed" and "--resume" in screen


def test_a_harness_is_never_kept_waiting_even_at_a_terminal_and_may_retry(tmp_path):
    def act(seat):
        def reply(**answers):
            assert seat.call("/answers", {"step": seat.next_step()["number"], "answers": answers})[0] == 200

        with seat.log_in() as client:
            seat.send_order(client)
            reply(open_quantity=0, filled=0)
            assert seat.next_step()["test"] == "legs"
            assert [seat.call(route, {})[0] for route in ("/undo", "/continue", "/retry")] == [409, 409, 204]
            reply(open_quantity=seat.send_order(client)["quantity"] - 4, filled=4)
            reply(legs=2)
            reply(sides=3)
            assert seat.next_step() is None

    report, _ = take(tmp_path, act, DESK, terminal=True)

    found = [(test["status"], test["attempts"]) for test in report["tests"]]
    assert found == [("passed", 2), ("passed", 1), ("failed", 1)]
