"""Which of a script's tests a sitting takes, and on which ports. A sitting is one start of `certify`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cfe_gateway.certify import results
from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.certify.feed_unit import FeedUnit
from cfe_gateway.certify.script import Script, Test
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.ports import STANDBY_SUFFIX, Ports
from cfe_gateway.web.api.certification import ConductResult, TestResult


@dataclass(frozen=True)
class Sitting:
    """What is asked of it. `tests` and `conduct` are what the sittings before it left."""

    features: Sequence[str]
    only: Sequence[str]
    software: str = ""
    port: str | None = None
    number: int = 1
    tests: Sequence[TestResult] = field(default_factory=list)
    conduct: Sequence[ConductResult] = field(default_factory=list)


class Turn(NamedTuple):
    test: Test
    result: TestResult
    port: Port | FeedUnit


class Plan:
    """A test that failed in an earlier sitting stays failed until it is taken again."""

    def __init__(self, ports: Ports, script: Script, sitting: Sitting) -> None:
        self._ports = ports
        self.script, self.sitting = script, sitting
        self.port: Port | FeedUnit
        self.unit: int | None  # a FIX port reaches them all
        if script.protocol == "pitch" or script.protocol == "top":
            self.port = FeedUnit(script.protocol, sitting.port)
            self.firm, self.unit = next(iter(ports.firms), ""), self.port.unit
        else:
            self.port = self._find_port(script.kind, name=sitting.port)
            self.firm, self.unit = self.port.settings.firm, self.port.settings.unit
        self.results = list(sitting.tests) or [results.untaken(test) for test in script.tests]
        self.turns: dict[str, Turn] = {}
        self.obstacles: list[str] = []  # to the tests asked for
        for test, result in zip(script.tests, self.results, strict=True):
            if result["status"] == "passed":
                continue
            note = self._why_not(test)
            if result["status"] != "failed":
                result["status"], result["note"] = "not_attempted" if note else "pending", note
            if not note:
                self.turns[test.name] = Turn(test, result, self._port_for(test))
            elif test.name in sitting.only and note not in self.obstacles:
                self.obstacles.append(note)

    def _why_not(self, test: Test) -> str:
        if test.feature and test.feature not in self.sitting.features:
            return f"The feature {test.feature} was not declared"
        if test.name not in self.sitting.only:
            return "Left out by --only"
        if test.needs and isinstance(self.port, Port) and getattr(self.port.settings, test.needs) is None:
            return f"{self.port.name} has no {test.needs}"
        return ""

    def _port_for(self, test: Test) -> Port | FeedUnit:
        if test.needs == "dr_port":
            return self._ports.by_name[self.port.name + STANDBY_SUFFIX]
        if isinstance(self.port, FeedUnit) or test.kind in (None, self.script.kind):
            return self.port
        return self._find_port(test.kind or "", like=self.port)

    def _find_port(self, kind: str, *, name: str | None = None, like: Port | None = None) -> Port:
        script = self.script
        suitable = [
            port
            for port in self._ports
            if (port.settings.protocol, port.settings.kind, port.standby) == (script.protocol, kind, False)
            and (
                not like
                or (port.settings.firm, port.settings.unit) == (like.settings.firm, like.settings.unit)
            )
        ]
        for port in suitable:
            if name in (None, port.name):
                return port
        others = f"; --port may be {', '.join(port.name for port in suitable)}" if suitable else ""
        named = f" named {name}" if name else f" of {like.settings.firm}" if like else ""
        raise CannotRun(
            f"{script.name} needs a {script.protocol} {kind} port, and there is none{named}{others}"
        )
