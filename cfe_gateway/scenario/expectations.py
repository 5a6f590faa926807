"""Judges one expectation. Each time that it comes to apply, a window opens; all must end well."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final, Literal

from cfe_gateway.engine.clock import NEVER
from cfe_gateway.scenario.facts import Facts, in_words
from cfe_gateway.scenario.model import Expectation
from cfe_gateway.scenario.values import nanoseconds
from cfe_gateway.scenario.where import same_key
from cfe_gateway.venue.venue import Venue

GRACE_SECONDS: Final = 0.1
MOST_WINDOWS: Final = 1_000

Verdict = Literal["waiting", "open", "met", "failed", "not_reached"]


@dataclass
class Window:
    opened: int  # these times are real, from the start of the scenario
    port: str
    same: str | None  # the value that an event must share
    seen: int = 0


@dataclass
class Record:
    """What is stored of an expectation."""

    windows: list[Window] = field(default_factory=list)
    met: int = 0
    failed: int = 0
    cause: str = ""  # of the first failure
    message_id: int = 0  # the message that broke it


class Judge:
    def __init__(self, expectation: Expectation, venue: Venue, tell: Callable[[str, str], None]) -> None:
        self.expectation, self._venue, self._tell = expectation, venue, tell
        self.record = Record()
        self.name = expectation.name or in_a_sentence(expectation)
        self._events = expectation.must or expectation.must_not or ()
        same = expectation.where.same or ("port" if expectation.on else None)
        self._same = same and same_key(same)
        self._within = NEVER if expectation.within is None else nanoseconds(expectation.within)
        follows_news = bool(expectation.must_not and (expectation.on or expectation.after))
        grace = GRACE_SECONDS * follows_news if expectation.grace is None else expectation.grace
        self._grace = nanoseconds(grace)

    @property
    def has_applied(self) -> bool:
        return bool(self.record.met or self.record.failed or self.record.windows)

    def verdict(self, ended: bool) -> Verdict:
        record = self.record
        if record.failed:
            return "failed"
        if record.windows:
            return "open"
        return "met" if record.met else "not_reached" if ended else "waiting"

    def problem(self) -> str | None:
        """Why it would not pass, were the scenario to end now."""
        record, expectation = self.record, self.expectation
        if record.failed:
            return record.cause + (f" (and {record.failed - 1} times more)" if record.failed > 1 else "")
        if expectation.must and record.windows and (self._within == NEVER or not record.met):
            return self._missing(record.windows[0], "by the end")
        if not self.has_applied and expectation.required:
            after, on = expectation.after, _either(expectation.on or ())
            why = f"step {after!r} did not happen" if after else f"there was no {on}"
            return f"It never came to apply: {why}"
        return None

    def deadline(self) -> int:
        windows = self.record.windows
        return min(windows[0].opened + self._within + 1, NEVER) if windows else NEVER

    def open(self, now: int, facts: Facts) -> None:
        window = Window(now, facts.get("port", ""), facts.get(self._same) if self._same else None)
        windows = self.record.windows
        endless = self._within == NEVER and self.expectation.count == 1  # a second one would add nothing
        if len(windows) < MOST_WINDOWS and not (
            endless and any(each.same == window.same for each in windows)
        ):
            windows.append(window)

    def hear(self, now: int, event: str, facts: Facts, message_id: int) -> None:
        self.pass_time(now)
        expectation, record = self.expectation, self.record
        if event in self._events and record.windows and expectation.where.passes(facts, self._venue):
            for window in record.windows:
                if now >= window.opened + self._grace and (
                    not self._same or facts.get(self._same) == window.same
                ):
                    window.seen += 1
            if full := [each for each in record.windows if each.seen >= expectation.count]:
                record.windows = [each for each in record.windows if each.seen < expectation.count]
                if expectation.must:
                    record.met += len(full)
                else:
                    self._broken(full[0], now, event, facts, message_id)
        if event in (expectation.on or ()) and expectation.where.takes_port(facts):
            self.open(now, facts)

    def pass_time(self, now: int) -> None:
        while self.deadline() <= now:
            self._close(self.record.windows.pop(0), f"within {self.expectation.within:g} s")

    def follow(self, now: int, step: str, facts: Facts) -> None:
        """That step has happened."""
        if self.expectation.until == step:
            self.pass_time(now)
            self._close_all(f"before {step}")
        if self.expectation.after == step:
            self.open(now, facts)

    def _close_all(self, when: str) -> None:
        while self.record.windows:
            self._close(self.record.windows.pop(0), when)

    def end(self) -> None:
        """A client that still had time, and was prompt the other times, has not failed."""
        if self.expectation.must and self._within != NEVER and self.record.met:
            self.record.windows.clear()
        self._close_all("by the end")

    def _close(self, window: Window, when: str) -> None:
        if self.expectation.must:
            self._fail(window.port, self._missing(window, when))
        else:
            self.record.met += 1

    def _missing(self, window: Window, when: str) -> str:
        wanted, where = _either(self._events), f" on {window.port}" if self._same == "port" else ""
        if self.expectation.count > 1:
            return f"Only {window.seen} of {self.expectation.count} {wanted}{where} came {when}"
        return f"No {wanted}{where} came {when}"

    def _broken(self, window: Window, now: int, event: str, facts: Facts, message_id: int) -> None:
        since = self.expectation.after or _either(self.expectation.on or ()) or "the start"
        what = " ".join(filter(None, (event, in_words(facts), f"on {facts['port']}")))
        self.record.message_id = self.record.message_id or message_id
        self._fail(facts["port"], f"There was a {what}, {(now - window.opened) / 1e9:.2f} s after {since}")

    def _fail(self, port: str, cause: str) -> None:
        self.record.failed += 1
        self.record.cause = self.record.cause or cause
        self._tell(port, f"Expectation failed, {self.name}: {cause}")


def in_a_sentence(expectation: Expectation) -> str:
    opening = expectation.after or _either(expectation.on or ())
    words = [
        _either(expectation.must) if expectation.must else f"no {_either(expectation.must_not or ())}",
        expectation.within is not None and f"within {expectation.within:g} s",
        opening and f"after {opening}",
        expectation.until and f"until {expectation.until}",
    ]
    return " ".join(word for word in words if word)


def _either(events: tuple[str, ...]) -> str:
    return " or ".join(events)
