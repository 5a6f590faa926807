"""A stock QuickFIX initiator with every validation on, driven over standard input and output.

Arguments: the ready file and the names of ports. Each input line is JSON: [port, fields, numbers to
skip first]. Each output line is JSON: [port, "accepted" | "sent" | "logon", message].
"""

import json
import os
import sys
from pathlib import Path

import quickfix as fix

DICTIONARY = str(Path(__file__).parents[2] / "specs" / "CFE-FIX42.xml")


class Relay(fix.Application):
    def __init__(self, ports):
        super().__init__()
        self.ports = ports

    def tell(self, session_id, what, message=None):
        text = message.toString().replace("\x01", "|") if message else ""
        os.write(1, f"{json.dumps([session_id.getSessionQualifier(), what, text])}\n".encode())

    def onCreate(self, session_id):
        pass

    def onLogon(self, session_id):
        self.tell(session_id, "logon")

    def onLogout(self, session_id):
        pass

    def toAdmin(self, message, session_id):
        entry = self.ports[session_id.getSessionQualifier()]
        message.getHeader().setField(50, entry["sender_sub_id"])
        message.getHeader().setField(57, entry["target_sub_id"])
        self.tell(session_id, "sent", message)

    def fromAdmin(self, message, session_id):
        self.tell(session_id, "accepted", message)

    toApp, fromApp = toAdmin, fromAdmin


def settings_for(entry):
    values = {
        "ConnectionType": "initiator",
        "StartTime": "00:00:00",
        "EndTime": "00:00:00",
        "HeartBtInt": "30",
        "SocketNodelay": "Y",
        "SocketConnectHost": entry["host"],
        "SocketConnectPort": str(entry["port"]),
        "UseDataDictionary": "Y",
        "DataDictionary": DICTIONARY,
        "ValidateLengthAndChecksum": "Y",
        "ValidateFieldsOutOfOrder": "Y",
        "ValidateFieldsHaveValues": "Y",
        "ValidateUserDefinedFields": "Y",
        "CheckCompID": "Y",
        "CheckLatency": "Y",
    }
    settings = fix.Dictionary()
    for key, value in values.items():
        settings.setString(key, value)
    return settings


def main(ready_file, *names):
    ports = json.loads(Path(ready_file).read_text())["ports"]
    settings, ids = fix.SessionSettings(), {}
    for name in names:
        ids[name] = fix.SessionID("FIX.4.2", ports[name]["sender_comp_id"], "CFE", name)
        settings.set(ids[name], settings_for(ports[name]))
    relay, store, dictionary = Relay(ports), fix.MemoryStoreFactory(), fix.DataDictionary(DICTIONARY)
    initiator = fix.SocketInitiator(relay, store, settings)
    initiator.start()
    for line in sys.stdin:
        name, text, skip = json.loads(line)
        if skip:
            session = fix.Session.lookupSession(ids[name])
            session.setNextSenderMsgSeqNum(session.getExpectedSenderNum() + skip)
        message = fix.Message(f"8=FIX.4.2|9=0|{text}10=000|".replace("|", "\x01"), dictionary, False)
        fix.Session.sendToTarget(message, ids[name])
    os._exit(0)  # a clean stop would take seconds


if __name__ == "__main__":
    main(*sys.argv[1:])
