"""A rehearsal, as the Portal or a client follows it. `rehearse` supplies it."""

from typing import Literal

from typing_extensions import TypedDict

from cfe_gateway.web.api.access import onlookers
from cfe_gateway.web.api.context import Runtime
from cfe_gateway.web.api.requests import area

router = area("Scenarios")

Stage = Literal["waiting", "trading", "quiet", "finished"]


class RehearsalTest(TypedDict):
    """One line of the verdict. `text` says why it has not passed."""

    name: str
    title: str
    status: Literal["passed", "failed", "not_attempted"]
    text: str


class RehearsalView(TypedDict):
    """It is `waiting` for a login, `trading`, `quiet` while the client catches up, or `finished`.

    Until it has finished, `tests` are as they would be if it ended now, and there is no `result`.
    """

    stage: Stage
    scenario: str
    firm: str
    positions_file: str | None
    result: Literal["passed", "failed"] | None
    reason: str
    tests: list[RehearsalTest]


@router.get("/rehearsal")
@onlookers
async def get_rehearsal(runtime: Runtime) -> RehearsalView | None:
    """How far the rehearsal has come, and what it has found. Null if there is none."""
    view: RehearsalView | None = runtime.rehearsal()
    return view
