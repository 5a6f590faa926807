"""What a handler is given, and how it makes a change."""

from typing import Annotated, Final, Protocol, TypeVar, cast

from fastapi import Depends, Request

from cfe_gateway.control.callers import Caller
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.clock import Clock
from cfe_gateway.venue.venue import Venue
from cfe_gateway.web.running import RunningExchange

RUNTIME_KEY: Final = "cfe_gateway.runtime"
CALLER_KEY: Final = "cfe_gateway.caller"
_Result = TypeVar("_Result", covariant=True)


class _Change(Protocol[_Result]):
    def apply(self, venue: Venue) -> _Result: ...


async def _runtime(request: Request) -> RunningExchange:
    return cast(RunningExchange, request.scope[RUNTIME_KEY])


async def _caller(request: Request) -> Caller:
    return cast(Caller, request.scope[CALLER_KEY])


Runtime = Annotated[RunningExchange, Depends(_runtime)]
Asking = Annotated[Caller, Depends(_caller)]


async def operate(runtime: RunningExchange, operation: _Change[_Result]) -> _Result:
    """`RunningExchange.operate`, with the type of the operation's own result."""
    return cast(_Result, await runtime.operate(cast(Operation, operation)))


def now(runtime: RunningExchange) -> Clock:
    return runtime.venue.clocks_at(runtime.now())
