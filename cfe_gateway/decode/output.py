"""Messages as text for people and as JSON. Nothing but printable ASCII leaves here."""

import json
import re
from dataclasses import asdict
from typing import Any, Final

from cfe_gateway.boe.fields import FIELDS
from cfe_gateway.decode.reader import Totals
from cfe_gateway.decode.records import Decoded, Finding, Gap, Place, ShownField, Stream, count

NEVER_JUDGED: Final = (
    "credentials, sequence numbers, message rates, trading state, the book, price limits or risk settings"
)
_UNPRINTABLE: Final = re.compile(r"[^ -~]")
_PROTOCOLS: Final = {"feed": "PITCH/TOP"}
_SENDERS: Final = {"firm": " to CFE", "cfe": " from CFE", None: ""}
_FRAMING: Final = {"StartOfMessage", "MessageLength", "MessageType", "Length", "Message Type"}
_FIX_FRAMING: Final = (8, 9, 10, 35)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def in_full(item: Decoded | Gap) -> str:
    if isinstance(item, Gap):
        return _gap(item) + "\n"
    width = max((len(_label(field)) for field in item.fields), default=0)
    rows = [
        f"  {field.offset:>4}  {_label(field):<{width}}  {field.value:<12}  {field.meaning}".rstrip()
        for field in item.fields
    ]
    if verdict := item.verdict:
        rows += [f"  REFUSED: {_finding(finding)}" for finding in verdict.refusals]
        rows += [] if verdict.refusals else ["  No refusal found"]
        rows += [f"  Not judged: {note}" for note in verdict.not_judged]
    title = f"{_title(item)}, {count(item.length, 'byte')}  [{_where(item.place, item.stream)}]"
    return "".join(printable(row) + "\n" for row in (title, *rows))


def on_one_line(item: Decoded | Gap) -> str:
    if isinstance(item, Gap):
        return _gap(item)
    shown = (
        f"{field.name.replace(' ', '')}={field.value}" for field in item.fields if _says_much(field, item)
    )
    parts = [" ".join((f"[{_where(item.place, item.stream)}] {_title(item)}:", *shown)).removesuffix(":")]
    if item.verdict:
        parts += [f"REFUSED: {_finding(finding)}" for finding in item.verdict.refusals]
        parts += [f"Not judged: {note}" for note in item.verdict.not_judged]
    return printable("  ** ".join(parts))


def as_json(item: Decoded | Gap) -> str:
    stream = item.stream or Stream()
    where = item.place._asdict() | {
        "source": stream.source or None,
        "destination": stream.destination or None,
    }
    where["time"] = _time(item.place.time)
    if isinstance(item, Gap):
        return json.dumps({"kind": "damage" if item.damage else "skipped", **where, "text": item.text})
    record: dict[str, Any] = {"kind": "message", **where, "protocol": item.protocol, "type": item.name}
    record |= {"sender": item.sender, "length": item.length, "unit": item.unit, "sequence": item.sequence}
    record["fields"] = [field._asdict() for field in item.fields]
    record["checked"] = item.verdict is not None
    findings, notes = (item.verdict.refusals, item.verdict.not_judged) if item.verdict else ([], [])
    record["refusals"] = [{key: printable(text) for key, text in each._asdict().items()} for each in findings]
    record["not_judged"] = list(map(printable, notes))
    return json.dumps(record)


def summary(totals: Totals) -> str:
    text = count(totals.messages, "message")
    if totals.checked:
        text += f"; {totals.checked:,} checked, {totals.refused:,} refused"
        text += f", {totals.partly_judged:,} judged in part"
    if totals.damaged:
        text += f"; damage in {count(totals.damaged, 'place')}"
    return f"{text}.\nA file cannot show {NEVER_JUDGED}." if totals.checked else f"{text}."


def summary_as_json(totals: Totals) -> str:
    return json.dumps({"kind": "summary", **asdict(totals)})


def _says_much(field: ShownField, item: Decoded) -> bool:
    if item.protocol == "fix":
        return field.tag not in _FIX_FRAMING
    unset = (
        item.protocol == "boe" and field.value in ("0", "0.0000") and field.name[:5] not in ("Price", "Leave")
    )
    return bool(field.value.strip()) and bool(field.meaning or not unset) and field.name not in _FRAMING


def _label(field: ShownField) -> str:
    return f"{field.name}({field.tag})" if field.tag and not field.name.startswith("Tag ") else field.name


def _title(item: Decoded) -> str:
    protocol = "" if item.protocol == "boe2" else _PROTOCOLS.get(item.protocol, item.protocol.upper()) + " "
    header = "" if item.unit is None else f", unit {item.unit}, sequence {item.sequence}"
    return f"{protocol}{item.name}{_SENDERS[item.sender]}{header}"


def _finding(finding: Finding) -> str:
    parts = [f"code {finding.code}"] if finding.code else []
    parts += [f'{finding.field}="{finding.value}"'] if finding.field else []
    return f"{finding.text} ({'; '.join((*parts, finding.rule))}). Answer: {finding.answer}"


def _gap(gap: Gap) -> str:
    return printable(f"[{_where(gap.place, gap.stream)}] {'DAMAGE' if gap.damage else 'Skipped'}: {gap.text}")


def _where(place: Place, stream: Stream | None) -> str:
    parts = [f"packet {place.packet}" if place.packet else "", _time(place.time)]
    parts.append(f"line {place.line}" if place.line else "")
    parts.append(f"{stream.source} > {stream.destination}" if stream and stream.source else "")
    if stream or place.offset or not any(parts):
        parts.append(f"offset {place.offset}")
    return ", ".join(filter(None, parts))


def _time(time: int | None) -> str | None:
    return FIELDS["TransactionTime"].show(time) if time else None
