"""Keys that are each valid, and together ask for something that could never happen."""

from collections.abc import Iterator, Sequence
from typing import Final

from cfe_gateway.engine.refusal import Reason
from cfe_gateway.scenario.actions import Operate, PortFault
from cfe_gateway.scenario.answers import REASON_NAMES, Action, Cancel, Race, Refuse
from cfe_gateway.scenario.errors import Fault, nearest
from cfe_gateway.scenario.facts import SAMPLES
from cfe_gateway.scenario.model import REQUESTS, Expectation, ScenarioFile, Step

_OF_A_PORT: Final = frozenset(("port", "firm", "efid", "unit"))
_OF_AN_ORDER: Final = frozenset(SAMPLES) - {"reference_id"}
_SESSION_EVENTS: Final = frozenset(("login", "logout", "disconnect", "mass_cancel"))
_ORDER_FILTERS: Final = ("account", "product", "symbol", "side", "type", "time_in_force", "quantity", "price")

_Found = Iterator[tuple[str, str]]  # a key, and what is wrong with it


def senseless(file: ScenarioFile, actions: Sequence[Action]) -> Iterator[Fault]:
    if not file.step and not file.expect:
        yield Fault((), "the file has no [[step]] and no [[expect]]")
    names = [step.name for step in file.step if step.name]
    situations = [each.name for each in file.situation]
    for index, name in enumerate(situations):
        if name in situations[:index]:
            yield Fault(("situation", index, "name"), f"another situation is named {name!r}")
    known: dict[str, frozenset[str]] = {}  # the facts that each earlier step hands on
    for index, (step, action) in enumerate(zip(file.step, actions, strict=True)):
        facts = _facts(step, known)
        found = [*_references(step, known, names, situations), *_trigger(step), *_answer(step, action)]
        for key, cause in found or _subject(step, action, facts):
            yield Fault(("step", index, key), cause)
        if step.name:
            made = isinstance(action, Operate) and not isinstance(action, PortFault)
            known[step.name] = frozenset(SAMPLES) if made else facts
    for index, expectation in enumerate(file.expect):
        yield from (Fault(("expect", index, key), cause) for key, cause in _expectation(expectation, names))


def _facts(step: Step, known: dict[str, frozenset[str]]) -> frozenset[str]:
    if step.pick:
        return _OF_A_PORT if step.pick == "port" else _OF_AN_ORDER
    if step.on:
        return _OF_A_PORT if _SESSION_EVENTS.issuperset(step.on) else _OF_AN_ORDER
    return frozenset().union(*(known.get(name, ()) for name in step.after or ()))


def _references(
    step: Step, known: dict[str, frozenset[str]], names: list[str], situations: list[str]
) -> _Found:
    if step.name in known:
        yield "name", f"another step is named {step.name!r}"
    for name in step.after or ():
        if name not in known:
            yield (
                "after",
                f"step {name!r} must stand before this one" if name in names else _no_step(name, names),
            )
    if step.until and step.until not in names:
        yield "until", _no_step(step.until, names)
    for name in step.covers or ():
        if name not in situations:
            yield "covers", f"no [[situation]] is named {name!r}{nearest(name, situations)}"


def _trigger(step: Step) -> _Found:
    if step.at and (step.on or step.after):
        yield "at", "cannot go with on or after; give the time a step of its own, and name that in after"
    if step.repeat and step.on:
        yield "repeat", "cannot go with on; to act on one match in so many, write every"
    if step.delay and step.delay[0] > step.delay[-1]:
        yield "delay", "the least must come first"
    if step.where.same and not step.after:
        yield "where", "same needs after, to name the step with which it compares"
    if not (step.on or step.after or step.repeat):
        for key in ("nth", "every", "times"):
            if (getattr(step, key) or 1) > 1:
                yield key, "the step fires only once; give it on, after or repeat"
        if step.where.model_fields_set and not step.pick:
            yield "where", "has nothing to filter; give the step on or pick"


def _answer(step: Step, action: Action) -> _Found:
    events = set(step.on or ())
    if action.needs == "request" or step.before:
        key, what = ("before", "before") if step.before else ("do", str(step.do))
        allowed = {"modify", "cancel", "quote"} if isinstance(action, Race) else REQUESTS
        if not events or not events <= allowed:
            hint = (
                "; refuse_login refuses a login" if isinstance(action, Refuse) and "login" in events else ""
            )
            yield key, f"{what} answers a request, so on must be {' or '.join(sorted(allowed))}{hint}"
        for other in ("delay", "pick"):
            if getattr(step, other):
                yield other, f"cannot go with {what}, which acts as the request arrives"
        if step.where.needs_outcome:
            yield "where", f"resting and refused are not yet known when {what} acts"
    if step.before and not (action.needs == "request" or isinstance(action, PortFault | Cancel)):
        yield "before", "only a port's fault or a cancel can come before the request; race fills before it"
    if isinstance(action, Refuse) and (code := action.reason) is not None:
        letter = len(code) == 1 and code.isascii() and code.isalpha()
        if not (letter if events == {"quote"} else code in set(Reason)):
            codes = f"; the codes are {', '.join(Reason)}" if letter else nearest(code, REASON_NAMES)
            yield "reason", f"there is no reason {code!r:.60}{codes}"


def _subject(step: Step, action: Action, facts: frozenset[str]) -> _Found:
    if "order_id" not in facts and (step.on or step.after or step.pick):
        for key in _ORDER_FILTERS:
            if getattr(step.where, key) is not None:
                yield "where", f"what fires this step has no {key}"
    if action.needs == "order" and "order_id" not in facts:
        thing = "trade" if step.do in ("bust", "correct") else "order"
        yield (
            "do",
            f'{step.do} has no {thing} to act on; give the step on = "new_order", after or pick = "{thing}"',
        )
    for fact in sorted(action.wanted() - facts) if isinstance(action, Operate) else ():
        way = ', or write pick = "port"' if fact == "port" else ""
        yield "do", f"{step.do} needs {fact}, and nothing that fires the step has one; name it{way}"


def _expectation(expectation: Expectation, names: list[str]) -> _Found:
    if bool(expectation.must) == bool(expectation.must_not):
        yield "must", "give either must or must_not"
    if expectation.on and expectation.after:
        yield "on", "cannot go with after; make a step with both, and name that in after"
    for key in ("after", "until"):
        if (name := getattr(expectation, key)) and name not in names:
            yield key, _no_step(name, names)
    if expectation.where.same and not (expectation.on or expectation.after):
        yield "where", "same needs on or after, to say with what it compares"
    if expectation.must and expectation.grace is not None:
        yield "grace", "goes only with must_not"
    if _SESSION_EVENTS.issuperset(expectation.must or expectation.must_not or ("trade",)):
        for key in _ORDER_FILTERS:
            if getattr(expectation.where, key) is not None:
                yield "where", f"what is expected has no {key}"


def _no_step(name: str, names: list[str]) -> str:
    return f"no step is named {name!r}{nearest(name, names)}"
