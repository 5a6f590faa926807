"""A feed handler written from the specifications alone, which fails on anything that they forbid."""

from collections import defaultdict

from cfe_gateway.engine.order import BUY, SELL
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.publisher import published_instruments

STATUS = {"suspended": "S", "queuing": "Q", "trading": "T", "halted": "H"}
NOTHING = (0, 0)


class Handler:
    def __init__(self):
        self.next_sequence = None
        self.defined = set()
        self.status = {}
        self.orders = {}  # id: [symbol, side, price, quantity], in the order in which they gained priority
        self.tops = defaultdict(dict)
        self.volume = defaultdict(int)
        self.in_transaction = False
        self.second = None
        self.seen = set()

    def follow(self, messages):
        """Sequenced messages, which must come with no gap."""
        for message in messages:
            assert self.next_sequence in (None, message.sequence)
            self.next_sequence = 1 if message.layout is m.END_OF_SESSION else message.sequence + 1
            self.apply(message)

    def apply(self, message):
        self.seen.add(message.layout)
        f = message.fields
        assert f.get("time_offset", 0) < 10**9
        assert self.second or message.layout in (m.TIME, m.TIME_REFERENCE)
        if message.layout is not m.INSTRUMENT_DEFINITION and "symbol" in f:
            assert f["symbol"] in self.defined
        match message.name.split(" (")[0]:
            case "Time":
                self.second = f["epoch_time"]
            case "End of Session":
                self.defined, self.status, self.second = set(), {}, None
                self.volume.clear()
            case "Unit Clear":
                self.orders.clear()
                self.tops.clear()
                self.volume.clear()
            case "Futures Instrument Definition":
                assert {leg["leg_symbol"] for leg in f["legs"]} <= self.defined
                self.defined.add(f["symbol"])
            case "Trading Status":
                self.status[f["symbol"]] = f["trading_status"]
            case "Transaction Begin" | "Transaction End":
                assert self.in_transaction == (message.layout is m.TRANSACTION_END)
                self.in_transaction = not self.in_transaction
            case "Add Order":
                assert f["order_id"] not in self.orders
                self.orders[f["order_id"]] = [f["symbol"], f["side_indicator"], f["price"], f["quantity"]]
            case "Modify Order":
                self.orders[f["order_id"]] = [*self.orders.pop(f["order_id"])[:2], f["price"], f["quantity"]]
            case "Delete Order":
                del self.orders[f["order_id"]]
            case "Reduce Size":
                assert self._reduce(f["order_id"], f["canceled_quantity"]) > 0
            case "Order Executed":
                assert self._reduce(f["order_id"], f["executed_quantity"]) >= 0
            case "Single Side Update":
                self.tops[f["symbol"]][f["side"]] = (f["price"], f["quantity"])
            case "Two Side Update" | "Market Snapshot":
                bid, ask = (f["bid_price"], f["bid_quantity"]), (f["ask_price"], f["ask_quantity"])
                self.tops[f["symbol"]] = {"B": bid, "S": ask}
                if "trading_status" in f:
                    self.status[f["symbol"]] = f["trading_status"]
        if "total_volume" in f:
            self.volume[f["symbol"]] = f["total_volume"]

    def _reduce(self, order_id, quantity):
        left = self.orders[order_id][3] = self.orders[order_id][3] - quantity
        if not left:
            del self.orders[order_id]
        return left

    def assert_depth(self, engine):
        books = defaultdict(list)
        for order_id, (symbol, side, price, quantity) in self.orders.items():
            books[symbol, side].append((order_id, price, quantity))
        for (_, side), orders in books.items():
            orders.sort(key=lambda order: order[1], reverse=side == "B")
        expected = {
            (instrument.symbol, code): [(order.order_id, price, order.leaves) for order, price in depth]
            for instrument in self._checked(engine)
            for code, side in (("B", BUY), ("S", SELL))
            if (depth := engine.market.depth(instrument, side))
        }
        assert books == expected

    def assert_top(self, engine):
        for instrument in self._checked(engine):
            top = self.tops[instrument.symbol]
            assert top.get("B", NOTHING) == (engine.market.best(instrument, BUY) or NOTHING)
            assert top.get("S", NOTHING) == (engine.market.best(instrument, SELL) or NOTHING)
            if engine.running and instrument.symbol in self.volume:
                assert self.volume[instrument.symbol] == instrument.book.volume

    def _checked(self, engine):
        """Unit 1's instruments, whose statuses must be the engine's."""
        assert not self.in_transaction
        instruments = published_instruments(engine, 1)
        for instrument in instruments:
            assert self.status.get(instrument.symbol, "S") == STATUS[engine.market.state_of(instrument)]
        return instruments
