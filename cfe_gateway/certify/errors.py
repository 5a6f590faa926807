"""The client's fault and the run's own are different exceptions."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Final

from cfe_gateway.web.api.certification import Comparison, Failure

WRONG_ANSWER: Final = "The client's belief differs from what the exchange told it"


class CannotRun(Exception):
    """The script, the flags or the configuration are at fault, not the client."""


class NotApplicable(CannotRun):
    """The firm's configuration or features do not allow the test, which is not attempted. Says why."""


class Failed(Exception):
    """The client has failed the test. `messages` are journal ids; by default the run picks them."""

    def __init__(
        self,
        text: str,
        rule: str = "",
        comparisons: Sequence[Comparison] = (),
        *,
        belief: str = "",
        cause: str = "",
        messages: Sequence[int] = (),
    ) -> None:
        super().__init__(text)
        self.failure = Failure(
            text=text,
            rule=rule,
            comparisons=list(comparisons),
            belief=belief,
            cause=cause,
            messages=list(messages),
        )


@contextmanager
def undecided_if(excusable: Callable[[str, str], bool], note: str) -> Iterator[None]:
    """Around an `ask`, for wrong answers that a sound client may give too. They neither pass nor fail.

    `excusable` is given the right answer and the client's, as a report shows them.
    """
    try:
        yield
    except Failed as failed:
        wrong = [row for row in failed.failure["comparisons"] if not row["matches"]]
        if failed.failure["text"] == WRONG_ANSWER and all(
            excusable(row["expected"], row["received"]) for row in wrong
        ):
            raise NotApplicable(note) from None
        raise


def rule_for(protocol: str, rule: str) -> str:
    boe, _, fix = rule.partition(" | ")
    return fix if fix and protocol == "fix" else boe


def compare(name: str, expected: object, received: object) -> Comparison:
    return Comparison(
        name=name, expected=show(expected), received=show(received), matches=expected == received
    )


def show(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(map(show, value.values()))
    if isinstance(value, list):
        return ", ".join(map(show, value)) or "nothing"
    return "nothing" if value in (None, "") else str(value)
