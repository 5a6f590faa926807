"""The log of what users have asked the exchange to change, and whether it did."""

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.control.callers import Caller
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.ports.settings import Settings
from cfe_gateway.venue.journal import Action


class ActionFilter(Settings):
    """With `after`, the first `limit` that follow that id; without, the latest. Oldest first."""

    user: str | None = None
    after: int | None = Field(None, ge=0)
    limit: int = Field(100, ge=1, le=1000)


class ActionView(TypedDict):
    """`request` has the query and the body only if it was carried out. `status` is the reply's."""

    id: int
    time: str
    real_time: str
    user: str
    role: str
    request: str
    status: int


def list_actions(caller: Caller, wanted: ActionFilter) -> list[ActionView]:
    """A firm's or a clearing member's users see only each other's."""
    found = [
        action
        for action in caller.venue.journal.actions(wanted.after or 0)
        if wanted.user in (None, action.user) and (not caller.confined or _by_colleague(caller, action))
    ]
    return [
        {
            "id": action.id,
            "time": format_time(action.exchange_time),
            "real_time": format_time(action.real_time),
            "user": action.user,
            "role": action.role,
            "request": action.request,
            "status": action.status,
        }
        for action in (found[-wanted.limit :] if wanted.after is None else found[: wanted.limit])
    ]


def _by_colleague(caller: Caller, action: Action) -> bool:
    return action.party == caller.party and (action.role == "clearing") == (caller.role == "clearing")
