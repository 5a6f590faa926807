"""Orders sent again, under new ids, after a reconnect.

An order with the terms of an earlier one proves nothing: many clients repeat themselves, and any may enter
again what was cancelled. So this takes the first orders after each reconnect, sets aside those that replace a
cancelled one, and asks how likely the rest were to match the orders in doubt, by the client's own habits at
other times. It can see nothing in a client whose orders are all alike.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import prod
from typing import Final, NamedTuple

from cfe_gateway.engine.clock import MILLISECOND, SECOND
from cfe_gateway.engine.order import Order
from cfe_gateway.rehearse.hearing import Entered, Hearing

WINDOW: Final = 3 * SECOND  # from the first order after the login, or from a fill
TIDYING: Final = 500 * MILLISECOND  # a client may cancel the old order just after sending the new
NEIGHBOURS: Final = 60  # orders on either side that show its habits at the time
MOST_SAMPLED: Final = 500
CHANCE: Final = 1e-5  # a product of estimates, so a sound client comes near it more often than this
WORTH_A_LOOK: Final = 1e-3
PATTERNED: Final = 0.25  # if this many of its orders can be foreseen, their order is no evidence


class Twin(NamedTuple):
    original: Entered
    copy: Entered
    rivals: list[Entered]  # the orders in doubt that it might have matched
    is_next: bool  # the original is the first of them since the last match


def duplicates(hearing: Hearing, cancelled: Mapping[Order, int]) -> tuple[list[Twin], str]:
    """With the doubt, if they are no proof. `cancelled` has the time of each order's cancel."""
    orders = hearing.entered
    logins = [login.real_time for login in hearing.logins]
    twins = [
        twin
        for login, following in zip(logins[1:], [*logins[2:], None], strict=False)
        for twin in _twins(orders, login, following, cancelled)
    ]
    if len(twins) < 2:
        return [], ""
    chance = prod(map(_Habits(orders, {twin.copy for twin in twins}).chance, twins))
    doubt = "" if chance < CHANCE else "The match is close, but may be chance. Try another --seed"
    return twins if chance < WORTH_A_LOOK else [], doubt


def _twins(
    orders: Sequence[Entered], login: int, next_login: int | None, cancelled: Mapping[Order, int]
) -> Iterator[Twin]:
    start = bisect_left(orders, login, key=_time)
    doubtful = [
        each for each in orders[:start] if each.order and not (each.ended and each.ended.time < login)
    ]
    strangers = last_match = 0
    for copy in orders[start:]:
        now = _time(copy)
        if strangers > 1 or now > _time(orders[start]) + WINDOW or (next_login and now >= next_login):
            return
        gone = {
            each
            for each in doubtful
            if each.order and cancelled.get(each.order, now + WINDOW) <= now + TIDYING
        }
        matches = [each for each in doubtful if _alike(each, copy)]
        if not matches:
            strangers += 1
            continue
        match = min(matches, key=lambda each: (each not in gone, _number(each) < last_match))
        if match not in gone:
            rivals = [each for each in doubtful if each not in gone]
            line = [each for each in rivals if last_match < _number(each) <= _number(match)]
            yield Twin(match, copy, rivals, line == [match])
        last_match = _number(match)
        doubtful.remove(match)


class _Habits:
    def __init__(self, orders: Sequence[Entered], suspects: set[Entered]) -> None:
        self._orders, self._suspects = orders, suspects
        self._places = {each: index for index, each in enumerate(orders)}
        self._usual = [each for each in orders if each not in suspects][:MOST_SAMPLED]
        self._replenishes, self._foreseen = self._share_replenished(), self._share_foreseen()

    def chance(self, twin: Twin) -> float:
        """It may favour these terms, go round a cycle, or replace whatever fills."""
        place = self._places[twin.copy]
        left_out = self._suspects | set(twin.rivals)
        near = [
            each
            for each in self._orders[max(0, place - NEIGHBOURS) : place + NEIGHBOURS]
            if each not in left_out
        ]
        favours = _share([any(_alike(rival, each) for rival in twin.rivals) for each in near])
        if twin.is_next and self._foreseen < PATTERNED:  # doubled, as this is a second way to be surprised
            favours = min(favours, 2 * _share([_alike(twin.original, each) for each in near]))
        lag = place - self._places[twin.original]
        pairs = list(zip(self._orders, self._orders[lag:], strict=False))[:MOST_SAMPLED]
        cycles = _share([_alike(first, then) for first, then in pairs if then not in self._suspects])
        told = twin.original.ended
        replenishes = self._replenishes if told and told.time <= _time(twin.copy) else 0
        return max(favours, cycles, replenishes, self._foreseen)

    def _share_replenished(self) -> float:
        """Of the fills, those that the next few orders replace, unless they match other orders as often."""
        own, others = [], []
        for each in self._orders[:MOST_SAMPLED]:
            if each.ended and each.ended.news.tells == "filled":
                start = bisect_left(self._orders, each.ended.time, self._places[each] + 1, key=_time)
                following = [
                    then
                    for then in self._orders[start : start + 20]
                    if _time(then) < each.ended.time + WINDOW
                ]
                if following and self._suspects.isdisjoint(following):
                    own.append(any(_alike(each, then) for then in following))
                    other = self._orders[max(0, self._places[each] - 1)]
                    others.append(other is not each and any(_alike(other, then) for then in following))
        share, by_chance = _share(own), _share(others)
        return share if share > 2 * by_chance or share > 0.5 else max(0, share - by_chance)

    def _share_foreseen(self) -> float:
        """Of its orders, those that follow an order's like as one did the time before."""
        followed_by: dict[tuple[str, ...], Entered] = {}
        right = []
        for first, then in pairwise(self._usual):
            key = first.request.contract, first.request.side, first.request.terms
            if key in followed_by:
                right.append(_alike(followed_by[key], then))
            followed_by[key] = then
        return sum(right) / (len(right) + 1)


def _share(cases: Sequence[bool]) -> float:
    """Never nothing, and a half where there are no cases."""
    return (sum(cases) + 0.5) / (len(cases) + 1)


def _alike(original: Entered, copy: Entered) -> bool:
    first, then = original.request, copy.request
    return (first.contract, first.side) == (then.contract, then.side) and then.terms in original.terms


def _number(entered: Entered) -> int:
    return entered.request.message.id


def _time(entered: Entered) -> int:
    return entered.request.message.real_time
