"""Judges one firm's conduct, from the messages on its ports and the exchange's notices of them."""

from collections import Counter, defaultdict
from typing import Final

from cfe_gateway.certify.answer_key import AnswerKey
from cfe_gateway.engine.clock import MILLISECOND, SECOND
from cfe_gateway.engine.events import Cancelled
from cfe_gateway.engine.order import Order
from cfe_gateway.ports.notices import STAGED, Notice
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.rehearse.duplicates import duplicates
from cfe_gateway.rehearse.findings import Findings, Stalls
from cfe_gateway.rehearse.hearing import Hearing, Sequence, Told
from cfe_gateway.rehearse.repeats import Repeats
from cfe_gateway.rehearse.wire import Complaint, Request, read_complaint, read_request, read_sent
from cfe_gateway.venue.journal import Entry
from cfe_gateway.venue.traffic import JournalMessage
from cfe_gateway.venue.venue import Venue

LONG_AFTER: Final = 2_500 * MILLISECOND  # one amendment this late is a fault
LATE, LATE_AMENDMENTS = 1_500 * MILLISECOND, 3  # and so are this many that are this late
RECOVERY: Final = 3 * SECOND  # to begin on a gap
WRONG_LOGINS_AFTER_RESTART: Final = 3
_RECOVERY_RULES: Final = {"boe": "BOEv3 Login, Replay, and Sequencing", "fix": "FIX 4.2 session layer"}
_DEATHS: Final = {
    "filled": "was filled",
    "cancelled": "was cancelled",
    "refused": "was rejected",
    "modified": "was replaced or ended by a modify",
    "amendment refused": "is no live order",
}


class Conduct:
    def __init__(self, venue: Venue, key: AnswerKey, findings: Findings, stalls: Stalls) -> None:
        self._venue, self._key, self._findings, self._stalls = venue, key, findings, stalls
        self.judging = True  # afterwards, it only follows what the client is told
        self.hearings: dict[str, Hearing] = {}
        self.requests = 0  # orders and quotes
        self.deliveries: defaultdict[tuple[str, tuple[str, int]], list[JournalMessage]] = defaultdict(list)
        self.replayed: set[int] = set()  # the ids of those deliveries that were by recovery
        self.rejected: set[int] = set()  # and of those that the client rejected
        self._repeats: dict[str, Repeats] = {}
        self._usual = dict(venue.ports.settings)  # before the scenario changed any
        self._notices: dict[int, Notice] = {}  # refusals, by the message that drew them
        self._breaches: list[tuple[Entry, str]] = []  # with any excuse, until their messages have been read
        self._latest: dict[str, JournalMessage] = {}
        self._cancelled: dict[Order, int] = {}
        self._late: defaultdict[str, list[tuple[str, list[JournalMessage]]]] = defaultdict(list)
        self._restarted: Counter[str] = Counter()  # wrong numbers still to be forgiven

    def notice(self, entry: Entry) -> None:
        notice = entry.notice
        if not self.judging:
            return
        if notice.kind == "refusal" and entry.message_id:
            self._notices[entry.message_id] = notice
        if notice.conduct or (
            notice.kind == "violation" and notice.rule not in ("", STAGED)
        ):  # not an expectation's
            self._breaches.append((entry, self._excuse(entry)))

    def observe(self, events: list[PortEvent]) -> None:
        for event in events:
            if type(event) is Cancelled and event.order.details.port in self._usual:
                self._cancelled[event.order] = self._venue.clock.wall

    def read(self, messages: list[JournalMessage]) -> None:
        """The firm's, in order."""
        by_id = {message.id: message for message in messages}
        requests = {}
        for message in messages:
            hearing = self._hearing(message.endpoint)
            self._latest[message.endpoint] = message
            if not message.inbound:
                self._sent(hearing, message)
            elif request := read_request(hearing.protocol, message):
                requests[message.id] = request
                self._asked(hearing, request)
            elif self.judging and (complaint := read_complaint(hearing.protocol, message)):
                self._complained(hearing, complaint, message)
        for entry, excuse in self._breaches:
            cause = by_id.get(entry.message_id) or self._latest.get(entry.notice.port)
            self._breach(entry, excuse, cause, requests.get(entry.message_id))
        self._breaches.clear()

    def start_day(self, now: int) -> None:
        """Sequence numbers start again, and what was not recovered never will be."""
        for name, hearing in self.hearings.items():
            self._judge_gap(hearing, now)
            hearing.sequence, self._restarted[name] = Sequence(), WRONG_LOGINS_AFTER_RESTART

    def is_connected(self, name: str) -> bool:
        port = self._venue.ports.by_name.get(name)  # it may have been removed
        return port is not None and port.connection is not None

    def is_recovering(self) -> bool:
        return any(hearing.sequence.gap for hearing in self.hearings.values())

    def finish(self, now: int) -> None:
        for hearing in self.hearings.values():
            self._judge_gap(hearing, now)
            twins, doubt = duplicates(hearing, self._cancelled)
            for original, copy, *_ in twins:
                self._duplicate(hearing, original.request, copy.request, doubt)

    def _hearing(self, name: str) -> Hearing:
        if name not in self.hearings:
            self.hearings[name] = Hearing(name, self._venue.ports.by_name[name].settings.protocol)
            self._repeats[name] = Repeats(name, self._findings, self._stalls)
        return self.hearings[name]

    def _sent(self, hearing: Hearing, message: JournalMessage) -> None:
        sent, repeats = read_sent(hearing.protocol, message), self._repeats[hearing.port]
        if sent.news and sent.news.execution[0]:
            self.deliveries[sent.news.tells, sent.news.execution].append(message)
            if sent.number <= hearing.sequence.reached:
                self.replayed.add(message.id)
        for told in hearing.hear(sent, message):
            if not self.judging or (request := hearing.requests.get(told.news.id)) is None:
                continue
            if told.news.tells in ("accepted", "modified"):
                self._notices.pop(request.message.id, None)
                repeats.accepted(hearing.contract_of(request))
            elif "refused" in told.news.tells and (notice := self._notices.pop(request.message.id, None)):
                repeats.refused(request, hearing.contract_of(request), notice, told)

    def _asked(self, hearing: Hearing, request: Request) -> None:
        if not self.judging:
            return
        self.requests += request.asks in ("order", "quote")
        notice = self._notices.get(request.message.id)
        told = hearing.dead_ids.get(request.target) if request.asks in ("modify", "cancel") else None
        if told and notice and notice.reason in "OJ" and notice.field != "State" and not request.resent:
            self._amended_dead(hearing.port, request, told, notice.rule)
        earlier = hearing.by_id.get(request.id) if request.asks == "order" and not request.resent else None
        order = None if notice else self._key.orders.get((hearing.port, request.id))
        if earlier and earlier.order and request.terms in earlier.terms:
            taken = notice.reason == "D" if notice else order is not earlier.order  # FIX ignores a PossResend
            if taken and earlier.request.message.connection != request.message.connection:
                self._duplicate(hearing, earlier.request, request)
            if not (taken or notice):
                return
        hearing.ask(request, order)
        self._repeats[hearing.port].asked(request, hearing.contract_of(request))

    def _complained(self, hearing: Hearing, complaint: Complaint, message: JournalMessage) -> None:
        port, rule, now = hearing.port, _RECOVERY_RULES["fix"], message.real_time
        if report := hearing.reports.get(complaint.rejects):
            self.rejected.add(report.id)
            text = f"It rejected message {complaint.rejects}: {complaint.text}"
            self._findings.add("rejected_report", port, text, rule, now, [report, message])
        elif not complaint.rejects and port in self._restarted:
            text = f"After the daily restart it kept its numbers, and logged out: {complaint.text}"
            cited = [*hearing.logins[-1:], message]
            self._findings.add("wrong_recovery_number", port, text, rule, now, cited, self._forgive(port))

    def _forgive(self, port: str) -> str:
        """The excuse for a wrong number, if it is among the first since a restart."""
        if self._restarted[port] <= 0:
            return ""
        self._restarted[port] -= 1
        return "The daily restart had come by the scenario's clock, and not by the client's"

    def _amended_dead(self, port: str, request: Request, told: Told, rule: str) -> None:
        now = request.message.real_time
        logins = (each.real_time for each in self.hearings[port].logins if each.real_time > told.time)
        # Across a reconnect, the news counts from when the client was back to read it.
        age = self._stalls.between(max(logins, default=told.time), now)
        if age <= LATE:
            return
        text = (
            f"It sent a {request.asks} for {request.target}, {(now - told.time) / SECOND:.1f} s after it was "
            f"told that this {_DEATHS[told.news.tells]}"
        )
        late = self._late[port]
        late.append((text, [told.message, request.message]))
        if age > LONG_AFTER or len(late) >= LATE_AMENDMENTS:
            for text, messages in reversed(late):
                self._findings.add("amended_dead_order", port, text, rule, now, messages)
            late.clear()

    def _duplicate(self, hearing: Hearing, original: Request, copy: Request, doubt: str = "") -> None:
        login = [each for each in hearing.logins if each.connection == copy.message.connection]
        again = "again" if copy.id == original.id else f"again as {copy.id}"
        text = (
            f"After a reconnect it sent order {original.id} {again}, though the exchange had taken the first"
        )
        cited = [original.message, *login, copy.message]
        rule = _RECOVERY_RULES[hearing.protocol]
        self._findings.add("duplicate_order", hearing.port, text, rule, copy.message.real_time, cited, doubt)

    def _judge_gap(self, hearing: Hearing, now: int) -> None:
        shown, latest = hearing.sequence.gap, self._latest[hearing.port]
        connected = self.is_connected(hearing.port)
        if (
            shown is None
            or self._stalls.between(shown.real_time, now if connected else latest.real_time) < RECOVERY
        ):
            return
        missing = hearing.sequence.missing()
        numbers = f"{missing[0]}" if len(missing) == 1 else f"{len(missing)} messages, from {missing[0]}"
        text = f"It never recovered {'message ' * (len(missing) == 1)}{numbers}, though it was shown the gap"
        before = [
            each for each in self._venue.journal.messages(shown.id - 2)[:1] if each.endpoint == hearing.port
        ]
        rule = _RECOVERY_RULES[hearing.protocol]
        self._findings.add("missed_messages", hearing.port, text, rule, shown.real_time, [*before, shown])

    def _excuse(self, entry: Entry) -> str:
        """For a breach that the scenario, or the exchange's own trouble, brought about."""
        notice, now = entry.notice, entry.real_time
        match notice.conduct:
            case "rate_limit":
                usual, actual = self._usual.get(notice.port), self._venue.ports.by_name[notice.port].settings
                limits = ("message_rate_limit", "symbol_rate_limit", "test_product_rate_limit")
                if any(getattr(usual, each, None) != getattr(actual, each) for each in limits):
                    return "The scenario had changed the limit"
                if self._stalls.within(now - 2 * SECOND, self._venue.clock.wall):
                    return "The exchange had stood still, so requests arrived together"
            case "order_before_pre_open":
                return "The scenario sets the clock, so only a refusal tells the client the time"
            case "wrong_recovery_number":
                return self._forgive(notice.port)
            case "missed_heartbeats":
                if self._venue.faults[notice.port].silent:
                    return "The line was silent, and the client may have left it"
                if self._stalls.within(now - 5 * SECOND, now) > 2 * SECOND:
                    return "The exchange itself had stood still"
        return ""

    def _breach(
        self, entry: Entry, excuse: str, message: JournalMessage | None, request: Request | None
    ) -> None:
        notice = entry.notice
        if notice.conduct == "order_during_replay" and request and request.resent:
            excuse = "FIX allows it to be resent, and CFE refuses it"
        cited = [message] if message else []
        check = notice.conduct or "session_rule"
        self._findings.add(check, notice.port, notice.text, notice.rule, entry.real_time, cited, excuse)
