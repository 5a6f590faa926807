"""The books of one unit, built from PITCH messages. It does no I/O, so it serves for a capture too."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from cfe_gateway.feed.codec import FeedMessage, decode_packet

Side = Literal["buy", "sell"]


@dataclass
class BookOrder:
    order_id: int
    symbol: str
    side: Side
    price: Decimal
    quantity: int


class BookTrade(NamedTuple):
    exec_id: int
    symbol: str
    price: Decimal
    quantity: int
    condition: str


class PitchBook:
    """`feed` is `pitch` or `options`. `sequence` is the last one applied, and 0 between sessions."""

    def __init__(self, feed: str = "pitch") -> None:
        self.feed = feed
        self.sequence = 0
        self.definitions: dict[str, dict[str, Any]] = {}
        self._orders: dict[int, BookOrder] = {}  # in the order in which they gained priority
        self._trades: list[BookTrade] = []
        self._statuses: dict[str, str] = {}

    def orders(self, symbol: str, side: Side) -> list[BookOrder]:
        """In priority order."""
        found = (each for each in self._orders.values() if (each.symbol, each.side) == (symbol, side))
        return sorted(found, key=lambda each: -each.price if side == "buy" else each.price)

    def bids(self, symbol: str) -> list[tuple[Decimal, int]]:
        """Each price and its size, best first."""
        return self._levels(symbol, "buy")

    def offers(self, symbol: str) -> list[tuple[Decimal, int]]:
        return self._levels(symbol, "sell")

    def trades(self, symbol: str) -> list[BookTrade]:
        """Those seen in this session and not broken, oldest first."""
        return [each for each in self._trades if each.symbol == symbol]

    def status(self, symbol: str) -> str:
        return self._statuses.get(symbol, "H" if self.feed == "options" else "S")

    def read(self, datagram: bytes) -> bool:
        """Apply the messages that are next in sequence. False if the packet shows a gap."""
        _, sequence, messages = decode_packet(self.feed, datagram)
        if sequence > self.sequence + 1:
            return False
        for message in messages:
            if message.sequence == self.sequence + 1:
                self.sequence = message.sequence
                self.apply(message)
        return True

    def clear(self) -> None:
        """Before a spin, which has every order and status but no trade."""
        self._orders.clear()
        self._statuses.clear()

    def apply(self, message: FeedMessage) -> None:
        """One message, whatever its sequence."""
        fields = message.fields
        match message.name.partition(" (")[0]:
            case "Add Order":
                side: Side = "buy" if fields["side_indicator"] == "B" else "sell"
                terms = fields["symbol"], side, _price(fields), fields["quantity"]
                self._orders[fields["order_id"]] = BookOrder(fields["order_id"], *terms)
            case "Modify Order" if order := self._orders.pop(fields["order_id"], None):
                order.price, order.quantity = _price(fields), fields["quantity"]
                self._orders[order.order_id] = order
            case "Reduce Size" if order := self._orders.get(fields["order_id"]):
                self._reduce(order, fields["canceled_quantity"])
            case "Order Executed" if order := self._orders.get(fields["order_id"]):
                self._traded(fields, order.symbol, order.price, fields["executed_quantity"])
                self._reduce(order, fields["executed_quantity"])
            case "Delete Order":
                self._orders.pop(fields["order_id"], None)
            case "Trade":
                self._traded(fields, fields["symbol"], _price(fields), fields["quantity"])
            case "Trade Break":
                self._trades = [each for each in self._trades if each.exec_id != fields["execution_id"]]
            case "Trading Status":
                self._statuses[fields["symbol"]] = fields["trading_status"]
            case (
                "Futures Instrument Definition"
                | "OOF Symbol Mapping"
                | "Complex Instrument Definition Expanded"
            ):
                symbol = fields.get("symbol") or fields.get("feed_symbol") or fields["complex_instrument_id"]
                self.definitions[symbol] = fields
            case "Unit Clear":
                self._orders.clear()
            case "End of Session":
                self.end_session()

    def end_session(self) -> None:
        self.clear()
        self._trades.clear()
        self.definitions.clear()
        self.sequence = 0

    def _levels(self, symbol: str, side: Side) -> list[tuple[Decimal, int]]:
        sizes: Counter[Decimal] = Counter()
        for order in self.orders(symbol, side):
            sizes[order.price] += order.quantity
        return list(sizes.items())

    def _reduce(self, order: BookOrder, quantity: int) -> None:
        order.quantity -= quantity
        if order.quantity <= 0:
            del self._orders[order.order_id]

    def _traded(self, fields: dict[str, Any], symbol: str, price: Decimal, quantity: int) -> None:
        self._trades.append(
            BookTrade(fields["execution_id"], symbol, price, quantity, fields["trade_condition"])
        )


def _price(fields: dict[str, Any]) -> Decimal:
    return Decimal(fields["price"]).scaleb(-4)
