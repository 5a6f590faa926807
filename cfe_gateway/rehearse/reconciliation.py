"""The client's positions against the exchange's, and the executions that would explain each difference."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import Final, NamedTuple

from cfe_gateway.engine.clock import NEVER
from cfe_gateway.engine.events import LEG
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.rehearse.executions import Executions, Traded
from cfe_gateway.rehearse.positions import Stated

MOST_EXPLANATIONS: Final = 8
MOST_PAIRED: Final = 300  # executions


class Explanation(NamedTuple):
    text: str
    executions: Sequence[Traded]
    amount: int = 0  # by which the client's position would be out


class Line(NamedTuple):
    contract: Instrument | str
    exchange: int
    client: int
    excuse: str = ""  # why a difference is no fault
    explanations: Sequence[Explanation] = ()

    @property
    def agrees(self) -> bool:
        return self.exchange == self.client or bool(self.excuse)


def reconcile(stated: Stated, executions: Executions, left_at: dict[str, int]) -> list[Line]:
    """A spread is a position in its legs, unless the file has it in their place.

    `left_at` has the time at which the client left each port for good, of its own accord.
    """
    readings = [_compare(stated, executions, left_at, set())]
    if spreads := {each for each in stated if isinstance(each, Instrument) and each.legs and stated[each]}:
        readings.append(_compare(stated, executions, left_at, spreads))
    return min(readings, key=lambda lines: sum(not line.agrees for line in lines))


def _compare(
    stated: Stated, executions: Executions, left_at: dict[str, int], whole: set[Instrument]
) -> list[Line]:
    held: defaultdict[Instrument | str, list[Traded]] = defaultdict(list)
    for each in executions:
        if each.now.is_spread:
            counts = bool(stated.get(each.now.instrument))
        else:
            counts = not (each.fill.multileg == LEG and each.fill.order.instrument in whole)
        if counts:
            held[each.now.instrument].append(each)
    lines = []
    for contract in {**held, **{each: [] for each, position in stated.items() if position}}:
        trades = held[contract]
        line = Line(contract, sum(each.now.quantity for each in trades), stated.get(contract, 0))
        if line.agrees:
            lines.append(line)
        elif excuse := _excuse(line, trades, left_at):
            lines.append(line._replace(excuse=excuse))
        else:
            lines.append(line._replace(explanations=_explain(line, trades, executions)))
    return _with_tas_pooled(lines)


def _with_tas_pooled(lines: list[Line]) -> list[Line]:
    """A client may book a TAS trade in its future at once, or leave it in TAS when it is restated."""

    def future(line: Line) -> object:
        contract = line.contract
        if isinstance(contract, str) or contract.kind != "future":
            return contract
        return contract.product.tas_of or contract.product.name, contract.maturity

    out_by: Counter[object] = Counter()
    for line in lines:
        out_by[future(line)] += line.client - line.exchange
    excuse = "A TAS contract and its future agree when they are added"
    return [
        line if line.agrees or out_by[future(line)] else line._replace(excuse=excuse, explanations=())
        for line in lines
    ]


def _excuse(line: Line, trades: Sequence[Traded], left_at: dict[str, int]) -> str:
    difference = line.client - line.exchange
    if isinstance(line.contract, Instrument) and line.contract.terminated and not line.client:
        return "The contract has expired"
    untold = sum(each.quantity for each in trades if each.untold_bust)
    if difference == untold:
        return (
            "Its FIX port is not sent busts, so it has not heard of one. Set send_trade_breaks to test that"
        )
    for each in reversed(trades):  # it may have stopped reading at any of its last messages
        if each.time >= left_at.get(each.port, NEVER):
            untold -= each.now.quantity
            if difference == untold:
                return "The rest traded as it left, or afterwards"
    return ""


def _explain(line: Line, trades: Sequence[Traded], executions: Executions) -> list[Explanation]:
    """The simplest first: one kind of mistake, then two, then one execution or two."""
    if isinstance(line.contract, str):
        return [Explanation("No contract has this symbol or name", ())]
    untold = sum(each.quantity for each in trades if each.untold_bust)
    difference = line.client - line.exchange - untold
    if not trades:
        return [Explanation("The firm did not trade this contract", ())]
    mistakes = [each for each in _mistakes(trades, executions) if each.amount]
    found = [each for each in mistakes if each.amount == difference]
    for sign, slip in ((-1, "missed"), (1, "counted twice")):
        if alone := [each for each in trades if each.now.quantity * sign == difference]:
            found.append(
                Explanation(f"It {slip} {'this execution' if len(alone) == 1 else 'any one of these'}", alone)
            )
    if turned := [each for each in trades if -2 * each.now.quantity == difference]:
        found.append(Explanation("It booked one of these on the wrong side", turned))
    found += [
        Explanation(f"{a.text}, and {b.text[0].lower()}{b.text[1:]}", [*a.executions, *b.executions])
        for a, b in combinations(mistakes, 2)
        if not found and a.amount + b.amount == difference and set(a.executions).isdisjoint(b.executions)
    ]
    found += [
        Explanation(f"It {slip} two executions, such as these", pair)
        for sign, slip in ((-1, "missed"), (1, "counted twice"))
        for pair in _pair(trades, sign * difference)
        if not found
    ]
    return found[:MOST_EXPLANATIONS] or [
        Explanation("No one or two mistakes explain it. Compare its fills with all the executions", trades)
    ]


def _mistakes(trades: Sequence[Traded], executions: Executions) -> Iterator[Explanation]:
    def mistake(
        text: str, applies: Callable[[Traded], object], error: Callable[[Traded], int]
    ) -> Explanation:
        found = [each for each in trades if applies(each)]
        return Explanation(text, found, sum(map(error, found)))

    def lost(each: Traded) -> int:
        return 0 if each.untold_bust else -each.now.quantity

    def again(each: Traded) -> int:
        return each.quantity

    def bust(each: Traded) -> bool:
        return bool(each.busted_at) and not each.untold_bust

    def corrected(each: Traded) -> bool:
        return each.corrected and bool(each.corrections)

    yield mistake("It never recovered these fills", lambda each: each.port and not each.reports, lost)
    yield mistake("It rejected the reports of these fills", executions.was_rejected, lost)
    yield mistake("It ignored the bust of these fills", bust, again)
    yield mistake("It ignored the fills that came in a replay", executions.was_replayed, lost)
    if any(executions.was_resent(each) and not executions.was_replayed(each) for each in trades):
        yield mistake(
            "It ignored the fills that came in a replay, or beyond a gap", executions.was_resent, lost
        )
    yield mistake(
        "It counted these fills each time that they were sent",
        lambda each: len(each.reports) > 1,
        lambda each: each.now.quantity * (len(each.reports) - 1),
    )
    yield mistake("It counted twice the fills that came in a replay", executions.was_replayed, again)
    yield mistake("It ignored the fills that crossed its cancel", executions.follows_cancel, lost)
    yield mistake("It ignored partial fills", lambda each: each.fill.leaves, lost)
    yield mistake(
        "It booked the order's total so far in place of the fill's size",
        lambda each: each.fill.filled > each.fill.trade.quantity,
        lambda each: each.fill.side * (each.fill.filled - each.fill.trade.quantity),
    )
    yield mistake(
        "It took a partial fill for the whole order",
        lambda each: each.fill.leaves,
        lambda each: each.fill.side * each.fill.leaves,
    )
    yield mistake("It took a price correction for a bust", corrected, lost)
    yield mistake("It took a price correction for a new fill", corrected, again)
    yield mistake("It took a bust for a new fill", bust, lambda each: 2 * each.quantity)
    yield mistake("It reversed a busted fill twice", bust, lambda each: -each.quantity)
    yield mistake("It ignored the legs of its spreads", lambda each: each.fill.multileg == LEG, lost)
    yield mistake("It does not know of these Block Trades or ECRPs", lambda each: not each.port, lost)
    yield mistake("It has the sign the wrong way round", bool, lambda each: 2 * lost(each))
    yield mistake("It booked none of the fills, or names the contract otherwise", bool, lost)


def _pair(trades: Sequence[Traded], total: int) -> Iterator[Sequence[Traded]]:
    pairs = combinations([each for each in trades if each.now.quantity][-MOST_PAIRED:], 2)
    if pair := next((each for each in pairs if each[0].now.quantity + each[1].now.quantity == total), None):
        yield pair
