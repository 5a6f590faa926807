"""Who is signed in, and who did what."""

from typing import Annotated

from fastapi import Query, Request
from typing_extensions import TypedDict

from cfe_gateway.config.users import Role
from cfe_gateway.control import actions
from cfe_gateway.web.api.access import everyone, may_use
from cfe_gateway.web.api.context import Asking
from cfe_gateway.web.api.requests import area

router = area("Users")


class UserView(TypedDict):
    """`routes` are those that the user may call, such as `GET /orders`."""

    name: str
    role: Role
    firm: str | None
    clearing_member: str | None
    routes: list[str]


@router.get("/me")
@everyone
async def get_user(caller: Asking, request: Request) -> UserView:
    """The user whose token this is."""
    return {
        "name": caller.name,
        "role": caller.role,
        "firm": caller.firm,
        "clearing_member": caller.party if caller.role == "clearing" else None,
        "routes": [title for title, handler in request.app.state.routes.items() if may_use(caller, handler)],
    }


@router.get("/actions")
@everyone
async def list_actions(
    caller: Asking, query: Annotated[actions.ActionFilter, Query()]
) -> list[actions.ActionView]:
    """The latest requests for a change, each with who made it."""
    return actions.list_actions(caller, query)
