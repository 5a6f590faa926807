"""That the benchmarks run and notice work left undone. No test here looks at a time."""

import socket
from collections import Counter
from importlib.util import find_spec

import pytest

from benchmarks import __main__ as command
from benchmarks import boe_flows, fix_flows
from benchmarks.boe_flows import BoeSession
from benchmarks.load import Flow, Replies, pipelined
from benchmarks.measures.latency import percentiles
from benchmarks.mix import check_reports
from benchmarks.report import BenchmarkError, Ratio, Row, table
from benchmarks.run import Run, Sizes
from benchmarks.stack import DropReader
from cfe_gateway.boe import messages
from cfe_gateway.boe.codec import encode
from cfe_gateway.fix import codec as fix

TINY = Sizes(
    repeats=1,
    boe_orders=40,
    fix_orders=40,
    peer_orders=40,
    round_trips=10,
    sustained_seconds=0.02,
    few_resting=20,
    many_resting=200,
    purged=200,
    filled_orders=80,
    empty_spreads=3,
    recorded_messages=300,
    idle_ports=3,
)
ACKNOWLEDGED_AND_FILLED = (messages.ORDER_ACKNOWLEDGEMENT, messages.ORDER_EXECUTION)


@pytest.mark.parametrize("name", command.MEASURES)
def test_each_measure_gives_a_figure_and_a_verdict(name, tmp_path):
    if name in ("peer", "everything") and find_spec("quickfix") is None:
        pytest.skip("QuickFIX is not installed")
    rows = list(command.MEASURES[name](Run(TINY, tmp_path)))
    assert all(row.figure for row in rows)
    assert any(row.target and row.met is not None for row in rows)
    assert not list(tmp_path.iterdir())


def test_a_profile_names_the_modules_of_the_exchange(tmp_path, capsys):
    with Run(TINY, tmp_path, profiling=True).exchange():
        pass
    assert "% engine." in capsys.readouterr().err


def test_refused_orders_give_no_figure(tmp_path, monkeypatch):
    with Run(TINY, tmp_path).exchange() as exchange, BoeSession(exchange.ports["alpha-boe"]) as session:
        monkeypatch.setattr("benchmarks.load.PATIENCE_SECONDS", 0)
        with pytest.raises(BenchmarkError, match="0 of 2 replies: unexpected OrderRejected"):
            pipelined(session.trades("NOSUCH", 2))


def test_a_server_that_does_not_start_says_why(tmp_path):
    with pytest.raises(BenchmarkError, match="No module named absent"), Run(TINY, tmp_path).server("absent"):
        pass


def boe_replies(*pairs):
    return b"".join(encode(name, ClOrdId=f"B00000000{number}") for name, number in pairs)


@pytest.mark.parametrize("fills", [[1], [1, 1], [1, 2, 2], [1, 3]])
def test_every_boe_order_must_be_filled_once(fills):
    acknowledgements = boe_replies(("OrderAcknowledgement", 1), ("OrderAcknowledgement", 2))
    whole = acknowledgements + boe_replies(("OrderExecution", 1), ("OrderExecution", 2))
    boe_flows.check_replies(ACKNOWLEDGED_AND_FILLED, [1, 2], whole)
    wrong = acknowledgements + boe_replies(*(("OrderExecution", number) for number in fills))
    with pytest.raises(BenchmarkError, match="OrderExecution for 2 messages"):
        boe_flows.check_replies(ACKNOWLEDGED_AND_FILLED, [1, 2], wrong)


def test_a_refused_quote_does_not_count():
    reply = encode("QuoteUpdateAcknowledgement", QuoteUpdateId="B000000001", Quotes=[{"QuoteResult": "p"}])
    with pytest.raises(BenchmarkError, match="unexpected QuoteUpdateAcknowledgement"):
        boe_flows.check_replies([messages.QUOTE_UPDATE_ACKNOWLEDGEMENT], [1], reply)


@pytest.mark.parametrize(
    ("exec_types", "complaint"), [("2", "ExecType 0"), ("0", "ExecType 2"), ("028", "unexpected")]
)
def test_every_fix_order_must_be_acknowledged_and_filled(exec_types, complaint):
    replies = b"".join(fix.encode("8", {150: each, 11: "B000000001"}) for each in exec_types)
    with pytest.raises(BenchmarkError, match=complaint):
        fix_flows.check_replies([1], replies)


def test_a_marker_counts_once_however_the_reads_cut_it():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        replies = Replies(Flow(ours, [], b"fill", lambda _: None))
        for piece in (b"f", b"il", b"l", b"-fill", b"fi", b"ll-"):
            theirs.sendall(piece)
            replies.read()
    assert replies.count == 3


def test_a_ratio_is_the_median_of_its_pairs():
    assert Ratio([2, 30, 8], [1, 10, 1]).times() == "3.00 times (2.00 to 8.00)"


def test_percentiles():
    milliseconds = [number / 1000 for number in range(1001)]
    assert percentiles(milliseconds) == "p50 500 ms, p99 990 ms, p99.9 999 ms, longest 1.00 s"


def test_the_table():
    assert table([Row("Rate", "7", "8 or more", False, "boe")]).splitlines() == [
        "| Name | Measure | Figure | Target    | Result |",
        "|------|---------|--------|-----------|--------|",
        "| boe  | Rate    | 7      | 8 or more | MISSED |",
    ]


def broken(run):
    raise BenchmarkError("no fills")


@pytest.mark.parametrize(("name", "status"), [("met", 0), ("missed", 1), ("broken", 2)])
def test_only_the_named_measure_runs_and_sets_the_exit_status(name, status, monkeypatch, capsys):
    measures = {"met": lambda _: [Row("A", "1", "1", True)], "missed": lambda _: [Row("B", "1", "2", False)]}
    monkeypatch.setattr(command, "MEASURES", measures | {"broken": broken})
    assert command.main([name]) == status
    assert capsys.readouterr().out.splitlines()[-1].startswith(f"| {name}")


def test_a_drop_port_must_have_each_report_and_no_other():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        reader = DropReader(ours)
        theirs.sendall(fix.encode("8", {150: "0", 11: "A"}) + fix.encode("8", {150: "1", 11: "A"}))
        reader.read()
    whole = [(b"0", b"A"), (b"2", b"A")]
    assert reader.has(Counter(whole))
    assert not reader.has(Counter([*whole, (b"2", b"A")]))
    with pytest.raises(BenchmarkError, match="no order port was sent"):
        reader.has(Counter(whole[:1]))


@pytest.mark.parametrize(
    "sent", [[], ["OrderAcknowledgement"], ["OrderModified", "OrderExecution"], ["ModifyRejected"]]
)
def test_each_message_of_the_mix_must_draw_its_own_reply(sent):
    due = Counter([(b"5", b"B000000001")])
    check_reports(due, boe_replies(("OrderModified", 1)))
    with pytest.raises(BenchmarkError):
        check_reports(due, boe_replies(*((name, 1) for name in sent)))
