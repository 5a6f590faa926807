"""A failure as its reader needs it: the messages that matter, and a likely cause if the test gave none."""

from collections.abc import Sequence
from typing import Any, Final

from cfe_gateway.certify.transcript import Line, is_heartbeat
from cfe_gateway.control.frames import fields_of, orders_named, type_of
from cfe_gateway.feed.messages import LAYOUTS
from cfe_gateway.web.api.certification import Failure, QuestionView

MOST_MESSAGES: Final = 12
_EITHER_END: Final = 3  # of a long story, the opening is shown as well as the end
_FRAMING: Final = frozenset(
    ("StartOfMessage", "MessageLength", "Reserved", "BeginString", "BodyLength", "CheckSum")
) | frozenset(("Hdr Length", "Hdr Count", "Hdr Unit", "Length", "Message Type", "Time Offset"))
# The ends of the names of the fields that a line of evidence shows.
_TELLING: Final = (
    *("clordid", "execid", "execrefid", "exectype", "exectranstype", "symbol", "side", "qty", "shares"),
    *("price", "px", "reason", "result", "status", "text", "seqno", "possdupflag"),
    *("cancelinst", "masscancelid", "ordercount", "productname", "reset", "riskstatusid", "quoteupdateid"),
)
_FILTERS: Final = ("clearingfirm", "onbehalfofcompid", "customgroupid")  # and of a mass cancel or a reset
# By words of the failure's text. The first that fits is taken.
CAUSES: Final = {
    "missed heartbeats": "The client's heartbeat timer is too slow, or stops while the client is busy",
    "reused cl ord id": "The client's ClOrdIds start again, or are not unique among its live orders",
    "order during replay": "The client sends orders as soon as it is logged in, before recovery has ended",
    "order before pre open": "The client sends orders without regard to the trading schedule",
    "rate limit": "The client does not pace its messages to the port's limit",
    "reconnect storm": "The client reconnects at once, with no pause between its attempts",
    "wrong recovery number": "The client loses its sequence numbers, or keeps them when they start again",
    "session rule": "The client's session layer does not follow the rule cited",
    "session ended": "The client disconnected or crashed, perhaps on the last message that it was sent",
    "client exited": "The client crashed or gave up, perhaps on the last message that it was sent",
    "not done within": "The client missed the step, or is still waiting for a message that it has been sent",
    "unasked": "The client sent a request twice, or reacted to a message with a request of its own",
    "another message": "The client carries out this instruction with the wrong type of message",
    "not the one asked for": "A value was entered wrongly, or the client alters it on its way to the wire",
    "exchange refused": "The client fills in the field named in a way that CFE does not accept",
    "missed message": "The client's login names another sequence number than the last that it processed",
    "belief differs": "The client ignored or misread one of the messages shown",
    "play its part": "An order that the test needs is no longer live: the client may have cancelled it",
}


def diagnose(
    failure: Failure, rule: str, lines: Sequence[Line], questions: Sequence[QuestionView]
) -> Failure:
    """`lines` are the messages of the attempt, and `questions` those of the step that failed."""
    differing = {row["name"] for row in failure["comparisons"] if not row["matches"]}
    wrong = [each for each in questions if each["text"] in differing]
    if not (shown := [line for line in lines if line["id"] in failure["messages"]]):
        shown = _that_matter(lines, wrong) if "heartbeat" not in failure["text"].lower() else list(lines[-6:])
    cause = next((cause for words, cause in CAUSES.items() if words in failure["text"]), "")
    return {
        **failure,
        "rule": failure["rule"] or rule,
        "cause": failure["cause"] or cause,
        "messages": [line["id"] for line in shown],
        "evidence": [summary(line, brief=True) for line in shown],
    }


def explanation(failure: Failure) -> list[str]:
    lines = [failure["text"] + (f" ({failure['rule']})" if failure["rule"] else "")]
    lines += [
        f"{row['name']}: expected {row['expected']}, received {row['received']}"
        for row in failure["comparisons"]
        if not row["matches"]
    ]
    told = (("Wrong belief", failure["belief"]), ("Likely cause", failure["cause"]))
    return lines + [f"{label}: {text}" for label, text in told if text]


def decoded(line: Line) -> dict[str, Any]:
    frame = bytes.fromhex(line["hex"])
    fields = [
        field
        for field in fields_of(line["protocol"], frame)
        if field["name"] not in _FRAMING
        and (field["name"] == "LeavesQty" or any(frame[field["offset"] :][: field["length"]]))
    ]
    return {**line, "name": type_of(line["protocol"], frame), "fields": fields}


def summary(line: Line, *, brief: bool = False) -> str:
    message = decoded(line)
    is_bulk = any(each["name"] in ("MassCancelInst", "RiskReset") for each in message["fields"])
    telling = _TELLING + _FILTERS * is_bulk
    fields = [
        f"{each['name']}{f'({tag})' if (tag := each['tag']) and not brief else ''}={each['value']}"
        for each in message["fields"]
        if not brief or line["protocol"] in LAYOUTS or each["name"].lower().endswith(telling)
    ]
    way = "->" if line["direction"] == "in" else "<-"
    return " ".join((line["port"], way, "CFE", message["name"], *fields))[: 300 if brief else None]


def _that_matter(lines: Sequence[Line], wrong: Sequence[QuestionView]) -> list[Line]:
    story = [line for line in lines if not is_heartbeat(line)]
    if len(story) > MOST_MESSAGES and (about := _about(story, wrong)):
        story = about
    if len(story) > MOST_MESSAGES:
        # The first and last of each type come before the rest, so that a flood of one cannot hide another.
        kinds = [type_of(line["protocol"], bytes.fromhex(line["hex"])) for line in story]
        last = {kind: index for index, kind in enumerate(kinds)}
        ends = {*last.values(), *map(kinds.index, last), *range(_EITHER_END)}
        ranked = sorted(range(len(story)), key=lambda index: (index in ends, index), reverse=True)
        story = [story[index] for index in sorted(ranked[:MOST_MESSAGES])]
    return story


def _about(story: Sequence[Line], questions: Sequence[QuestionView]) -> list[Line]:
    """Those that name what the questions do, or an order that such a message names."""
    names = {
        str(name)
        for question in questions
        for key, value in question["about"].items()
        if key != "side"
        for name in (value if isinstance(value, list) else [value])
    }
    ids: set[object] = set(names)
    found = []
    for line in story:
        frame = bytes.fromhex(line["hex"])
        orders = orders_named(line["protocol"], frame)
        own = {*orders.order_ids, *orders.client_ids}
        if own & ids or any(each["value"] in names for each in fields_of(line["protocol"], frame)):
            ids |= own
            found.append(line)
    return found
