"""Sound versions of the example trader that use other kinds of contract, order and message."""

from dataclasses import replace

from certification_tests.rehearsals.stage import BoeSession, FixSession, News, Trader

SPREAD = "3"  # MultilegReportingType of a spread's own fill; its legs have reports of their own
LEG = "2"


class SpreadBoe(BoeSession):
    """It keeps positions in the legs, and learns from the spread's own fill what is open."""

    booked, ignored = LEG, SPREAD

    def trade(self, news, message, exec_id):
        news, kind = super().trade(news, message, exec_id), message.get("MultilegReportingType")
        news = news._replace(leaves=1) if kind == LEG else news
        return news._replace(quantity=0) if kind == self.ignored else news


class SpreadFix(FixSession):
    ignored = SPREAD

    def request(self, msg_type, fields):
        super().request(msg_type, fields | ({167: "MLEG"} if 167 in fields else {}))

    def trade(self, news, message, exec_id):
        news, kind = super().trade(news, message, exec_id), message.get(442)
        news = news._replace(leaves=1) if kind == LEG else news
        return news._replace(quantity=0) if kind == self.ignored else news


class WholeSpreadBoe(SpreadBoe):
    ignored = LEG


class WholeSpreadFix(SpreadFix):
    ignored = LEG


class OptionBoe(BoeSession):
    def request(self, name, **fields):
        if name in ("NewOrder", "QuoteUpdate"):
            name, fields = f"{name}Option", fields | ({"OpenClose": "O"} if name == "NewOrder" else {})
        super().request(name, **fields)

    def news_of(self, message):
        return super().news_of(replace(message, name=message.name.removesuffix("Option")))


class OptionFix(FixSession):
    def request(self, msg_type, fields):
        super().request(msg_type, fields | ({167: "OPT", 77: "O"} if 167 in fields else {}))


class MarketOrdersBoe(BoeSession):
    """What is to trade at once goes as a market order, and what rests is GTC."""

    def request(self, name, **fields):
        if name == "NewOrder":
            fields |= {"OrdType": "1", "Price": 0} if fields["TimeInForce"] == "3" else {"TimeInForce": "1"}
        super().request(name, **fields)


class MarketOrdersFix(FixSession):
    def request(self, msg_type, fields):
        if fields.get(59) == "3":
            fields = {tag: value for tag, value in fields.items() if tag != 44} | {40: "1"}
        elif msg_type == "D":
            fields |= {59: "1"}
        super().request(msg_type, fields)


class Quoting:
    def quote(self, name, quotes):
        sides = {1: "1", -1: "2"}
        rows = [
            {"QuoteSymbol": symbol, "Side": sides[side], "OpenClose": "O", "Price": price, "OrderQty": size}
            for symbol, side, size, price in quotes
        ]
        who = {"Account": "ACCOUNT1", "Capacity": "F", "CtiCode": "2"}
        self.request("QuoteUpdate", QuoteUpdateId=name, Quotes=rows, **who)

    def news_of(self, message):
        match message.name:
            case "QuoteExecution":
                size = message.LastShares * (1 if message.Side == "1" else -1)
                return News(
                    "filled", "", 1, "", "", 0, (message.ExecId, message.Side), message.QuoteSymbol, size
                )
            case "QuoteUpdateRejected":
                return News("rejected")
            case "QuoteUpdateAcknowledgement":
                refused = any(each["QuoteResult"] not in "ADLRUdO" for each in message.Quotes)
                return News("rejected") if refused else None
        return super().news_of(message)


class QuotingBoe(Quoting, BoeSession): ...


class QuotingOptionsBoe(Quoting, OptionBoe): ...


class Quoter(Trader):
    """It quotes both sides, and pulls the side that would add to a large position."""

    def act(self):
        position, symbol = self.positions()[self.market.symbol], self.market.symbol
        quotes = [
            (symbol, side, 5 * (side * position < 20), self.price(side, self.random.randint(0, 1)))
            for side in (1, -1)
        ]
        self.session.quote(next(self.ids), quotes)


class FastQuoter(Quoter):
    """Forty updates a second, each of one side."""

    def act(self):
        side, position = self.random.choice((1, -1)), self.positions()[self.market.symbol]
        size = 5 * (side * position < 20)
        self.session.quote(next(self.ids), [(self.market.symbol, side, size, self.price(side, 0))])
        self.next_at = self.now


class QuotesAndOrders(Quoter):
    """Its quotes and its orders are numbered apart, so the same ids occur in both."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.ids, self.quote_ids = (map(str, range(1, 10**6)) for _ in range(2))

    def act(self):
        self.ids, self.quote_ids = self.quote_ids, self.ids
        super().act()
        self.ids, self.quote_ids = self.quote_ids, self.ids
        Trader.act(self)


class ResetsOnComplaint(FixSession):
    """It does not know when the restart is, and learns of it from the exchange's numbers."""

    learns = True

    def start_day(self):
        pass

    def on_session_message(self, message):
        if message.msg_type == "A" and message.seq_num <= self.received:
            self.send("5", {58: f"MsgSeqNum too low, expecting {self.received + 1}"})
            self.drop()
            self.received *= not self.learns
        elif self.logged_in or message.msg_type == "A":
            super().on_session_message(message)


QUOTE_PORT = ["alpha-quote"]
KINDS = {
    "spreads": {"trades": "spread", "boe": SpreadBoe, "fix": SpreadFix},
    "spreads, held whole": {"trades": "spread", "boe": WholeSpreadBoe, "fix": WholeSpreadFix},
    "options": {"trades": "option", "boe": OptionBoe, "fix": OptionFix},
    "TAS": {"trades": "tas"},
    "market orders and GTC": {"boe": MarketOrdersBoe, "fix": MarketOrdersFix},
    "quotes": {"trader": Quoter, "boe": QuotingBoe, "ports": QUOTE_PORT},
    "fast quotes": {"trader": FastQuoter, "boe": QuotingBoe, "ports": QUOTE_PORT},
    "quotes and orders": {"trader": QuotesAndOrders, "boe": QuotingBoe, "ports": QUOTE_PORT, "lag": 0.3},
    "quotes in options": {
        "trades": "option",
        "trader": Quoter,
        "boe": QuotingOptionsBoe,
        "ports": QUOTE_PORT,
    },
}
