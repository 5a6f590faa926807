"""A client on stock QuickFIX that passes the fix-* scripts. It needs `pip install ".[quickfix]"`.

cfe-gateway certify fix-order-entry --report report -- python examples/certification/fix_client.py
"""

import secrets
import time
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import quickfix as fix
from harness import PATIENCE_SECONDS, RETRY_SECONDS, Fill, Session, run

DICTIONARY = Path(__file__).resolve().parents[2] / "specs" / "CFE-FIX42.xml"
HEADER_TAGS = (35, 115, 142)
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


class Application(fix.Application):
    """QuickFIX's callbacks. It is polled, so they come on the session's own thread."""

    def __init__(self, owner):
        super().__init__()
        self.owner = owner

    def onCreate(self, session_id):
        pass

    def onLogon(self, session_id):
        pass

    def onLogout(self, session_id):
        self.owner.on_disconnect()

    def toAdmin(self, message, session_id):
        self.owner.add_sub_ids(message)

    def toApp(self, message, session_id):
        self.owner.add_sub_ids(message)
        fields = fields_of(message)
        self.owner.numbers[fields[11]] = int(fields[34])

    def fromAdmin(self, message, session_id):
        fields = fields_of(message)
        if fields[35] == "0":
            self.owner.recovered = True
        elif fields[35] == "2":
            self.owner.on_resend_request(int(fields[34]), int(fields[7]))

    def fromApp(self, message, session_id):
        self.owner.on_message(fields_of(message))


class FixSession(Session):
    def __init__(self, entry, certificate):
        super().__init__(entry, certificate)
        self.recovered = False  # CFE's first Heartbeat after a Logon says that orders may follow
        self.requests = {}  # the terms of each mass cancel, until its reply
        self.numbers = {}  # the MsgSeqNum of each request
        self.resend_request = None  # the MsgSeqNum of one that has just come
        self.id = fix.SessionID("FIX.4.2", entry["sender_comp_id"], entry["target_comp_id"], entry["kind"])
        defaults, settings = fix.Dictionary(), fix.SessionSettings()
        for key, value in self.settings().items():
            defaults.setString(key, str(value))
        settings.set(defaults)
        settings.set(self.id, defaults)
        # A process lasts one run, so memory will do. Production software must store its numbers.
        self.initiator = fix.SocketInitiator(Application(self), fix.MemoryStoreFactory(), settings)
        self.session = fix.Session.lookupSession(self.id)

    def settings(self):
        return {
            "ConnectionType": "initiator",
            "SocketConnectHost": self.entry["host"],
            "SocketConnectPort": self.entry["port"],
            "SocketNodelay": "Y",
            "StartTime": "00:00:00",
            "EndTime": "00:00:00",
            "NonStopSession": "Y",
            "HeartBtInt": 30,
            "ReconnectInterval": 0,  # `login` does the pausing
            "PersistMessages": "N",  # CFE rejects a resent order, so send a gap fill in its place
            "DataDictionary": DICTIONARY,
            "ValidateUserDefinedFields": "N",  # CFE adds tags without notice
        }

    # The session layer

    def login(self, host, ports, new_day):
        if self.session.isLoggedOn():  # the old connection has its last words
            self.pump_until(lambda: not self.session.isLoggedOn(), 1)
        if new_day:
            self.start_day()
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            self.session.logon()
            self.pump_until(lambda: self.session.isLoggedOn() or not self.session.isEnabled())
            if self.session.isLoggedOn():
                return
            time.sleep(RETRY_SECONDS)

    def start_day(self):
        self.session.reset()

    def on_disconnect(self):
        self.recovered = False
        self.session.logout()  # or QuickFIX would reconnect at once

    def logout(self):
        self.session.logout()
        self.pump_until(lambda: not self.session.isLoggedOn())

    def close(self):
        self.session.disconnect()

    def add_sub_ids(self, message):
        """CFE requires both on every message, administrative ones included."""
        message.getHeader().setField(50, self.entry["sender_sub_id"])
        message.getHeader().setField(57, self.entry["target_sub_id"])

    def on_resend_request(self, number, first):
        """The gap fill withdraws these requests, so they will have no reply."""
        self.awaited = {request for request in self.awaited if self.numbers[request] < first}
        self.resend_request = number

    def has_read(self, sequence):
        return self.session.getExpectedTargetNum() > sequence

    def pump(self):
        self.initiator.poll()
        # Without PersistMessages, QuickFIX 1.15 answers a Resend Request but does not count it.
        if self.session.getExpectedTargetNum() == self.resend_request:
            self.session.setNextTargetMsgSeqNum(self.resend_request + 1)
        self.resend_request = None

    # Requests

    def send(self, fields, groups=()):
        """Returns the request's ClOrdID. `groups` are pairs of a count's tag and one entry."""
        self.pump_until(lambda: self.recovered)
        cl_ord_id, message = f"QF-{secrets.token_hex(6)}", fix.Message()
        for tag, value in ({11: cl_ord_id} | fields).items():
            if value != "":
                (message.getHeader() if tag in HEADER_TAGS else message).setField(tag, str(value))
        for count_tag, entry in groups:
            group = fix.Group(count_tag, next(iter(entry)))
            for tag, value in entry.items():
                group.setField(tag, str(value))
            message.addGroup(group)
        message.setField(fix.TransactTime())
        self.awaited.add(fields.get(11, cl_ord_id))
        fix.Session.sendToTarget(message, self.id)
        return fields.get(11, cl_ord_id)

    def new_order(self, count, **terms):
        for _ in range(count):
            order = self.blotter.order(self.send(self.order_fields(terms)))
            order.symbol, order.product = terms["symbol"], terms["product"]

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
        self.send({35: "G", 115: efid, 41: self.current_id(order), 38: quantity, 44: price, **OPERATOR})

    def cancel(self, order, efid):
        self.send({35: "F", 115: efid, 41: self.current_id(order), **OPERATOR})

    def current_id(self, first_id):
        self.pump_until(lambda: not self.awaited)
        return self.blotter.order(first_id).id

    def mass_cancel(self, instruction, efid, product, groups):
        request = f"MC-{secrets.token_hex(6)}"
        self.requests[request] = instruction, product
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
            order.cancel_reason = report.get(58, "")[:1]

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
        instruction, product = self.requests.pop(report[7695])
        if instruction[1] == "S":
            self.blotter.mass_cancelled(product)

    def on_reject(self, message):
        """The reason is the first letter of Text(58); the words after it may change."""
        self.blotter.rejects[message.get(41) or message.get(11) or message[7695]] = message[58][0]


def fields_of(message):
    pairs = (field.split("=", 1) for field in message.toString().split("\x01") if field)
    return {int(tag): value for tag, value in pairs}


if __name__ == "__main__":
    run(FixSession)
