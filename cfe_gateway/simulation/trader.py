"""A trader of the house. It belongs to no port, so nothing is reported to it."""

from typing import Final

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import DAY, LIMIT, Details, Order
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.engine.risk.limits import CLEARING_MUST_SET, EVERY_PRODUCT

# No port, firm or EFID can be configured with a name that starts with this.
HOUSE_MARK: Final = "~"
HOUSE: Final = "~house"
_WIDE_LIMIT: Final = 10**12


class Trader:
    def __init__(self, engine: Engine, efid: str) -> None:
        self.efid = efid
        self._market = engine.market
        self._details = Details(
            port=HOUSE, firm=HOUSE, efid=efid, account="HOUSE", capacity="F", cti_code="2", manual="N"
        )
        engine.risk.set_limits(efid, EVERY_PRODUCT, "clearing", dict.fromkeys(CLEARING_MUST_SET, _WIDE_LIMIT))

    def send(
        self, instrument: Instrument, side: int, quantity: int, price: int, time_in_force: str = DAY
    ) -> Order:
        """A limit order, under the same rules as a firm's. Raises Refusal."""
        order = Order(self.efid, instrument, self._details, side, quantity, price, LIMIT, time_in_force)
        self._market.submit(order)
        return order

    def orders(self) -> list[Order]:
        return self._market.orders.select(lambda kind: kind.efid == self.efid)

    def cancel(self, orders: list[Order]) -> int:
        return self._market.cancel_all(orders, Reason.USER_REQUESTED, "User requested", "Rule 404(a)(v)")
