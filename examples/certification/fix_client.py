"""A client on stock QuickFIX that passes the fix-* scripts. It needs `pip install ".[quickfix]"`.

cfe-gateway certify fix-order-entry --report report -- python examples/certification/fix_client.py
"""

import time
from pathlib import Path

import quickfix as fix
from fix_orders import FixOrders
from harness import PATIENCE_SECONDS, RETRY_SECONDS, run

DICTIONARY = Path(__file__).resolve().parents[2] / "specs" / "CFE-FIX42.xml"
HEADER_TAGS = (35, 115, 142)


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


class FixSession(FixOrders):
    def __init__(self, entry, certificate):
        super().__init__(entry, certificate)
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
            "HeartBtInt": 5,  # the tests of the timers wait for it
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
        self.blotter.start_day()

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

    def transmit(self, fields, groups):
        message = fix.Message()
        for tag, value in fields.items():
            (message.getHeader() if tag in HEADER_TAGS else message).setField(tag, str(value))
        for count_tag, entry in groups:
            group = fix.Group(count_tag, next(iter(entry)))
            for tag, value in entry.items():
                group.setField(tag, str(value))
            message.addGroup(group)
        message.setField(fix.TransactTime())
        fix.Session.sendToTarget(message, self.id)


def fields_of(message):
    pairs = (field.split("=", 1) for field in message.toString().split("\x01") if field)
    return {int(tag): value for tag, value in pairs}


if __name__ == "__main__":
    run(FixSession)
