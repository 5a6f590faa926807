"""The clock, the counterparty and the risk controls of a running exchange. Each call raises ControlError."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack, cast

from cfe_gateway.client.control import Control

if TYPE_CHECKING:
    from cfe_gateway.control.counterparty import Filled, Placed
    from cfe_gateway.control.orders import OrderView, Side
    from cfe_gateway.control.risk import EfidRisk
    from cfe_gateway.control.risk_limits import RateLimit
    from cfe_gateway.engine.risk.limits import Party
    from cfe_gateway.engine.risk.risk import Guarantee

Price = str | Decimal


@dataclass(frozen=True)
class Clock:
    """Exchange time. Heartbeats and rate limits follow real time, which nothing moves."""

    api: Control

    def now(self) -> datetime:
        return datetime.fromisoformat(self.api.get("/clock")["now"])

    def move_to(self, time: str | datetime) -> datetime:
        """Forward, running all that falls due. A time with no offset is Chicago's."""
        return datetime.fromisoformat(self.api.post("/clock", to=time)["now"])

    def advance(self, seconds: float | timedelta) -> datetime:
        seconds = seconds.total_seconds() if isinstance(seconds, timedelta) else seconds
        return datetime.fromisoformat(self.api.post("/clock", seconds=seconds)["now"])


@dataclass(frozen=True)
class Counterparty:
    api: Control

    def rest(
        self,
        symbol: str,
        side: Side,
        quantity: int,
        price: Price,
        time_in_force: Literal["day", "gtc"] = "day",
    ) -> Placed:
        """A limit order, which first trades with whatever it crosses."""
        return self._place(symbol, side, quantity, price, time_in_force)

    def take(self, symbol: str, side: Side, quantity: int, price: Price) -> Placed:
        """An IOC order."""
        return self._place(symbol, side, quantity, price, "ioc")

    def fill(
        self,
        cl_ord_id: str | None = None,
        quantity: int | None = None,
        *,
        port: str | None = None,
        order_id: str | None = None,
        sweep: bool = True,
    ) -> Filled:
        """Fill a resting order, wholly by default. Orders ahead of it are filled first, if `sweep` allows."""
        named = {"cl_ord_id": cl_ord_id, "port": port, "order_id": order_id}
        return cast("Filled", self.api.post("/counterparty/fill", **named, quantity=quantity, sweep=sweep))

    def orders(self) -> list[OrderView]:
        return cast("list[OrderView]", self.api.get("/counterparty/orders"))

    def cancel(self, order_id: str | None = None) -> int:
        """One of the counterparty's orders, or all. Returns how many."""
        return int(
            self.api.delete("/counterparty/orders" + (f"/{order_id}" if order_id else ""))["cancelled"]
        )

    def clear(self, symbol: str | None = None) -> int:
        """Cancel everyone's orders in one book, or in all. Returns how many."""
        return int(self.api.delete("/books" + (f"/{symbol}" if symbol else ""))["cancelled"])

    def _place(self, symbol: str, side: Side, quantity: int, price: Price, time_in_force: str) -> Placed:
        order = {"symbol": symbol, "side": side, "quantity": quantity, "price": price}
        return cast("Placed", self.api.post("/counterparty/orders", **order, time_in_force=time_in_force))


class LimitValues(TypedDict, total=False):
    max_order_size: int | None
    net_long: int | None
    net_short: int | None
    limit_percent: Price | None
    execution_rate: RateLimit | None


@dataclass(frozen=True)
class Risk:
    api: Control

    def status(self, efid: str) -> EfidRisk:
        return cast("EfidRisk", self.api.get(f"/risk/{efid}"))

    def set_limits(
        self, efid: str, product: str = "*", set_by: Party = "firm", **limits: Unpack[LimitValues]
    ) -> None:
        """For an EFID or a group. A limit left out stays as it is, and None removes it."""
        self.api.put(f"/risk/{efid}/{product}", set_by=set_by, **limits)

    def remove_limits(self, efid: str, product: str = "*", set_by: Party = "firm") -> None:
        self.api.delete(f"/risk/{efid}/{product}", set_by=set_by)

    def set_group(self, name: str, *efids: str) -> None:
        self.api.put(f"/efid-groups/{name}", efids=efids)

    def kill(self, efid: str, *, block: bool = True, set_by: Party = "firm") -> int:
        """Returns how many orders it cancelled."""
        return int(self.api.post(f"/risk/{efid}/kill", block=block, set_by=set_by)["cancelled"])

    def reset_kill(self, efid: str, *, set_by: Party = "firm") -> None:
        self.api.post(f"/risk/{efid}/kill/reset", set_by=set_by)

    def reset(self, efid: str, product: str | None = None) -> None:
        """Lift execution rate trips and lockouts."""
        self.api.post(f"/risk/{efid}/reset", product=product)

    def set_guarantee(self, efid: str, guarantee: Guarantee) -> None:
        self.api.put(f"/guarantees/{efid}", guarantee=guarantee)
