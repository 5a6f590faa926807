"""What the routes need of a running exchange. `server` supplies it."""

from collections.abc import Awaitable, Callable
from typing import Any, Protocol

from cfe_gateway.control.operation import Operation
from cfe_gateway.venue.venue import Venue


class RunningExchange(Protocol):
    venue: Venue
    token: str
    certification: Any
    rehearsal: Callable[[], Any]
    now: Callable[[], int]
    reload: Callable[[], Awaitable[list[str]]]

    def describe(self) -> dict[str, Any]: ...

    async def catch_up(self) -> None: ...

    async def operate(self, operation: Operation) -> Any: ...
