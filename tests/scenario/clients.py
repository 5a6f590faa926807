"""A BOE and a FIX client with one interface, so that a scenario is tested over both."""

from cfe_gateway.engine.prices import format_price, parse_price
from cfe_gateway.scenario.operations import LoadScenario, current
from cfe_gateway.scenario.progress import scenario_view
from cfe_gateway.scenario.reading import parse_scenario
from tests.boe.firm import Firm
from tests.fix.peer import ORDER, REQUEST, Peer, merged
from tests.fix.wire import fields

SIDES = {"buy": "1", "sell": "2"}


def load(exchange, text, ports=()):
    exchange.operate(LoadScenario.of(parse_scenario(text, "test.toml"), ports))


def progress(exchange):
    return scenario_view(current(exchange.venue))


def price_text(value):
    return format_price(parse_price(str(value)))


class Boe:
    """Each method returns what came back, in short."""

    def __init__(self, exchange, firm="alpha", port=None):
        self.port = port or f"{firm}-boe"
        self.firm = Firm(exchange, self.port)

    @property
    def link(self):
        return self.firm.link

    def order_frame(
        self, name, side="buy", quantity=10, price="17.00", tif="0", account="ACCT1", spread=None
    ):
        """With no price it is a market order."""
        more = {"TimeInForce": tif, "Account": account, "OrdType": "2" if price else "1"}
        more |= {"Symbol": spread.symbol} if spread else {}
        return self.firm.order_frame(name, SIDES[side], quantity, price or "0", **more)

    def order(self, *terms, **more):
        return self.send(self.order_frame(*terms, **more))

    def cancel_frame(self, name):
        return self.firm.frame("CancelOrder", OrigClOrdId=name)

    def cancel(self, name):
        return self.send(self.cancel_frame(name))

    def modify(self, old, new, quantity, price="17.00"):
        return self._short(self.firm.modify(old, new, quantity, price))

    def mass_cancel(self):
        return self._short(self.firm.send("MassCancelOrder", MassCancelInst="AM"))

    def quote(self, name, *quotes):
        return self._short(self.firm.quote(name, *((SIDES[side], *rest) for side, *rest in quotes)))

    def send(self, data):
        self.link.send(data)
        return self.read()

    def log_in(self):
        self.firm.log_in()

    def log_out(self):
        self.firm.send("LogoutRequest")

    def read(self):
        return self._short(self.firm.read())

    def _short(self, messages):
        return [each for message in messages if (each := self._one(message))]

    def _one(self, message):
        match message.name:
            case "OrderAcknowledgement":
                return "ack"
            case "OrderModified":
                return "modified"
            case "OrderExecution" if message["MultilegReportingType"] == "2":
                return f"leg at {price_text(message['LastPx'])}"
            case "OrderExecution" | "QuoteExecution":
                return f"fill {message['LastShares']}, {message['LeavesQty']} left"
            case "OrderCancelled" | "QuoteCancelled":
                return f"cancelled {message['CancelReason']}"
            case "TradeCancelCorrect":
                price = message["CorrectedPrice"]
                return f"corrected {price_text(price)}" if price else "bust"
            case "QuoteUpdateAcknowledgement":
                return "quotes " + "".join(each["QuoteResult"] for each in message["Quotes"])
            case name if name.endswith("Rejected"):
                code = next(message[key] for key in self._reasons(message))
                return f"{'refused' if name[:5] in ('Order', 'Quote') else 'amendment refused'} {code}"
        return None

    def _reasons(self, message):
        names = ("Order", "Modify", "Cancel", "Quote", "MassCancel")
        return [key for name in names if (key := f"{name}RejectReason") in message]


class Fix:
    def __init__(self, exchange, firm="alpha"):
        self.port = f"{firm}-fix"
        exchange.configure(self.port, send_trade_breaks=True)
        self.peer = Peer(exchange, self.port).logon()

    @property
    def link(self):
        return self.peer.link

    def order_frame(
        self, name, side="buy", quantity=10, price="17.00", tif="0", account="ACCT1", spread=None
    ):
        changes = (
            f"54={SIDES[side]}|38={quantity}|44={price or ''}|40={2 if price else 1}|59={tif}|1={account}|"
        )
        changes += f"167=MLEG|55={spread.symbol}|200=|205=|" if spread else ""
        return self.peer.frame("D", f"11={name}|{merged(ORDER, changes)}")

    def order(self, *terms, **more):
        return self.send(self.order_frame(*terms, **more))

    def cancel_frame(self, name):
        return self.peer.frame("F", f"11=C{self.peer.number}|41={name}|{REQUEST}")

    def cancel(self, name):
        return self.send(self.cancel_frame(name))

    def modify(self, old, new, quantity, price="17.00"):
        return self._short(self.peer.replace(f"11={new}|41={old}|38={quantity}|44={price}|"))

    def mass_cancel(self):
        return self._short(self.peer.cancel(f"11=M{self.peer.number}|7700=AM|"))

    def send(self, data):
        self.link.send(data)
        return self.read()

    def log_in(self):
        self.peer.connect().logon()

    def log_out(self):
        self.peer.send("5")

    def read(self):
        return self._short(self.peer.read())

    def _short(self, messages):
        return [each for message in messages if (each := self._one(fields(message)))]

    def _one(self, message):
        if message[35] == "9":
            return f"amendment refused {message[58][0]}"
        if message[35] == "UCC":
            return "bust" if message[20] == "1" else f"corrected {price_text(message[9620])}"
        match message.get(150):
            case "0":
                return "ack"
            case "5":
                return "modified"
            case "1" | "2" if message.get(442) == "2":
                return f"leg at {price_text(message[31])}"
            case "1" | "2":
                return f"fill {message[32]}, {message[151]} left"
            case "4":
                return f"cancelled {message.get(58, 'U')[0]}"
            case "8":
                return f"refused {message[58][0]}"
        return None
