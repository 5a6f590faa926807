"""Buy one VX future with a stock QuickFIX initiator.

    cfe-gateway serve
    python examples/quickfix_client.py [--ready-file FILE]

This client keeps nothing between runs, so it learns its sequence number from the exchange's Logout.
Production software must store its numbers (FileStoreFactory): CFE's Logout text is not documented.
"""

import argparse
import json
import queue
import re
import secrets
import sys
import threading
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import quickfix as fix

HERE = Path(__file__).resolve().parent
TIMEOUT_SECONDS = 15
READY_FILE_KEYS = {
    "SocketConnectHost": "host",
    "SocketConnectPort": "port",
    "SenderCompID": "sender_comp_id",
    "SenderSubID": "sender_sub_id",
    "TargetCompID": "target_comp_id",
    "TargetSubID": "target_sub_id",
}


class Trader(fix.Application):
    def __init__(self, sender_sub_id, target_sub_id):
        super().__init__()
        self.sub_ids = {50: sender_sub_id, 57: target_sub_id}
        self.ready = threading.Event()
        self.reports = queue.Queue()
        self.expected_by_exchange = None

    def onCreate(self, session_id):
        self.session_id = session_id

    def onLogon(self, session_id):
        print("Logged on")

    def onLogout(self, session_id):
        if self.expected_by_exchange:
            fix.Session.lookupSession(session_id).setNextSenderMsgSeqNum(self.expected_by_exchange)
            self.expected_by_exchange = None

    def toAdmin(self, message, session_id):
        # CFE requires both SubIDs on every message, administrative ones included.
        for tag, value in self.sub_ids.items():
            message.getHeader().setField(tag, value)

    def toApp(self, message, session_id):
        self.toAdmin(message, session_id)

    def fromAdmin(self, message, session_id):
        fields = fields_of(message)
        if fields[35] == "0":
            self.ready.set()  # CFE's first Heartbeat says that recovery is over
        elif fields[35] == "5" and (low := re.search(r"too low, expecting (\d+)", fields.get(58, ""))):
            self.expected_by_exchange = int(low[1])
            print(f"This port has been used today; logging on again from number {low[1]}")
        elif fields[35] == "3":
            print(f"Session reject: {fields.get(58)}")

    def fromApp(self, message, session_id):
        self.reports.put(fields_of(message))

    def buy(self, expiration):
        """Send a market order for one lot, and return the report that ends it."""
        cl_ord_id = f"QF-{secrets.token_hex(6)}"
        order = fix.Message()
        for tag, value in {35: "D", 142: "US"}.items():
            order.getHeader().setField(tag, value)
        body = {
            11: cl_ord_id,
            1: "ACCOUNT1",
            167: "FUT",  # SecurityType
            55: "VX",  # with 200 and 205, the product; alone, a symbol id
            200: f"{expiration:%Y%m}",
            205: f"{expiration:%d}",
            54: "1",  # Side: buy
            38: "1",  # OrderQty
            40: "1",  # OrdType: market
            47: "C",  # OrderCapacity: customer
            9702: "4",  # CTICode
            1028: "N",  # ManualOrderIndicator
            25004: "OPERATOR1",  # OEOID
        }
        for tag, value in body.items():
            order.setField(tag, value)
        order.setField(fix.TransactTime())
        fix.Session.sendToTarget(order, self.session_id)
        while True:
            report = self.reports.get(timeout=TIMEOUT_SECONDS)
            if report.get(11) == cl_ord_id and report.get(151) == "0":
                return report


def fields_of(message):
    pairs = (field.split("=", 1) for field in message.toString().split("\x01") if field)
    return {int(tag): value for tag, value in pairs}


def likely_expirations():
    """VX expires 30 days before a month's third Friday, or a day sooner around a holiday."""
    today = datetime.now(UTC).date()
    first = today.replace(day=1)
    for _ in range(6):
        first = (first + timedelta(days=31)).replace(day=1)
        third_friday = first + timedelta(days=(4 - first.weekday()) % 7 + 14)
        expiration = third_friday - timedelta(days=30)
        if expiration > today:
            yield expiration
            yield expiration - timedelta(days=1)


def load_settings(ready_file, port_name):
    template = fix.SessionSettings(str(HERE / "quickfix_client.cfg"))
    session = template.get(fix.SessionID("FIX.4.2", "ALFA", "CFE"))
    session.setString("DataDictionary", str(HERE / session.getString("DataDictionary")))
    if ready_file:
        entry = json.loads(ready_file.read_text())["ports"][port_name]
        for setting, key in READY_FILE_KEYS.items():
            session.setString(setting, str(entry[key]))
    identity = [session.getString(name) for name in ("BeginString", "SenderCompID", "TargetCompID")]
    settings = fix.SessionSettings()
    settings.set(template.get())
    settings.set(fix.SessionID(*identity), session)
    return settings, session.getString("SenderSubID"), session.getString("TargetSubID")


def trade(trader, expirations):
    if not trader.ready.wait(TIMEOUT_SECONDS):
        return "Could not log on. Is `cfe-gateway serve` running, with nobody else on the port?"
    for expiration in expirations:
        report = trader.buy(expiration)
        if report[150] == "2":
            print(f"Filled: bought {report[32]} VX {expiration} at {report[31]}, ExecID {report[17]}")
            return 0
        if not report[58].startswith("B"):  # B: no contract expires on that day
            break
    return f"No fill: {report[58]}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--ready-file", type=Path, help="written by `cfe-gateway serve --ready-file`")
    parser.add_argument("--port", default="alpha-fix", help="a port's name in the ready file")
    parser.add_argument("--expiration", type=date.fromisoformat, help="default: the front month")
    arguments = parser.parse_args()

    settings, *sub_ids = load_settings(arguments.ready_file, arguments.port)
    trader, store = Trader(*sub_ids), fix.MemoryStoreFactory()
    initiator = fix.SocketInitiator(trader, store, settings)
    initiator.start()
    try:
        return trade(trader, [arguments.expiration] if arguments.expiration else likely_expirations())
    except queue.Empty:
        return "The exchange did not answer the order."
    finally:
        initiator.stop()


if __name__ == "__main__":
    sys.exit(main())
