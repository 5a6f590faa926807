"""The one seam through which a fault changes what a port answers. Nothing here is a rule of CFE's."""

from collections.abc import Callable
from dataclasses import dataclass, field

from cfe_gateway.engine.order import Order
from cfe_gateway.engine.refusal import Refusal


@dataclass(slots=True)
class RequestFaults:
    refuse_logins: int = 0
    refuse_orders: list[Refusal] = field(default_factory=list)  # one for each valid order, modify or quote
    before_amendment: Callable[[Order], None] | None = None  # runs ahead of each cancel and modify

    def login_refusal(self) -> str | None:
        if not self.refuse_logins:
            return None
        self.refuse_logins -= 1
        return "Login refused on request"

    def clear(self) -> None:
        self.refuse_logins, self.refuse_orders, self.before_amendment = 0, [], None
