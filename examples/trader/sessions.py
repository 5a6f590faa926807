"""The trader's session layer in each protocol: logging in, heartbeats, sequence numbers and recovery.

A session is given a `line`, with `open(port)`, `read()`, `write(data)` and `close()`. `read` returns None if
nothing has come, and no bytes once the connection has ended.
"""

from datetime import UTC, datetime
from decimal import Decimal
from itertools import cycle
from typing import NamedTuple

from cfe_gateway.boe import codec as boe
from cfe_gateway.boe.framer import Framer as BoeFramer
from cfe_gateway.fix import codec as fix

RETRY = 0.5  # seconds between connections
SIDES = {1: "1", -1: "2"}
RESTART = "Daily restart"  # a production client knows this by the clock, but a scenario moves that


class News(NamedTuple):
    kind: str
    id: str = ""
    leaves: int = 0
    reason: str = ""
    replaces: str = ""
    price: Decimal = Decimal(0)
    execution: tuple = ()
    symbol: str = ""
    quantity: int = 0  # negative for a sale
    replayed: bool = False


class Session:
    def __init__(self, entry, line):
        self.entry, self.line = entry, line
        self.ports = cycle(filter(None, (entry["port"], entry.get("secondary_port"))))
        self.port = next(self.ports)
        self.connected = self.logged_in = self.ready = False
        self.sent = self.received = 0  # the last sequence numbers
        self.now = self.sent_at = self.heard_at = self.retry_at = 0

    def poll(self, now):
        """Do what is due, and yield the news."""
        self.now = now
        if not self.connected and now >= self.retry_at:
            self.connect()
        while self.connected and (data := self.line.read()) is not None:
            self.heard_at = now
            if not data:
                self.drop()
            for frame in self.framer.feed(data):
                if self.connected:
                    yield from self.on_frame(frame)
        if self.connected and now - self.heard_at > self.silence:
            self.drop()
        elif self.logged_in:
            self.keep_alive()

    def connect(self):
        self.connected, self.heard_at = self.line.open(self.port), self.now
        if self.connected:
            self.log_in()
        else:
            self.drop()

    def drop(self):
        if not self.logged_in:  # whichever of the two ports takes a login is the primary
            self.port = next(self.ports)
        self.line.close()
        self.connected = self.logged_in = self.ready = False
        self.retry_at = self.now + RETRY

    def write(self, frame):
        self.sent_at = self.now
        self.line.write(frame)

    def start_day(self):
        self.sent = self.received = 0


class BoeSession(Session):
    silence = 5  # CFE sends something every second

    def log_in(self):
        self.framer = BoeFramer("CFE")
        entry = self.entry
        login = {"SessionId": entry["session_id"], "SessionSubId": entry["session_sub_id"]}
        self.write(boe.encode("LoginRequest", **login, Password=entry["password"], **self.replay_wanted()))

    def replay_wanted(self):
        units = [{"UnitNumber": self.entry["unit"], "UnitSequence": self.received}]
        return {"ReplayUnspecifiedUnit": "R", "Units": units}

    def keep_alive(self):
        if self.now - self.sent_at >= 1:
            self.write(boe.encode("ClientHeartbeat"))

    def request(self, name, **fields):
        self.sent += 1
        self.write(
            boe.encode(name, SequenceNumber=self.sent, ManualOrderIndicator="N", OEOID="TRADER1", **fields)
        )

    def new_order(self, name, order):
        terms = {
            "Symbol": order.symbol,
            "Side": SIDES[order.side],
            "OrderQty": order.quantity,
            "Price": order.price,
        }
        kind = {"OrdType": "2", "TimeInForce": "3" if order.immediate else "0"}
        who = {"Account": "ACCOUNT1", "Capacity": "F", "CtiCode": "2", "CountryCode": "US"}
        self.request("NewOrder", ClOrdId=name, **terms, **kind, **who)

    def modify(self, name, replaces, quantity, price):
        terms = {"OrderQty": quantity, "Price": price, "OrdType": "2"}
        self.request("ModifyOrder", ClOrdId=name, OrigClOrdId=replaces, CancelOrigOnReject="N", **terms)

    def cancel(self, name, target):
        self.request("CancelOrder", OrigClOrdId=target)

    def on_frame(self, frame):
        if not boe.layout_of(frame):  # a type of message that is newer than this client
            return
        message = boe.decode(frame)
        if (number := message.SequenceNumber) and not self.in_sequence(number):
            return
        if message.name == "LoginResponse":
            self.on_login_response(message)
        elif message.name == "LogoutResponse" and message.LogoutReasonText == RESTART:
            self.start_day()
        elif message.name == "ReplayComplete":
            self.ready = True
            yield News("recovered")
        elif news := self.news_of(message):
            yield news

    def in_sequence(self, number):
        if number > self.received + 1:  # only a login brings a replay
            self.drop()
        elif number > self.received:
            self.received = number
            return True
        return False

    def on_login_response(self, message):
        self.logged_in = message.LoginResponseStatus == "A"
        if self.logged_in:
            self.sent = max(self.sent, message.ClientSequence)
        elif message.LoginResponseStatus == "Q":  # the restart came while it was away
            self.start_day()

    def news_of(self, message):
        name, leaves = message.get("ClOrdId"), message.get("LeavesQty")
        match message.name:
            case "OrderAcknowledgement":
                return News("accepted", name)
            case "OrderModified":
                return News("modified", name, leaves, replaces=message.OrigClOrdId, price=message.Price)
            case "OrderCancelled":
                return News("cancelled", name, reason=message.CancelReason)
            case "OrderRejected":
                return News("rejected", name, reason=message.OrderRejectReason)
            case "ModifyRejected":
                return News("amendment_rejected", message.OrigClOrdId, reason=message.ModifyRejectReason)
            case "CancelRejected":
                return News("amendment_rejected", name, reason=message.CancelRejectReason)
            case "OrderExecution":
                return self.trade(News("filled", name, leaves), message, message.ExecId)
            case "TradeCancelCorrect":
                kind = "corrected" if message.CorrectedPrice else "busted"
                return self.trade(News(kind, name), message, message.ExecRefId)
        return None

    def trade(self, news, message, exec_id):
        quantity = message.LastShares * (1 if message.Side == "1" else -1)
        execution = exec_id, message.Side
        return news._replace(
            execution=execution, symbol=message.Symbol, quantity=quantity, replayed=not self.ready
        )


class FixSession(Session):
    interval = 5
    silence = 2 * interval

    def log_in(self):
        self.framer = fix.Framer()
        self.asked_through, self.paused = 0, True
        self.send("A", {98: 0, 108: self.interval})

    def keep_alive(self):
        if self.now - self.sent_at >= self.interval - 1:
            self.send("0", {})

    def timestamp(self):
        return datetime.fromtimestamp(self.now, UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]

    def send(self, msg_type, fields, number=None):
        self.sent += number is None
        entry = self.entry
        header = {34: number or self.sent, 49: entry["sender_comp_id"], 50: entry["sender_sub_id"]}
        header |= {52: self.timestamp(), 56: entry["target_comp_id"], 57: entry["target_sub_id"]}
        self.write(fix.encode(msg_type, header | fields))

    def request(self, msg_type, fields):
        self.send(msg_type, fields | {60: self.timestamp(), 1028: "N", 25004: "TRADER1"})

    def new_order(self, name, order):
        terms = {167: "FUT", 55: order.symbol, 54: SIDES[order.side], 38: order.quantity, 44: order.price}
        kind = {40: "2", 59: "3" if order.immediate else "0"}
        self.request("D", {142: "US", 11: name, 1: "ACCOUNT1", 47: "F", 9702: "2"} | terms | kind)

    def modify(self, name, replaces, quantity, price):
        self.request("G", {11: name, 41: replaces, 38: quantity, 44: price})

    def cancel(self, name, target):
        self.request("F", {11: name, 41: target})

    def on_frame(self, frame):
        if not isinstance(frame, bytes):  # garbled, so the gap that it leaves is asked for
            return
        message = fix.Message(frame)
        self.on_session_message(message)
        if self.logged_in and self.in_sequence(message) and (news := self.news_of(message)):
            yield news
        if self.logged_in and not (self.ready or self.paused) and self.received >= self.asked_through:
            self.ready = True
            yield News("recovered")

    def on_session_message(self, message):
        """These are answered even beyond a gap."""
        match message.msg_type:
            case "A":
                self.logged_in = True
            case "0":  # CFE asks firms to hold their orders until its first Heartbeat
                self.paused = False
            case "1":
                self.send("0", {112: message[112]})
            case "2":  # CFE refuses a resent order, so all is gap-filled
                fill = {43: "Y", 122: self.timestamp(), 123: "Y", 36: self.sent + 1}
                self.send("4", fill, number=int(message[7]))
            case "5":
                self.send("5", {})
                self.drop()
                if message.get(58) == RESTART:
                    self.start_day()

    def in_sequence(self, message):
        """What lies beyond a gap is dropped, since the Resend Request asks for all that follows."""
        number = message.seq_num
        if number == self.received + 1:
            self.received = int(message[36]) - 1 if message.msg_type == "4" else number
            return True
        if number > self.received and self.asked_through <= self.received:
            self.asked_through = number
            self.send("2", {7: self.received + 1, 16: 0})
        return False

    def news_of(self, message):
        name, leaves, reason = message.get(11), int(message.get(151, 0)), message.get(58, "")[:1]
        match message.msg_type, message.get(150):
            case "8", "0":
                return News("accepted", name)
            case "8", "5":
                return News("modified", name, leaves, replaces=message[41], price=Decimal(message[44]))
            case "8", "4":
                return News("cancelled", message.get(41, name), reason=reason)
            case "8", "8":
                return News("rejected", name, reason=reason)
            case "9", _:
                return News("amendment_rejected", message.get(41), reason=reason)
            case "8", "1" | "2":
                return self.trade(News("filled", name, leaves), message, message[17])
            case "UCC", _:
                return self.trade(
                    News("busted" if message[20] == "1" else "corrected", name), message, message[19]
                )
        return None

    def trade(self, news, message, exec_id):
        quantity = int(message[32]) * (1 if message[54] == "1" else -1)
        execution, replayed = (exec_id, message[54]), message.get(43) == "Y"
        return news._replace(execution=execution, symbol=message[55], quantity=quantity, replayed=replayed)


SESSIONS = {"boe": BoeSession, "fix": FixSession}
