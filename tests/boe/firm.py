"""A firm's end of a BOEv3 port on the in-process exchange, and messages written out byte by byte."""

from cfe_gateway.boe.codec import decode, encode
from cfe_gateway.boe.messages import BY_NAME

NOW = 1_772_463_600 * 10**9  # the harness's start, 2026-03-02 15:00:00 UTC
HOUR = 3_600 * 10**9
REQUIRED = {
    "Capacity": "F",
    "Account": "ACCT",
    "CtiCode": "2",
    "ManualOrderIndicator": "N",
    "OEOID": "OPERATOR",
    "CountryCode": "US",
}
BUY, SELL = "1", "2"


def text(value, length):
    return value.encode().ljust(length, b"\0")


def number(value, length):
    return value.to_bytes(length, "little", signed=value < 0)


def wire(*parts):
    """Strings are hexadecimal."""
    return b"".join(bytes.fromhex(part) if isinstance(part, str) else part for part in parts)


def check(message, name, **fields):
    assert message.name == name, message
    assert {
        field: message.get(field) for field in fields if not message.matches(**{field: fields[field]})
    } == {}
    return message


class Firm:
    def __init__(self, exchange, port="alpha-boe", site="primary", log_in=True):
        self.exchange, self.port, self.site = exchange, port, site
        self.sequence = 0
        self.link = exchange.connect(port, site)
        if log_in:
            self.log_in()

    def login_request(self, since=None, **fields):
        settings = self.exchange.settings(self.port)
        request = {
            "SessionId": settings.session_id,
            "SessionSubId": settings.session_sub_id,
            "Password": settings.password,
            "ReplayUnspecifiedUnit": "R",
            "Units": [] if since is None else [{"UnitNumber": settings.unit, "UnitSequence": since}],
        }
        return encode("LoginRequest", **request | fields)

    def log_in(self, since=None, **fields):
        if self.link.closed:
            self.link = self.exchange.connect(self.port, self.site)
        return self.send_raw(self.login_request(since, **fields))

    def read(self):
        return [decode(frame) for frame in self.link.read()]

    def send_raw(self, data):
        self.link.send(data)
        return self.read()

    def frame(self, name, **fields):
        layout = BY_NAME[name]
        if layout.sequenced:
            self.sequence = fields.setdefault("SequenceNumber", self.sequence + 1)
        return encode(
            name, **{field: value for field, value in REQUIRED.items() if field in layout.named} | fields
        )

    def send(self, name, **fields):
        return self.send_raw(self.frame(name, **fields))

    def order_frame(self, cl_ord_id="A", side=BUY, quantity=1, price="17.00", on=None, **fields):
        on = on or self.exchange.future()
        terms = {
            "ClOrdId": cl_ord_id,
            "Side": side,
            "OrderQty": quantity,
            "Price": price,
            "Symbol": on.symbol,
        }
        name = "NewOrderOption" if on.product.is_option else "NewOrder"
        return self.frame(name, **terms | {"OrdType": "2", "TimeInForce": "0"} | fields)

    def order(self, *terms, **fields):
        return self.send_raw(self.order_frame(*terms, **fields))

    def modify(self, old, new, quantity, price="17.00", **fields):
        terms = {"OrigClOrdId": old, "ClOrdId": new, "OrderQty": quantity, "Price": price, "OrdType": "2"}
        return self.send("ModifyOrder", **terms | fields)

    def cancel(self, cl_ord_id, **fields):
        return self.send("CancelOrder", OrigClOrdId=cl_ord_id, **fields)

    def quote(self, update_id, *quotes, on=None, name="QuoteUpdate", **fields):
        """Each quote is a side, a quantity and a price."""
        symbol = (on or self.exchange.future()).symbol
        entries = [
            {"QuoteSymbol": symbol, "Side": side, "OrderQty": quantity, "Price": price}
            for side, quantity, price in quotes
        ]
        return self.send(name, **{"QuoteUpdateId": update_id, "Quotes": entries} | fields)


def names(messages):
    return [message.name for message in messages]
