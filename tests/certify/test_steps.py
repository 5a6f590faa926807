"""Following a run through the API and at the terminal."""

import json
import urllib.request
from xml.etree import ElementTree

import pytest

from cfe_gateway.certify import signing, verifying
from cfe_gateway.web.app import openapi_document
from tests.certify.by_hand import take


def statuses(report):
    return {test["name"]: test["status"] for test in report["tests"]}


def failure_of(report):
    return next(step["failure"] for test in report["tests"] for step in test["steps"] if step["failure"])


def test_with_no_run_the_routes_say_so(cfe_exchange):
    control = cfe_exchange.ready["control"]
    request = urllib.request.Request(
        f"{control['url']}/api/certification", headers={"Authorization": f"Bearer {control['token']}"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        view = json.load(reply)
    assert (view["state"], view["step"], view["reason"]) == ("none", None, "No certification run is active")


def test_the_routes_are_in_the_openapi_document():
    paths = {path for path in openapi_document()["paths"] if "certification" in path}
    ends = ("step", "answers", "skip", "pause", "continue", "retry", "undo", "stop")
    assert paths == {f"/api/certification{end}" for end in ("", *(f"/{each}" for each in ends))}


def test_a_harness_answers_once_and_is_told_of_a_malformed_answer(tmp_path):
    def act(seat):
        with seat.log_in() as client:
            seat.send_order(client)
            step = seat.next_step()
            assert [each["name"] for each in step["questions"]] == ["open_quantity", "cancel_reason"]
            right = {"open_quantity": 0, "cancel_reason": "A"}

            def answer(answers, number=step["number"], token=None):
                return seat.call("/answers", {"step": number, "answers": answers}, token)[0]

            assert answer(right, token="wrong") == 401
            assert answer(right, number=1) == 409
            assert answer({"open_quantity": 0}) == 422
            assert answer(right | {"open_quantity": "none"}) == 422
            assert answer(right) == 200
            assert answer(right) == 409
            assert seat.next_step() is None

    report, screen = take(tmp_path, act, only=["unsolicited-cancel"])

    assert (report["result"], report["complete"]) == ("passed", False)
    assert "PASSED (in part)" in screen


def test_a_person_answers_at_the_prompt_and_can_skip(tmp_path):
    def act(seat):
        with seat.log_in() as client:
            seat.send_order(client)
            seat.next_step()
            for line in ("none", "+0", "A"):
                seat.type(line)
            seat.next_step()
            seat.type("skip")
            assert seat.next_step() is None

    report, screen = take(tmp_path, act, only=["unsolicited-cancel,market-order"])

    assert (statuses(report)["unsolicited-cancel"], statuses(report)["market-order"]) == ("passed", "failed")
    assert failure_of(report)["text"] == "The step was skipped"
    for words in ("Log in to alpha-boe at 127.0.0.1:", "? How many of order", "'none' is not a whole number"):
        assert words in screen


def test_an_undeclared_feature_is_not_attempted_and_never_passed(tmp_path):
    def act(seat):
        with seat.log_in() as client:
            for _ in range(2):
                client.purge(seat.next_step()["parameters"]["instruction"])
                count = client.expect("PurgeAcknowledgement").CancelledOrderCount
                seat.call(
                    "/answers", {"step": seat.next_step()["number"], "answers": {"cancelled_count": count}}
                )
            seat.next_step()

    report, _ = take(tmp_path, act, "boe-purge", features=["none"], only=["purge-all", "purge-groups"])

    assert (statuses(report)["purge-all"], statuses(report)["purge-groups"]) == ("passed", "not_attempted")
    assert "custom-groups" in report["features"]["not_declared"]
    skipped = ElementTree.parse(tmp_path / "junit.xml").find(".//testcase[@name='purge-groups']/skipped")
    assert skipped.get("message") == "The feature custom-groups was not declared"


def test_a_message_that_no_step_asked_for_fails_the_test_but_not_the_next(tmp_path):
    def act(seat):
        with seat.log_in() as client:
            terms = seat.send_order(client)
            seat.next_step()
            client.new_order(terms["symbol"], terms["side"], 1, terms["price"])
            seat.send_order(client)
            seat.next_step()
            seat.type("0\nA")
            seat.next_step()

    report, _ = take(tmp_path, act, only=["rejects", "unsolicited-cancel"])

    assert (statuses(report)["rejects"], statuses(report)["unsolicited-cancel"]) == ("failed", "passed")
    assert failure_of(report)["text"] == "The client sent a message unasked"


def test_the_seed_decides_the_values(tmp_path):
    seen = []

    def act(seat):
        with seat.log_in():
            seen.append(seat.next_step()["parameters"])
            seat.type("skip")
            seat.next_step()

    for seed in (7, 7, 8):
        take(tmp_path, act, seed=seed, only=["cancel"])
    assert seen[0] == seen[1] != seen[2]


def test_reports_keep_a_clients_text_as_text_and_hold_no_secret(tmp_path):
    secrets = []

    def act(seat):
        secrets.extend((seat.ready["control"]["token"], "alphapass", b"alphapass".hex()))
        with seat.log_in() as client:
            seat.send_order(client, ClOrdId="<script>\x01\x1b[2J]]>&")
            seat.next_step()

    report, screen = take(tmp_path, act, only=["cancel"])

    assert failure_of(report)["rule"] == "Rule 403(b)(vi)"
    page, junit = (tmp_path / "report.html").read_text(), (tmp_path / "junit.xml").read_text()
    assert "<script" not in page and "&lt;script&gt;\\x01" in page
    assert "http" not in page.replace("http-equiv", "")
    assert "<script>\\x01" in ElementTree.fromstring(junit).find(".//failure").text
    assert "\x1b" not in screen + page
    assert [each for each in secrets if each in page + junit + json.dumps(report)] == []

    # The signature reaches the transcript, and the files beside the report.
    file = tmp_path / "report.json"
    key = verifying.check(file, None)[0]["signature"]["public_key"]
    assert verifying.check(file, key)
    with pytest.raises(signing.NotVerified, match=f"signed by {key}"):
        verifying.check(file, "00" * 32)
    (tmp_path / "report.html").write_text(page.replace("Failed", "Passed"))
    with pytest.raises(signing.NotVerified, match=r"report\.html"):
        verifying.check(file, None)
    with pytest.raises(signing.NotVerified, match="changed"):
        signing.verify(file.read_bytes().replace(b'"hex": "b0e3', b'"hex": "b0e4', 1))
