"""The client's fault and the run's own are different exceptions."""

from collections.abc import Sequence

from cfe_gateway.web.api.certification import Comparison, Failure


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
