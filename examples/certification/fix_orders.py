"""CFE's FIX application messages, as dictionaries by tag, for any FIX engine to carry."""

import secrets
from datetime import UTC, datetime
from decimal import Decimal

from harness import Fill, Session

SIDES = {"buy": "1", "sell": "2"}
TYPES = {"market": "1", "limit": "2", "stop_limit": "4"}
TIMES_IN_FORCE = {"day": "0", "gtc": "1", "ioc": "3", "fok": "4", "gtd": "6"}
OPERATOR = {1028: "N", 25004: "OPERATOR1"}
ACCOUNT = {1: "ACCOUNT1", 47: "F", 9702: "2", 142: "US"}
# Parameters that go on a new order as they are.
PLAIN_TAGS = {
    "efid": 115,
    "security_type": 167,
    "quantity": 38,
    "price": 44,
    "stop_price": 99,
    "min_quantity": 110,
    "prevent_match": 7928,
    "open_close": 77,
    "custom_group": 7699,
    "reset": 7692,
}
SPREAD, LEG = "3", "2"  # MultilegReportingType(442)


class FixOrders(Session):
    """A subclass is the session layer. It has `transmit`, and gives each message to `on_message`."""

    def __init__(self, entry, certificate):
        super().__init__(entry, certificate)
        self.recovered = False  # CFE's first Heartbeat after a Logon says that orders may follow
        self.requests = {}  # the terms of each mass cancel, until its reply

    def transmit(self, fields, groups):
        """`groups` are pairs of a count's tag and one entry."""
        raise NotImplementedError

    # Requests

    def send(self, fields, groups=()):
        """Returns the request's ClOrdID."""
        self.await_recovery()
        fields = {11: self.next_id()} | {tag: value for tag, value in fields.items() if value != ""}
        self.awaited.add(fields[11])
        self.transmit(fields, groups)
        return fields[11]

    def await_recovery(self):
        self.pump_until(lambda: self.recovered)

    def next_id(self):
        return f"QF-{secrets.token_hex(6)}"

    def new_order(self, count, **terms):
        for _ in range(count):
            self.blotter.entered(self.send(self.order_fields(terms)), terms)

    def order_fields(self, terms):
        fields = {35: "D", 54: SIDES[terms["side"]], 40: TYPES[terms["type"]], **ACCOUNT, **OPERATOR}
        fields |= {tag: terms[term] for term, tag in PLAIN_TAGS.items() if term in terms}
        fields[59] = TIMES_IN_FORCE[terms.get("time_in_force", "ioc")]
        if "expire_time" in terms:
            fields[126] = f"{datetime.fromisoformat(terms['expire_time']).astimezone(UTC):%Y%m%d-%H:%M:%S}"
        if terms.get("naming") == "expiry":
            year, month, day = terms["expiration"].split("-")
            return fields | {55: terms["product"], 200: year + month, 205: day}
        return fields | ({107: terms["name"]} if terms.get("naming") == "name" else {55: terms["symbol"]})

    def modify(self, order, efid, quantity, price):
        replaced = self.current_id(order)
        fields = {35: "G", 115: efid, 41: replaced, 38: quantity, 44: price, **OPERATOR}
        self.modifies[replaced] = self.send(fields)

    def cancel(self, order, efid):
        self.send({35: "F", 115: efid, 41: self.current_id(order), **OPERATOR})

    def current_id(self, first_id):
        self.pump_until(lambda: not self.awaited)
        return self.blotter.order(first_id).id

    def mass_cancel(self, instruction, efid, product, groups):
        request = f"MC-{secrets.token_hex(6)}"
        self.requests[request] = instruction, efid, product
        fields = {35: "F", 11: request, 7695: request, 7700: instruction, 115: efid, 55: product, **OPERATOR}
        self.send(fields, [(7698, {7699: group}) for group in groups])

    purge = mass_cancel

    def create_complex(self, efid, legs):
        entries = [(555, {600: leg["symbol"], 623: leg["ratio"], 624: SIDES[leg["side"]]}) for leg in legs]
        self.send({35: "c", 115: efid, 167: "MLO"}, entries)

    # Replies

    def on_message(self, fields):
        self.awaited.discard(fields.get(11) or fields.get(7695))
        match fields[35], fields.get(150), fields.get(20):
            case "8", "1" | "2", _:
                self.on_fill(fields)
            case "8", "D", "2":
                self.on_tas_restatement(fields)
            case "8", "M", _:
                self.on_mass_cancel_complete(fields)
            case ("8", "8", _) | ("9", _, _):
                self.on_reject(fields)
            case "8", _, _:
                self.on_order_status(fields)
            case "UCC", _, _:
                self.on_trade_cancel_correct(fields)
            case "d", _, _ if fields[323] == "5":
                self.on_reject(fields)
            case "d", _, _:
                self.blotter.replies[fields[11]] = fields[55]

    def on_order_status(self, report):
        """An acknowledgement, a replace, a cancel, or the restatement of a carried order."""
        order = self.blotter.orders[report[11]] = self.blotter.order(report.get(41, report[11]))
        order.open = int(report[151])
        if report[150] == "5":
            order.id = report[11]
        if report[150] == "4":
            self.cancelled(order, report.get(58, "")[:1])

    def on_fill(self, report):
        order, kind = self.blotter.order(report[11]), report.get(442)
        # A drop port has the symbol id in 48. An order port names the contract as the order did.
        symbol = report.get(48) or (report[55] if kind == LEG else order.symbol or report[55])
        quantity = int(report[32]) if report[54] == SIDES["buy"] else -int(report[32])
        fill = Fill(symbol, quantity, Decimal(report[31]), kind == SPREAD)
        self.blotter.filled(order, (report[17], report[54]), fill, kind == LEG)
        if kind != LEG:
            order.open = int(report[151])

    def on_tas_restatement(self, report):
        fill = self.blotter.fills[report[19], report[54]]
        fill.symbol, fill.price = report[21053], Decimal(report[21050])

    def on_trade_cancel_correct(self, message):
        fill = self.blotter.fills[message[19], message[54]]
        if message[20] == "1":
            fill.quantity = 0
        else:
            fill.price = Decimal(message[9620])

    def on_mass_cancel_complete(self, report):
        self.blotter.replies[report[7695]] = int(report[7696])
        instruction, efid, product = self.requests.pop(report[7695])
        if instruction[1] == "S":
            self.blotter.mass_cancelled(instruction, efid, product)

    def on_reject(self, message):
        """The reason is the first letter of Text(58); the words after it may change."""
        self.blotter.rejects[message.get(41) or message.get(11) or message[7695]] = message[58][0]
