"""The matching units, and which of them are failing over."""

from cfe_gateway.engine.engine import Engine


class Units:
    def __init__(self, engine: Engine) -> None:
        self._clock = engine.clock
        self.numbers = sorted({product.unit for product in engine.products.values()})
        self.outages: dict[int, int] = {}  # unit: the exchange time at which its failover ends

    def is_down(self, unit: int) -> bool:
        if unit in self.outages and self.outages[unit] <= self._clock.exchange:
            del self.outages[unit]
        return unit in self.outages
