"""What the messages of PITCH and of TOP do to a book. It needs only the standard library.

A message is its bytes, from its Length on. Prices are whole numbers of 1/10,000.
"""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from struct import unpack_from

SIDES = {"buy": b"B", "sell": b"S"}
SHORT = 100  # a short price counts hundredths


class Books:
    """The messages that both feeds have. `readers` has a method for each type that changes anything."""

    def __init__(self):
        self.definitions = {}  # by symbol: its expiration, and each leg's ratio
        self.statuses = {}
        self.settlements = {}
        self.last_trades = {}  # price and size
        self.volumes = Counter()
        self.second = 0  # since 1970, by the latest Time message
        self.traded_at = {}
        self.readers = {
            0x20: self.time,
            0xBB: self.definition,
            0x31: self.status,
            0xB9: self.settlement,
            0x97: self.unit_clear,
        }

    def apply(self, message):
        """Unknown types, and bytes beyond the known fields, are passed over."""
        if reader := self.readers.get(message[1]):
            reader(message)

    def time(self, message):
        self.second = unpack_from("<I", message, 6)[0]

    def definition(self, message):
        symbol, expiration, count, first = unpack_from("<6s11xI11xBB", message, 6)
        legs = (unpack_from("<i6s", message, first + 10 * index) for index in range(count))
        self.definitions[symbol] = expiration, {leg: ratio for ratio, leg in legs}

    def status(self, message):
        self.statuses[message[6:12]] = chr(message[14])

    def settlement(self, message):
        self.settlements[message[6:12]] = unpack_from("<q", message, 16)[0]

    def unit_clear(self, message=None):
        raise NotImplementedError

    def best(self, symbol, side):
        """The price and size, which is 0 if there is none."""
        raise NotImplementedError

    def before_spin(self):
        self.unit_clear()
        self.statuses.clear()

    def end_session(self):
        self.before_spin()
        self.volumes.clear()

    def answer(self, ask, about):
        symbol, side = about["symbol"].encode(), SIDES.get(about.get("side"))
        expiration, legs = self.definitions.get(symbol, (0, {}))
        match ask:
            case "best_price" | "last_price":
                price, _ = self.best(symbol, side) if side else self.last_trades.get(symbol, (0, 0))
                return f"{Decimal(price).scaleb(-4):f}"
            case "best_size" | "last_size":
                return (self.best(symbol, side) if side else self.last_trades.get(symbol, (0, 0)))[1]
            case "last_second":
                return self.traded_at.get(symbol, 0)
            case "volume":
                return self.volumes[symbol]
            case "status":
                return self.statuses.get(symbol, "S")
            case "expiration":
                return expiration
            case "leg_ratio":
                return legs.get(about["leg"].encode(), 0)
            case "settlement":
                return f"{Decimal(self.settlements.get(symbol, 0)).scaleb(-4):f}"
        raise LookupError(f"this handler cannot answer {ask}")


@dataclass
class Order:
    symbol: bytes
    side: bytes
    price: int
    size: int


class PitchBooks(Books):
    def __init__(self):
        super().__init__()
        self.orders = {}  # by id, in the order in which they gained priority
        self.executions = {}  # symbol and size by id, for a break
        self.readers |= {
            0x21: lambda message: self.add(*unpack_from("<QcI6sq", message, 6)),
            0x22: lambda message: self.add(*unpack_from("<QcH6s", message, 6), self.short_price(message, 23)),
            0x23: lambda message: self.execute(*unpack_from("<QIQ", message, 6)),
            0x25: lambda message: self.reduce(*unpack_from("<QI", message, 6)),
            0x26: lambda message: self.reduce(*unpack_from("<QH", message, 6)),
            0x27: lambda message: self.modify(*unpack_from("<QIq", message, 6)),
            0x28: lambda message: self.modify(*unpack_from("<QH", message, 6), self.short_price(message, 16)),
            0x29: lambda message: self.delete(*unpack_from("<Q", message, 6)),
            0x2A: lambda message: self.trade(*unpack_from("<I6sqQ", message, 15)),
            0x2B: self.short_trade,
            0x2C: lambda message: self.break_trade(*unpack_from("<Q", message, 6)),
        }

    def short_price(self, message, offset):
        return unpack_from("<h", message, offset)[0] * SHORT

    def add(self, order_id, side, size, symbol, price):
        self.orders[order_id] = Order(symbol, side, price, size)

    def execute(self, order_id, size, exec_id):
        if order := self.orders.get(order_id):
            self.trade(size, order.symbol, order.price, exec_id)
            self.shrink(order_id, size)

    def reduce(self, order_id, size):
        self.shrink(order_id, size)

    def shrink(self, order_id, size):
        if order := self.orders.get(order_id):
            order.size -= size
            if order.size <= 0:
                del self.orders[order_id]

    def modify(self, order_id, size, price):
        """It goes to the back of the queue, even if nothing has changed."""
        if order := self.orders.pop(order_id, None):
            self.orders[order_id] = Order(order.symbol, order.side, price, size)

    def delete(self, order_id):
        self.orders.pop(order_id, None)

    def short_trade(self, message):
        size, symbol, price, exec_id = unpack_from("<H6shQ", message, 15)
        self.trade(size, symbol, price * SHORT, exec_id)

    def trade(self, size, symbol, price, exec_id):
        self.last_trades[symbol], self.traded_at[symbol] = (price, size), self.second
        self.volumes[symbol] += size
        self.executions[exec_id] = symbol, size

    def break_trade(self, exec_id):
        if exec_id in self.executions:
            symbol, size = self.executions.pop(exec_id)
            self.volumes[symbol] -= size

    def unit_clear(self, message=None):
        self.orders.clear()

    def end_session(self):
        super().end_session()
        self.executions.clear()

    def queue(self, symbol, side):
        found = [each for each in self.orders.values() if (each.symbol, each.side) == (symbol, side)]
        return sorted(found, key=lambda each: -each.price if side == b"B" else each.price)

    def best(self, symbol, side):
        queue = self.queue(symbol, side)
        price = queue[0].price if queue else 0
        return price, sum(each.size for each in queue if each.price == price)

    def answer(self, ask, about):
        if ask == "total_size":
            return sum(each.size for each in self.queue(about["symbol"].encode(), SIDES[about["side"]]))
        if ask != "size_ahead":
            return super().answer(ask, about)
        order, ahead = self.orders.get(int(about["order_id"])), 0
        for each in self.queue(order.symbol, order.side) if order else ():
            if each is order:
                break
            ahead += each.size
        return ahead


class TopBooks(Books):
    def __init__(self):
        super().__init__()
        self.tops = {}  # price and size, by symbol and side
        self.readers |= {
            0xB2: lambda message: self.snapshot(SHORT, *unpack_from("<6s4xhHhHhHxIc", message, 6)),
            0xB3: lambda message: self.snapshot(1, *unpack_from("<6s4xqIqIqIxIc", message, 6)),
            0xB4: lambda message: self.one_side(SHORT, *unpack_from("<6schH", message, 6)),
            0xB5: lambda message: self.one_side(1, *unpack_from("<6scqI", message, 6)),
            0xB6: lambda message: self.two_sides(SHORT, *unpack_from("<6shHhH", message, 6)),
            0xB7: lambda message: self.two_sides(1, *unpack_from("<6sqIqI", message, 6)),
            0xB8: lambda message: self.trade(*unpack_from("<6sIq8xIc", message, 6)),
        }

    def one_side(self, scale, symbol, side, price, size):
        """A size of zero empties the side. A price of zero is a price."""
        self.tops[symbol, side] = price * scale, size

    def two_sides(self, scale, symbol, bid, bid_size, offer, offer_size):
        self.one_side(scale, symbol, b"B", bid, bid_size)
        self.one_side(scale, symbol, b"S", offer, offer_size)

    def snapshot(self, scale, symbol, bid, bid_size, offer, offer_size, price, size, volume, status):
        self.two_sides(scale, symbol, bid, bid_size, offer, offer_size)
        self.last_trades[symbol], self.volumes[symbol] = (price * scale, size), volume
        self.statuses[symbol] = status.decode()

    def trade(self, symbol, size, price, volume, condition):
        self.volumes[symbol] = volume
        if condition != b"X":
            self.last_trades[symbol], self.traded_at[symbol] = (price, size), self.second

    def unit_clear(self, message=None):
        self.tops.clear()

    def best(self, symbol, side):
        return self.tops.get((symbol, side), (0, 0))
