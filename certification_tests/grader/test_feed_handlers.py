"""Feed handlers: the reference passes, so does each lawful habit, and each mistake fails where it shows.

Each case has a seed of its own. To try them all on others: CFE_GRADER_SEED=100 pytest ...
"""

import json
import os
import sys
from pathlib import Path
from zlib import crc32

import pytest
import trio

from certification_tests.grader.running import EXAMPLES, START, failures
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.launch import CertifyOptions, certify
from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.server.serve import ServeOptions

REFERENCE = [sys.executable, str(EXAMPLES / "feed_client.py")]
# The mistake, its feed, the test and step that it fails, and words of the explanation.
DEFECTS = [
    ("TakesEverySpreadAsOneToOne", "pitch", "new-spread", "spread", "Leg Ratio"),
    ("TakesCancelledAsLeft", "pitch", "orders", "reduced", "quantity cancelled"),
    ("KeepsAnEmptySide", "top", "orders", "deleted", "gone to zero"),
    ("ModifyKeepsPriority", "pitch", "queue-priority", "queue", "size ahead"),
    ("ExecutionDeletesTheOrder", "pitch", "executions", "partial", "partly executed"),
    ("IgnoresTwoSideUpdates", "top", "executions", "sweep", "Two Side Update"),
    ("IgnoresLongAdds", "pitch", "long-forms", "added", "Add Order (long)"),
    ("IgnoresLongModifies", "pitch", "long-forms", "modified", "Modify Order (long)"),
    ("UnsignedShortPrices", "pitch", "spread-prices", "negative", "unsigned"),
    ("TakesZeroAsNoPrice", "top", "spread-prices", "zero", "price of zero"),
    ("IgnoresTradeMessages", "pitch", "trades-off-the-book", "legs", "last trade"),
    ("BreaksTheLatestTrade", "pitch", "trade-break", "broken", "Trade Break"),
    ("CountsABreakAsATrade", "top", "trade-break", "broken", "volume"),
    ("KnowsNoQueuing", "pitch", "trading-status", "queuing", "is H. It is Q"),
    ("KeepsTheFirstSettlement", "top", "settlement", "reissued", "first price"),
    ("DropsMessagesOfTheWrongSize", "pitch", "longer-messages", "questions", "not by Length"),
    ("StopsAtAnUnknownType", "top", "unknown-messages", "questions", "unknown type"),
    ("CountsHeartbeats", "pitch", "heartbeats", "questions", "counts a heartbeat"),
    ("TakesAHeartbeatsSequenceAsSeen", "top", "timestamps", "questions", "time of the last trade"),
    ("AppliesDuplicates", "pitch", "duplicates", "questions", "already seen"),
    ("AppliesOnArrival", "top", "reordering", "line-a", "as they arrive"),
    ("ArbitratesByPacket", "pitch", "arbitration", "questions", "whole packet"),
    ("SkipsGaps", "top", "loss-on-both-lines", "questions", "past a gap"),
    ("IgnoresHeartbeats", "pitch", "last-packet-lost", "questions", "in a heartbeat"),
    ("AsksForTheWholeGap", "pitch", "gap-limits", "questions", "Count limit exceeded"),
    ("FloodsTheProxy", "top", "gap-limits", "questions", "Second allocation exhausted"),
    ("NeverAsksAgain", "pitch", "gap-refused", "questions", "refused"),
    ("NeverAsksAgain", "top", "replay-lost", "questions", "can be lost too"),
    ("SendsNoHeartbeats", "pitch", "gap-session", "heartbeat", "Two heartbeats"),
    ("NeverFallsBackOnASpin", "pitch", "gap-too-old", "questions", "fall back"),
    ("SpinsOverItsOldBook", "pitch", "gap-too-old", "questions", "old book"),
    ("DropsWhatComesDuringASpin", "pitch", "late-join", "questions", "during the spin"),
    ("AppliesWhatTheSpinHad", "pitch", "late-join", "questions", "already had"),
    ("IgnoresTheStatusInASnapshot", "top", "late-join", "questions", "is S. It is T"),
    ("IgnoresUnitClear", "pitch", "unit-clear", "cleared", "Unit Clear"),
    ("TopIgnoresUnitClear", "top", "unit-clear", "cleared", "Unit Clear"),
    ("KeepsItsSequenceOvernight", "top", "daily-restart", "next-day", "yesterday's sequence"),
    ("KeepsVolumeOvernight", "pitch", "daily-restart", "next-day", "today's volume"),
    ("NeverLogsInAgain", "pitch", "daily-restart", "questions", "log in again"),
]
# The habit, its feed, and the tests in which it differs from the reference.
STYLES = [
    ("ReadsOnlyLineB", "pitch", "executions,duplicates,reordering,loss-on-one-line,late-join"),
    ("SpinsForEveryGap", "pitch", "loss-on-both-lines,gap-limits,gap-refused,gap-session,daily-restart"),
    ("AsksAtOnceInSmallPieces", "top", "reordering,loss-on-one-line,gap-limits,gap-refused"),
    ("ConnectsOnlyForAGap", "pitch", "loss-on-both-lines,gap-refused,gap-session,gap-too-old"),
    ("RecoversByThePeriodicRefresh", "top", "loss-on-both-lines"),
]


@pytest.fixture(scope="module")
def small_exchange(tmp_path_factory):
    """A few months of VX and IBHY, so that a unit starts quickly."""
    others = (
        f"[products.{name}]\nenabled = false\n" for name in load_products({}) if name not in ("VX", "IBHY")
    )
    path = tmp_path_factory.mktemp("feeds") / "exchange.toml"
    months = "[products.VX.listing]\nweeks = 0\nserial_months = 4\ncycle_months = 0\n"
    path.write_text(f"{builtin_text()}\n{''.join(others)}{months}")
    return path


@pytest.fixture
def grade(small_exchange, tmp_path, request):
    def run(feed, command, **options):
        seed = crc32(request.node.name.encode()) + int(os.environ.get("CFE_GRADER_SEED", 0))
        serve = ServeOptions(config=small_exchange, start_at=START, seed=seed, any_ports=True)
        trio.run(certify, CertifyOptions(f"{feed}-handler", tmp_path, serve, command, 90, **options), print)
        return json.loads((tmp_path / "report.json").read_text())

    return run


def handler(name):
    return [sys.executable, str(Path(__file__).with_name("feed_handlers.py")), name]


@pytest.mark.parametrize(("feed", "unit"), [("pitch", "pitch-u1"), ("top", "top-u2")])
def test_the_reference_handler_passes(grade, feed, unit):
    report = grade(feed, REFERENCE, port=unit)
    assert failures(report) == []
    assert (report["result"], report["ports"]) == ("passed", [unit])
    assert {test["status"] for test in report["tests"]} == {"passed"}


@pytest.mark.parametrize(("style", "feed", "tests"), STYLES, ids=[each[0] for each in STYLES])
def test_a_lawful_habit_passes(grade, style, feed, tests):
    report = grade(feed, handler(style), only=[tests])
    assert failures(report) == []
    assert (report["result"], report["counts"]["passed"]) == ("passed", len(tests.split(",")))


@pytest.mark.parametrize(
    ("defect", "feed", "test", "step", "words"), DEFECTS, ids=[f"{each[0]}-{each[1]}" for each in DEFECTS]
)
def test_a_defect_fails_at_its_step(grade, defect, feed, test, step, words):
    report = grade(feed, handler(defect), only=[test])
    ((failed_test, failed_step),) = failures(report)
    assert (report["result"], failed_test, failed_step["name"]) == ("failed", test, step)
    assert failed_step["failure"]["rule"].startswith(feed.upper())
    assert words in str(failed_step["failure"])


def test_after_a_failure_the_handler_starts_afresh_and_the_next_test_is_unharmed(grade):
    report = grade("pitch", handler("SkipsGaps"), only=["loss-on-both-lines,unit-clear"])
    taken = [(test["status"], test["steps"][0]["name"]) for test in report["tests"] if test["steps"]]
    assert taken == [("failed", "listen"), ("passed", "listen")]


@pytest.mark.parametrize(
    ("port", "why"), [("alpha-boe", "names the unit"), ("pitch-u4", "no product on unit 4")]
)
def test_a_unit_that_cannot_be_tested(grade, port, why):
    with pytest.raises(CannotRun, match=why):
        grade("pitch", REFERENCE, port=port)
