"""A client with one realistic mistake fails at the step where the mistake shows, and is told why."""

from pathlib import Path

import pytest

from certification_tests.grader.running import client, failures, grade

ORDERS = "boe-order-entry"
BELIEF = "belief differs"
# The defect, its script, the test and step that it fails, and words of the explanation.
DEFECTS = [
    ("NoHeartbeats", ORDERS, "login", "heartbeat", "missed heartbeats"),
    ("SkipsReplay", ORDERS, "missed-fill", "recover", "did not ask for the missed message"),
    ("AsksForNextSequence", ORDERS, "missed-fill", "recover", "did not ask for the missed message"),
    ("RestartsItsSequence", ORDERS, "missed-fill", "order", "wrong recovery number"),
    ("OrdersDuringReplay", ORDERS, "missed-fill", "order", "order during replay"),
    ("ReconnectsWithoutPause", ORDERS, "refused-login", "retry-login", "reconnect storm"),
    ("KnowsOnlyThePrimaryPort", ORDERS, "port-failover", "fail-over", "client exited"),
    ("KeepsSequencesOvernight", ORDERS, "carried-orders", "next-day", "wrong recovery number"),
    ("SharesSequencesWithDisasterRecovery", ORDERS, "disaster-recovery", "login", "wrong recovery number"),
    ("IgnoresCarriedQuotes", "boe-quoting", "holiday-quotes", "restated", "What size"),
    ("ReusesClOrdIds", ORDERS, "limit-order", "sell", "reused cl ord id"),
    ("PricesInCents", ORDERS, "limit-order", "buy", "Price"),
    ("DropsThePriceSign", ORDERS, "negative-price", "order", "Price"),
    ("PadsWithSpaces", ORDERS, "limit-order", "buy", "Rule 303A(a)"),
    ("NamesTheFirstClOrdId", ORDERS, "modify", "reprice", "OrigClOrdId"),
    ("TakesOrderQtyAsOpen", ORDERS, "modify-race", "after-race", "are open now"),
    ("IgnoresBusts", ORDERS, "bust", "questions", "net position"),
    ("IgnoresRejects", ORDERS, "throttling", "questions", "are live"),
    ("DiscardsLongerMessages", ORDERS, "framing", "questions", BELIEF),
    ("IgnoresQuoteCancels", "boe-quoting", "cancel-on-disconnect", "questions", "What size"),
    ("PurgesWithoutGroups", "boe-purge", "purge-groups", "purge", "Groups"),
    ("ResetsOptionsAsFutures", "boe-options", "options-lockout", "reset", "RiskReset"),
    ("ResendsOrders", "fix-order-entry", "lost-order", "gap-fill", "order during replay"),
    ("ResetsOnLogon", "fix-purge", "refused-login", "retry-login", "wrong recovery number"),
    ("RejectsUnknownTags", "fix-drop", "framing", "questions", "Reject"),
    ("OmitsTheOperator", "fix-order-entry", "limit-order", "buy", "OEOID(25004)"),
    ("BooksRestatementsAsFills", "fix-drop", "tas-restatement", "restated", BELIEF),
    ("DedupesByExecIdAlone", "fix-drop", "wash-trade", "questions", "net position"),
]


@pytest.mark.parametrize(("defect", "script", "test", "step", "words"), DEFECTS, ids=[d[0] for d in DEFECTS])
def test_a_defect_fails_at_its_step(defect, script, test, step, words, tmp_path):
    command = [*client(script[:3], Path(__file__).parent, "{}_defects.py"), defect]

    report = grade(tmp_path, script, command, only=[test])

    ((failed_test, failed_step),) = failures(report)
    assert (report["result"], failed_test, failed_step["name"]) == ("failed", test, step)
    failure = failed_step["failure"]
    differing = [row for row in failure["comparisons"] if not row["matches"]]
    assert (failure["rule"] and differing) or report["reason"]
    assert words in f"{failure['text']} {failure['rule']} {differing}"
