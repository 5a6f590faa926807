"""A script is a list of tests for one protocol."""

import inspect
import re
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

from cfe_gateway.certify.errors import CannotRun, rule_for
from cfe_gateway.certify.exam import Exam

Body = Callable[[Exam], Awaitable[None]]
Address = Literal["secondary_port", "dr_port"]
_Body = TypeVar("_Body", bound=Body)
_KINDS = {
    "boe": ("order", "quoting", "purge"),
    "fix": ("order", "purge", "drop", "odrop"),
    "pitch": ("feed",),
    "top": ("feed",),
}


@dataclass(frozen=True)
class Test:
    name: str
    title: str
    body: Callable[[Any], Awaitable[None]]  # it takes an Exam, or in a feed's script a FeedExam
    rule: str = ""
    feature: str | None = None  # None is a test that every client takes
    kind: str | None = None  # of the port, where it is not the script's
    trades: bool = True  # it needs regular trading hours
    needs: Address | None = None  # without it the test is not attempted; `dr_port` is also where it is taken


def test(
    rule: str = "",
    *,
    feature: str | None = None,
    kind: str | None = None,
    trades: bool = True,
    needs: Address | None = None,
) -> Callable[[Body], Test]:
    """Make a test of an async function. Its name and the first line of its docstring describe it."""

    def make(body: Body) -> Test:
        if not inspect.iscoroutinefunction(body):
            raise CannotRun(f"the test {body.__name__} must be an `async def`")
        name = body.__name__.replace("_", "-")
        title = (inspect.getdoc(body) or name).splitlines()[0]
        return Test(name, title, body, rule, feature, kind, trades, needs)

    return make


def of_options(each: Test) -> Test:
    """The same test with options where it draws `t.contract()`. They have messages of their own."""

    async def body(t: Exam) -> None:
        t.trades_options = True
        await each.body(t)

    return replace(each, name=f"option-{each.name}", title=f"{each.title}, in options", body=body)


@dataclass
class Script:
    name: str
    title: str
    protocol: Literal["boe", "fix", "pitch", "top"]
    kind: str = "order"
    tests: list[Test] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.kind not in _KINDS.get(self.protocol, ()):
            raise CannotRun(f"{self.name}: CFE has no {self.protocol!r} port of kind {self.kind!r}")
        tests, self.tests = self.tests, []
        self.add(*tests)

    def test(
        self, rule: str = "", *, feature: str | None = None, kind: str | None = None, trades: bool = True
    ) -> Callable[[_Body], _Body]:
        """Add the decorated async function as the next test."""

        def add(body: _Body) -> _Body:
            self.add(test(rule, feature=feature, kind=kind, trades=trades)(body))
            return body

        return add

    def add(self, *tests: Test) -> None:
        """A rule of the form `BOE section | FIX section` is narrowed to this protocol's."""
        for each in tests:
            if any(each.name == other.name for other in self.tests):
                raise CannotRun(f"{self.name} has two tests named {each.name}")
            self.tests.append(replace(each, rule=rule_for(self.protocol, each.rule)))

    @property
    def features(self) -> list[str]:
        return list(dict.fromkeys(each.feature for each in self.tests if each.feature))

    def declared(self, words: Iterable[str]) -> list[str]:
        """The features named by `--features`. Without the flag, all."""
        names = _names(words)
        if not names or names == ["all"]:
            return self.features
        return [] if names == ["none"] else self._known("feature", names, self.features)

    def selected(self, words: Iterable[str]) -> list[str]:
        """The tests named by `--only`. Without the flag, all."""
        known = [each.name for each in self.tests]
        return self._known("test", _names(words) or known, known)

    def _known(self, what: str, names: list[str], known: list[str]) -> list[str]:
        for name in names:
            if name not in known:
                raise CannotRun(f"{self.name} has no {what} {name!r}. It has: {', '.join(known) or 'none'}")
        return [name for name in known if name in names]


def _names(words: Iterable[str]) -> list[str]:
    return [name for word in words for name in re.split(r"[,\s]+", word) if name]
