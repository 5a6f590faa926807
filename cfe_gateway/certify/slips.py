"""A person's slip can be taken back only if the exchange can be put as it was when the step began."""

from typing import Final

from cfe_gateway.certify.errors import Failed
from cfe_gateway.certify.requests import read_request
from cfe_gateway.certify.steps import Steps
from cfe_gateway.control.faults import faults_view
from cfe_gateway.control.orders import CancelOrders, OrderSelection
from cfe_gateway.engine.events import Accepted, Cancelled, Modified
from cfe_gateway.engine.prices import order_id_text
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.server.runtime import Runtime

# All that these do shows in events. A mass cancel may also lock out, and a reset or a new instrument lasts.
_PLAIN_ACTIONS: Final = ("new_order", "modify", "cancel", "quote")
_MOST_EVENTS: Final = 100


class Slips:
    def __init__(self, runtime: Runtime, steps: Steps) -> None:
        self._runtime, self._steps = runtime, steps
        self._events: list[PortEvent] = []  # these are of the latest step
        self._action, self._mark = "", 0
        self._before: object = None

    def step_began(self, action: str) -> None:
        self._events, self._action = [], action
        self._mark, self._before = self._runtime.venue.journal.last_message, self._scene()

    def observe(self, events: list[PortEvent]) -> None:
        if len(self._events) <= _MOST_EVENTS:
            self._events += events

    def can_undo(self) -> bool:
        """Once a step, so that an answer cannot be found by guessing."""
        steps, test = self._steps, self._steps.test
        step = test["steps"][-1]
        steps.drop_requests()
        try:
            steps.judge()
        except Failed:  # a breach of conduct or of the session rules is the software's, and no slip
            return False
        requests = [
            request
            for each in steps.transcript.after(self._mark)
            if each.inbound and each.endpoint == steps.port.name and isinstance(steps.port, Port)
            if (request := read_request(steps.port, each.id, each.data))
        ]
        return (
            bool(requests or step["answers"])
            and all(each["number"] != step["number"] - 1 for each in test["slips"])
            and all(each.action in _PLAIN_ACTIONS or each.message_id in steps.refusals for each in requests)
            and self._scene() == self._before
            and len(self._events) <= _MOST_EVENTS
            and all(map(self._is_harmless, self._events))
        )

    async def undo(self) -> None:
        """Cancel the orders that the step left."""
        entered = [event.order for event in self._events if isinstance(event, Accepted)]
        if ids := tuple(order_id_text(order.order_id) for order in entered if order.leaves):
            await self._runtime.operate(
                CancelOrders(selection=OrderSelection.model_validate({"order_ids": ids}))
            )

    def _is_harmless(self, event: PortEvent) -> bool:
        match event:
            case Accepted():
                return True
            case Modified(leaves=leaves) if leaves and self._action == "modify":
                return True  # the right modify replaces it
            case Cancelled(order=order) | Modified(order=order):
                return any(isinstance(each, Accepted) and each.order is order for each in self._events)
        return False

    def _scene(self) -> object:
        """A stray request may use up a fault that was meant for the right one."""
        port = self._steps.port
        return (port.connection, faults_view(self._runtime.venue, port)) if isinstance(port, Port) else None
