"""Who may use a route. Each route says so with one of these decorators; one that does not is the operator's.

A route that is open to a firm or a clearing user takes the `Caller`, and keeps to what that user may see.
"""

import hmac
from collections.abc import Callable
from typing import Any, Final, TypeVar

from cfe_gateway.config.users import Role
from cfe_gateway.control.callers import Caller, Forbidden
from cfe_gateway.web.running import RunningExchange

_Handler = TypeVar("_Handler", bound=Callable[..., Any])
DECLARED: Final[dict[Callable[..., Any], tuple[Role, ...]]] = {}


def allow(*roles: Role) -> Callable[[_Handler], _Handler]:
    """The operator, and these."""

    def declare(handler: _Handler) -> _Handler:
        DECLARED[handler] = ("operator", *roles)
        return handler

    return declare


def operators(handler: _Handler) -> _Handler:
    """For a change to what all firms share."""
    return allow()(handler)


def onlookers(handler: _Handler) -> _Handler:
    """For a view that does not keep firms apart, and holds no secret."""
    return allow("viewer")(handler)


def everyone(handler: _Handler) -> _Handler:
    return allow("viewer", "firm", "clearing")(handler)


def may_use(caller: Caller, handler: Callable[..., Any]) -> bool:
    roles = DECLARED.get(handler, ("operator",))
    # A viewer of one firm may look only where that firm may.
    return caller.role in roles and (caller.firm is None or "firm" in roles)


def check_access(caller: Caller, handler: Callable[..., Any], route: str) -> None:
    if not may_use(caller, handler):
        raise Forbidden(f"{caller.name}, whose role is {caller.role}, may not use {route}")


def identify(runtime: RunningExchange, token: bytes) -> Caller | None:
    """From the configuration as it stands, so that a reload takes effect at the next request."""
    venue = runtime.venue
    for user in venue.config.control.users:
        if hmac.compare_digest(token, user.token.encode()):
            return Caller(venue, user.name, user.role, user.party)
    return Caller(venue) if hmac.compare_digest(token, runtime.token.encode()) else None
