"""What the client of one port can have known, and when.

The journal has a message only once it is written, so one that a fault loses is not news, and one that it
delays is news late. A message beyond a gap is news only when the gap is filled. What was written just before
a connection ended may never have been read, so it is news again if it is replayed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from cfe_gateway.engine.order import Order
from cfe_gateway.rehearse.wire import News, Request, Sent
from cfe_gateway.venue.traffic import JournalMessage


class Told(NamedTuple):
    news: News
    message: JournalMessage
    time: int  # from when the client could act on it


@dataclass(eq=False)
class Entered:
    """A new order, through all its modifies."""

    request: Request
    order: Order | None  # None if the exchange refused it
    terms: set[str] = field(default_factory=set)  # all that it has had
    ended: Told | None = None
    cancel_asked: int = 0  # when the client first asked to cancel it


class Sequence:
    """Puts a port's outbound messages in order."""

    def __init__(self) -> None:
        self.next = 1
        self.gap: JournalMessage | None = None  # that which first showed the open gap
        self.reached = 0  # the highest number that the client has been shown
        self._held: dict[int, list[tuple[Sent, JournalMessage]]] = {}

    def take(self, sent: Sent, message: JournalMessage) -> Iterator[Told]:
        """The news that this message brings or releases."""
        if sent.login is not None:
            self._held = {
                number: [each for each in held if each[0].number] for number, held in self._held.items()
            }
        place = sent.number or self.reached  # an unnumbered message waits behind the numbered ones
        self.reached = max(self.reached, sent.through, sent.login or 0)
        if sent.number or sent.news:
            self._held.setdefault(place, []).append((sent, message))
        while self._held and (number := min(self._held)) <= self.next:
            for each, carrier in self._held.pop(number):
                self.next = max(self.next, each.through + 1)
                if each.news:
                    yield Told(each.news, carrier, message.real_time)
        if self.next > self.reached:
            self.gap = None
        elif self.gap is None:
            self.gap = message

    def missing(self) -> list[int]:
        held = {
            n
            for each in self._held.values()
            for sent, _ in each
            for n in range(sent.number, sent.through + 1)
        }
        return [number for number in range(self.next, self.reached + 1) if number not in held]


class Hearing:
    def __init__(self, port: str, protocol: str) -> None:
        self.port, self.protocol = port, protocol
        self.sequence = Sequence()
        self.logins: list[JournalMessage] = []
        self.entered: list[Entered] = []
        self.by_id: dict[str, Entered] = {}  # under every id that it has had, or has been offered
        self.dead_ids: dict[str, Told] = {}
        self.reports: dict[int, JournalMessage] = {}  # by number, those that have news
        self.requests: dict[str, Request] = {}  # the latest with each id

    def ask(self, request: Request, order: Order | None) -> None:
        self.requests[request.id] = request
        if request.asks == "order" and not request.resent:
            self.entered.append(entered := Entered(request, order, {request.terms}))
            self.by_id[request.id] = entered
            self.dead_ids.pop(request.id, None)
        elif amended := self.by_id.get(request.target):
            if request.asks == "modify":
                amended.terms.add(request.terms)
                self.by_id[request.id] = amended
                if request.id != request.target:
                    self.dead_ids.pop(request.id, None)
            else:
                amended.cancel_asked = amended.cancel_asked or request.message.real_time

    def hear(self, sent: Sent, message: JournalMessage) -> list[Told]:
        if sent.restarts or (sent.login is not None and sent.login < self.sequence.reached):  # a reset
            self.sequence = Sequence()
        if sent.login is not None:
            self.logins.append(message)
        if sent.news and sent.number:
            self.reports[sent.number] = message
        told = list(self.sequence.take(sent, message))
        for each in told:
            self._learn(each)
        return told

    def contract_of(self, request: Request) -> str:
        entered = self.by_id.get(request.target)
        return request.contract or (entered.request.contract if entered else "")

    def _learn(self, told: Told) -> None:
        news, entered = told.news, self.by_id.get(told.news.id)
        dead = [news.id] if news.ended or news.tells == "refused" else []
        if news.tells == "modified" and news.target != news.id:
            dead.append(news.target)
        elif news.tells == "amendment refused":
            dead = [news.id] * (news.id != news.target) + [news.target] * news.ended
        elif news.tells == "accepted":
            self.dead_ids.pop(news.id, None)
        if news.order_id and entered:
            self.by_id[news.order_id] = entered
            dead += [news.order_id] * (news.ended and news.tells != "amendment refused")
        for name in dead:
            earlier = self.dead_ids.get(name)
            if earlier is None or (
                earlier.news == news and earlier.message.connection != told.message.connection
            ):
                self.dead_ids[name] = told
        if entered and news.ended and news.tells != "amendment refused":
            entered.ended = entered.ended or told
