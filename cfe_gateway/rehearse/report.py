"""What a rehearsal's report.json holds. Times are seconds from the first login."""

import json
from collections.abc import Iterable
from typing import Any, Final

from cfe_gateway.certify import signing
from cfe_gateway.certify.report import generator
from cfe_gateway.certify.transcript import digest
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY
from cfe_gateway.engine.prices import format_price
from cfe_gateway.engine.products.names import contract_name
from cfe_gateway.rehearse import verdict
from cfe_gateway.rehearse.executions import Traded
from cfe_gateway.rehearse.findings import CHECKS, Finding
from cfe_gateway.rehearse.reconciliation import Line
from cfe_gateway.rehearse.rehearsal import Rehearsal
from cfe_gateway.store.passwords import without_secrets
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.traffic import JournalMessage
from cfe_gateway.web.api.rehearsal import RehearsalView

ANY_ORDER: Final = "any-order"
MOST_CITED: Final = 8  # messages for one explanation


def view(rehearsal: Rehearsal) -> RehearsalView:
    tests, positions = verdict.tests_of(_graded(rehearsal)), rehearsal.terms.positions
    return RehearsalView(
        stage=rehearsal.stage,
        scenario=rehearsal.terms.scenario.name,
        firm=rehearsal.record.firm,
        positions_file=str(positions) if positions else None,
        result=verdict.result_of(tests, rehearsal.reason) if rehearsal.stage == "finished" else None,
        reason=rehearsal.reason,
        tests=tests,
    )


def content(
    rehearsal: Rehearsal, options: RunOptions, *, shipped: bool, software: str = ""
) -> dict[str, Any]:
    scenario, graded = rehearsal.terms.scenario, _graded(rehearsal)
    tests, transcript = verdict.tests_of(graded), rehearsal.transcript
    cited = [message for finding in rehearsal.findings.all() for message in finding.messages.values()]
    cited += [m for line in rehearsal.lines for each in line.explanations for m in _evidence(each.executions)]
    lines = [transcript.line(message) for message in sorted({*transcript.messages, *cited})]
    kept = {line["id"] for line in lines}
    for expectation in graded["expectations"]:
        expectation["messages"] = [each for each in expectation["messages"] if each in kept]
    document = json.dumps(without_secrets(scenario.document), sort_keys=True).encode()
    return {
        "format": signing.REHEARSAL_FORMAT,
        "format_version": signing.REHEARSAL_VERSION,
        "notice": signing.NOTICE,
        "generator": generator(),
        "scenario": {
            "name": scenario.name,
            "sha256": None if shipped else signing.sha256(document),
            "seconds": scenario.file.seconds,
        },
        "software": software,
        "result": verdict.result_of(tests, rehearsal.reason),
        "reason": rehearsal.reason,
        "counts": verdict.counts_of(tests),
        "firm": rehearsal.record.firm,
        "ports": list(rehearsal.record.conduct.hearings),
        "seed": options.seed,
        "start_at": options.start_at and format_time(options.start_at),
        "started": format_time(rehearsal.began // SECOND * SECOND),
        "finished": format_time(rehearsal.ended // SECOND * SECOND),
        "tests": tests,
        **graded,
        "executions": [_execution(rehearsal, each, kept) for each in rehearsal.record.executions],
        "timeline": _timeline(rehearsal),
        "transcript": {"sha256": digest(lines), "whole": not transcript.overflowed, "messages": lines},
    }


def _graded(rehearsal: Rehearsal) -> dict[str, Any]:
    file, run, path = rehearsal.terms.scenario.file, rehearsal.run, rehearsal.terms.positions
    covered = run.covered if run and rehearsal.record.conduct.hearings else {}
    situations = [
        (each.name, each.description, each.required, covered.get(each.name, 0)) for each in file.situation
    ]
    if not (any(each.required for each in file.situation) or any(each.must for each in file.expect)):
        situations.append(
            (ANY_ORDER, "The client sends an order or a quote", True, rehearsal.record.conduct.requests)
        )
    was_read = rehearsal.has_read_positions
    return {
        "coverage": [
            dict(zip(("name", "description", "required", "arose"), each, strict=True)) for each in situations
        ],
        "expectations": [
            {
                "name": judge.name,
                "applied": judge.has_applied,
                "problem": judge.problem() or "",
                "messages": [*filter(None, [judge.record.message_id])],
            }
            for judge in (run.judges if run else ())
        ],
        "conduct": [_finding(rehearsal, each) for each in rehearsal.findings.all()],
        "reconciliation": {
            "file": str(path),
            "problem": rehearsal.unreadable,
            "positions": [_position(line) for line in rehearsal.lines],
        }
        if was_read
        else None,
    }


def _finding(rehearsal: Rehearsal, finding: Finding) -> dict[str, Any]:
    return {
        "check": finding.check,
        "title": CHECKS[finding.check].title,
        "port": finding.port,
        "text": finding.text,
        "rule": finding.rule,
        "cause": "" if finding.excuse else CHECKS[finding.check].cause,
        "counted": not finding.excuse,
        "excuse": finding.excuse,
        "times": finding.count,
        "at": _at(rehearsal, finding.time),
        "messages": list(finding.messages),
    }


def _position(line: Line) -> dict[str, Any]:
    return {
        **_named(line.contract),
        "exchange": line.exchange,
        "client": line.client,
        "excuse": line.excuse,
        "explanations": [
            {
                "text": each.text,
                "executions": [traded.exec_id for traded in each.executions],
                "exec_ids_in_boe": [str(traded.now.exec_id) for traded in each.executions],
                "messages": [message.id for message in _evidence(each.executions)],
            }
            for each in line.explanations
        ],
    }


def _evidence(executions: Iterable[Traded]) -> list[JournalMessage]:
    return [message for each in executions for message in (*each.reports, *each.corrections)][:MOST_CITED]


def _named(contract: Instrument | str) -> dict[str, str]:
    if isinstance(contract, str):
        return {"symbol": contract, "contract": contract}
    return {"symbol": contract.symbol, "contract": contract_name(contract)}


def _execution(rehearsal: Rehearsal, traded: Traded, kept: set[int]) -> dict[str, Any]:
    fill, executions = traded.fill, rehearsal.record.executions
    notes = {
        "part of its order": fill.leaves,
        "never sent": traded.port and not traded.reports,
        "sent only in a replay": executions.was_replayed(traded),
        f"sent {len(traded.reports)} times": len(traded.reports) > 1,
        "crossed a cancel": executions.follows_cancel(traded),
        f"corrected to {format_price(traded.now.price)}": traded.corrected,
        "busted": traded.busted_at,
        "its port is not sent busts": traded.untold_bust,
    }
    return {
        "exec_id": traded.exec_id,
        "exec_id_in_boe": str(traded.now.exec_id),
        "at": _at(rehearsal, traded.time),
        "port": traded.port,
        "cl_ord_id": fill.cl_ord_id,
        **_named(traded.now.instrument),
        "is_spread": traded.now.is_spread,
        "side": "buy" if fill.side == BUY else "sell",
        "quantity": fill.trade.quantity,
        "price": format_price(fill.trade.price),
        "corrected_price": format_price(traded.now.price) if traded.corrected else None,
        "busted_at": _at(rehearsal, traded.busted_at) if traded.busted_at else None,
        "notes": [note for note, applies in notes.items() if applies],
        "messages": [each.id for each in (*traded.reports, *traded.corrections) if each.id in kept],
    }


def _timeline(rehearsal: Rehearsal) -> dict[str, Any]:
    timeline = rehearsal.record.timeline
    return {
        "seconds": _at(rehearsal, rehearsal.ended),
        "prices": [
            {
                **_named(instrument),
                "points": [
                    {"at": _at(rehearsal, time), "price": format_price(price)} for time, price in prices
                ],
            }
            for instrument, prices in timeline.prices.items()
        ],
        "events": [
            {
                "at": _at(rehearsal, each.time),
                "exchange_time": format_time(each.exchange_time // SECOND * SECOND),
                **{key: getattr(each, key) for key in ("kind", "name", "port", "text")},
            }
            for each in timeline.events
        ],
    }


def _at(rehearsal: Rehearsal, time: int) -> float:
    return round(max(0, time - rehearsal.began) / SECOND, 2)
