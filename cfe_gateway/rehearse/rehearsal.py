"""A rehearsal from the client's first login to its verdict. Like the venue, it is given the time.

It waits for a login, runs the scenario, quiets the market, lets the client catch up, and is finished.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

from cfe_gateway.certify.answer_key import AnswerKey
from cfe_gateway.certify.transcript import Transcript
from cfe_gateway.config.tables import TableError
from cfe_gateway.control.desk import HaltProduct
from cfe_gateway.control.faults import ClearPortFaults, Disconnect, Probe, SetPortFault
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.events import SystemStarted
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.rehearse.conduct import Conduct
from cfe_gateway.rehearse.executions import Executions
from cfe_gateway.rehearse.findings import CHECKS, Finding, Findings, Stalls
from cfe_gateway.rehearse.positions import read_positions
from cfe_gateway.rehearse.reconciliation import Line, reconcile
from cfe_gateway.rehearse.timeline import Event, Timeline
from cfe_gateway.scenario.actions import Operate
from cfe_gateway.scenario.log import Happening
from cfe_gateway.scenario.operations import LoadScenario, StopScenario, find_run
from cfe_gateway.scenario.reading import Scenario
from cfe_gateway.scenario.run import Run
from cfe_gateway.venue.journal import Entry
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.wire import Wire
from cfe_gateway.web.api.rehearsal import Stage

LEAST_QUIET: Final = 2 * SECOND
MOST_QUIET: Final = 10 * SECOND
LAST_WORDS: Final = SECOND  # a client that is leaving need not read what comes this late
_OF_ITS_OWN_ACCORD: Final = ("User requested", "Logout from the firm", "Closed by the")

Say = Callable[[str], None]


@dataclass(frozen=True)
class Terms:
    scenario: Scenario  # with the length of this rehearsal
    firm: str | None = None  # by default, the first to log in
    positions: Path | None = None


class Record:
    """All that is kept of the firm under test."""

    def __init__(self, venue: Venue, firm: str, findings: Findings, stalls: Stalls) -> None:
        self.firm = firm
        self.key = AnswerKey(firm)
        self.conduct = Conduct(venue, self.key, findings, stalls)
        self.executions = Executions(venue, self.key, self.conduct)
        self.timeline = Timeline(firm)

    def observe(self, events: list[PortEvent]) -> None:
        for each in (self.key, self.conduct, self.executions, self.timeline):
            each.observe(events)


class Rehearsal:
    def __init__(self, venue: Venue, operate: Callable[[Operation], Any], terms: Terms, say: Say) -> None:
        self._venue, self._operate, self.terms, self._say = venue, operate, terms, say
        self.stage: Stage = "waiting"
        self.reason = ""  # why it failed to run its course
        self.began = self.ended = venue.clock.wall
        self.run: Run | None = None
        self.findings, self._stalls = Findings(self._announce), Stalls(self.began)
        self.record = Record(venue, terms.firm or "", self.findings, self._stalls)
        self.transcript = Transcript(venue)
        self.lines: list[Line] = []
        self.unreadable = ""  # what is wrong with the positions file
        self._last_read = venue.journal.last_message
        self._loaded_for: Wire | None = None
        self._arisen: set[str] = set()
        self._left_at: dict[str, int] = {}
        self._next_look = 0
        self.has_read_positions = False
        venue.journal.listeners.append(self._notice)
        venue.ports.observers.append(self._observe)

    @property
    def agrees(self) -> bool:
        return not self.unreadable and all(line.agrees for line in self.lines)

    def before_input(self, wire: Wire) -> None:
        """The scenario starts just ahead of the first login, so that its steps hear that too."""
        if self.stage != "waiting" or wire.port is None or wire is self._loaded_for:
            return
        firm = wire.port.settings.firm
        if firm != (self.terms.firm or firm) or firm not in self._venue.ports.firms:
            return
        if firm != self.record.firm:
            self.record = Record(self._venue, firm, self.findings, self._stalls)
        self._loaded_for = wire
        ports = tuple(name for name, each in self._venue.ports.settings.items() if each.firm == firm)
        self._operate(LoadScenario.of(self.terms.scenario, ports))
        self.run = find_run(self._venue)
        self.run.log.listeners.append(self._happened)
        self.began = self._venue.clock.wall
        for happening in self.run.log.happenings:
            self._happened(happening)

    def poll(self, now: int) -> None:
        """Call it many times a second."""
        self._stalls.alive(now)
        self._read()
        if self.stage == "trading":
            self.record.timeline.sample(now)
            if self.run and self.run.ended:
                self.quieten(now)
        elif self.stage == "quiet" and now >= max(self._next_look, self.ended + LEAST_QUIET):
            self._next_look = now + SECOND // 4
            self.reconcile()

    def has_settled(self, now: int, patience: int = MOST_QUIET) -> bool:
        """The client has caught up, or has had its time to."""
        if self.stage != "quiet" or not self._next_look:
            return False
        caught_up = self.agrees and not self.record.conduct.is_recovering()
        return caught_up or self._stalls.between(self.ended, now) >= patience

    def quieten(self, now: int) -> None:
        """Nothing more trades, and nothing that the client does from now on is held against it."""
        if self.stage != "trading" or self.run is None:
            return
        self._read()
        venue, self.stage, self.ended = self._venue, "quiet", now
        self.record.conduct.judging = False
        if self.run.ended == "was replaced":
            self.reason = "Another scenario was loaded in its place"
        elif not self.run.ended:
            self._operate(StopScenario())
        for name in filter(self._firm_of, self.record.conduct.hearings):
            self._mend(name)
        for product in venue.engine.products:  # in an empty market the client could still trade with itself
            with suppress(Refusal):  # it is closed, or halted already
                self._operate(HaltProduct(product=product))
        self._tell(now, "The market has gone quiet: every product is halted")

    def reconcile(self) -> None:
        if (path := self.terms.positions) is None:
            return
        executions, self.has_read_positions = self.record.executions, True
        traded = dict.fromkeys(each.now.instrument for each in executions)
        try:
            stated = read_positions(path, traded, self._venue.engine.instruments.find)
        except TableError as error:
            self.lines, self.unreadable = [], str(error)
        else:
            self.lines, self.unreadable = reconcile(stated, executions, self._left_at), ""

    def conclude(self, now: int, reason: str = "") -> None:
        """With the client still there, if it has stayed."""
        self._read()
        if self.stage == "waiting":
            self.ended, reason = now, reason or "The client did not log in"
        self.quieten(now)
        self.reason = self.reason or reason
        self.record.conduct.finish(now)
        if not (self._next_look and self.agrees):
            self.reconcile()
        self.stage = "finished"

    def _mend(self, name: str) -> None:
        """End a port's faults, and show its client any loss that nothing has yet revealed."""
        port, conduct, was_silent = (
            self._venue.ports.by_name[name],
            self.record.conduct,
            self._venue.faults[name].silent,
        )
        self._operate(ClearPortFaults(name=name))
        if conduct.is_connected(name) and (
            was_silent or port.sent.last > conduct.hearings[name].sequence.reached
        ):
            by_login = was_silent or port.settings.protocol == "boe"  # whose heartbeats have no number
            fault = Disconnect(kind="disconnect") if by_login else Probe(kind="test_request")
            self._operate(SetPortFault(name=name, fault=fault))

    def _read(self) -> None:
        venue, firm = self._venue, self.record.firm
        if self.stage == "finished" or venue.journal.last_message == self._last_read:
            self.record.conduct.read([])
            return
        self.transcript.catch_up()
        messages, self._last_read = venue.journal.messages(self._last_read), venue.journal.last_message
        self.record.conduct.read([each for each in messages if self._firm_of(each.endpoint) == firm])

    def _firm_of(self, name: str) -> str | None:
        port = self._venue.ports.by_name.get(name)
        return port.settings.firm if port else None

    def _observe(self, events: list[PortEvent]) -> None:
        if self.stage != "finished":
            self.record.observe(events)
            if any(type(event) is SystemStarted for event in events):
                self._read()
                self.record.conduct.start_day(self._venue.clock.wall)

    def _notice(self, entry: Entry) -> None:
        notice, now = entry.notice, entry.real_time
        if self.stage == "finished" or self._firm_of(notice.port) != self.record.firm:
            return
        self._stalls.alive(now)
        if self.stage == "waiting" and notice.kind == "login":
            self.stage = "trading"
        if self.stage == "waiting":
            if notice.kind in ("refusal", "violation"):
                self._say(f"{notice.port}: {notice.text}")
            return
        self.record.conduct.notice(entry)
        if notice.kind in ("login", "logout"):
            self._left_at.pop(notice.port, None)
            if notice.text.startswith(_OF_ITS_OWN_ACCORD):
                self._left_at[notice.port] = now - LAST_WORDS
            text = "Logged in" if notice.kind == "login" else f"Session ended: {notice.text}"
            self.record.timeline.add(
                Event(now, entry.exchange_time, "session", notice.kind, notice.port, text)
            )
            self._tell(now, f"{notice.port}: {text}")

    def _happened(self, happening: Happening) -> None:
        if self.run is None or not happening.acted:
            return
        cue = next(cue for cue in self.run.cues if cue.name == happening.step)
        port, times, text = (
            happening.facts.get("port", ""),
            (happening.real, happening.exchange),
            happening.text,
        )
        if isinstance(cue.action, Operate):  # the order that it follows from is beside the point
            text = cue.action.name.replace("_", " ")
        situations = {each.name: each.description for each in self.terms.scenario.file.situation}
        for name in cue.step.covers or ():
            self.record.timeline.add(Event(*times, "situation", name, port, text))
            if name not in self._arisen:
                self._arisen.add(name)
                progress = f"{name} ({len(self._arisen)} of {len(situations)})"
                self._tell(
                    happening.real, f"{progress}: {situations[name].partition('. ')[0].rstrip('.') or text}"
                )
        if cue.step.do and not cue.step.covers:
            self.record.timeline.add(Event(*times, "step", happening.step, port, text))

    def _announce(self, finding: Finding) -> None:
        if not finding.excuse:
            self._tell(
                finding.time, f"FAULT on {finding.port}. {CHECKS[finding.check].title}: {finding.text}"
            )

    def _tell(self, now: int, text: str) -> None:
        self._say(f"{max(0, now - self.began) / SECOND:5.1f} s  {text}")
