"""Price-time matching of one contract in the plainest way: one list, searched afresh at every step."""

from dataclasses import dataclass


@dataclass(eq=False)
class Naive:
    name: int
    side: int
    quantity: int
    price: int
    efid: str
    modifier: str  # of Match Trade Prevention by EFID
    immediate: bool
    least: int
    stop: int
    leaves: int


class NaiveBook:
    def __init__(self):
        self.resting, self.stops, self.triggered, self.trades = [], [], [], []

    def queue(self, side):
        return sorted((o for o in self.resting if o.side == side), key=lambda o: -side * o.price)

    def submit(self, order):
        if order.stop:
            self.stops.append(order)
            return
        self.triggered.append(order)
        while self.triggered:
            self._match(self.triggered.pop(0))

    def cancel(self, order):
        self.resting = [other for other in self.resting if other is not order]
        self.stops = [other for other in self.stops if other is not order]

    def modify(self, order, quantity, price):
        keeps = quantity < order.quantity and price == order.price
        order.leaves += quantity - order.quantity
        order.quantity, order.price = quantity, price
        if order.leaves <= 0 or not keeps:
            self.cancel(order)
        if order.leaves > 0 and not keeps:
            self.submit(order)

    def _match(self, order):
        plan, doomed, wanted, survives = [], [], order.leaves, not order.immediate
        for other in self.queue(-order.side):
            if not wanted or (order.price - other.price) * order.side < 0:
                break
            if not (order.modifier and other.modifier and order.efid == other.efid):
                plan.append((other, min(wanted, other.leaves)))
                wanted -= plan[-1][1]
                continue
            if order.modifier in "OB":
                doomed.append(other)
            if order.modifier in "NB":
                survives = False
                break
        if order.leaves - wanted < order.least:
            return
        for other, quantity in plan:
            self._trade(order, other, quantity)
        self.resting = [other for other in self.resting if other.leaves and other not in doomed]
        if order.leaves and survives:
            self.resting.append(order)

    def _trade(self, order, other, quantity):
        order.leaves -= quantity
        other.leaves -= quantity
        self.trades.append((other.name, order.name, quantity, other.price))
        for stop in [stop for stop in self.stops if (other.price - stop.stop) * stop.side >= 0]:
            self.stops.remove(stop)
            self.triggered.append(stop)
            stop.stop = 0
