"""A change asked for through the control API. Being data, it can be stored and run again."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

from cfe_gateway.venue.venue import Venue


class Operation(BaseModel):
    """A subclass's name and fields are stored, so they may be added to but not renamed.

    `apply` raises NotFound, Refusal or ValueError having changed nothing, or returns JSON.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)
    by_name: ClassVar[dict[str, type["Operation"]]] = {}

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        Operation.by_name[cls.__name__] = cls

    def apply(self, venue: Venue) -> Any:
        raise NotImplementedError


@cache
def stored_operations() -> Mapping[str, type[Operation]]:
    """Every operation by its stored name. Each registers as its subject is imported."""
    for subject in iter_modules([str(Path(__file__).parent)], f"{__package__}."):
        import_module(subject.name)
    return Operation.by_name


class ShutDown(Operation):
    """Log every client out, and end the feeds' session."""

    def apply(self, venue: Venue) -> None:
        why = "The exchange is shutting down"
        for port in venue.ports:
            port.session.log_out(why)
        for wire in venue.wires.values():
            wire.close(why)
        venue.settle()  # cancel on disconnect comes before End of Session
        venue.feeds.hub.shut_down()
