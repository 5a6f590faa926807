"""The example trader's strategy on a stock QuickFIX initiator, which does all the session's work.

Arguments: the positions file, and then any of QuickFIX's settings, as KEY=VALUE.
"""

import json
import os
import queue
import sys
import time
from pathlib import Path

import quickfix

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "examples" / "trader"))

from sessions import FixSession, News  # noqa: E402
from strategy import Trader, market_of  # noqa: E402
from trader import write_positions  # noqa: E402

from cfe_gateway.client.control import Control  # noqa: E402
from cfe_gateway.fix import codec as fix  # noqa: E402


class Application(quickfix.Application):
    def __init__(self, entry):
        super().__init__()
        self.entry, self.heard = entry, queue.SimpleQueue()

    def onCreate(self, session_id):
        self.session_id = session_id

    def onLogon(self, session_id):
        self.heard.put(True)

    def onLogout(self, session_id):
        self.heard.put(False)

    def toAdmin(self, message, session_id):
        message.getHeader().setField(50, self.entry["sender_sub_id"])
        message.getHeader().setField(57, self.entry["target_sub_id"])

    def fromAdmin(self, message, session_id):
        pass

    def fromApp(self, message, session_id):
        self.heard.put(fix.Message(message.toString().encode()))

    toApp = toAdmin


class Session(FixSession):
    def __init__(self, application):
        super().__init__(application.entry, None)
        self.application = application

    def poll(self, now):
        self.now = now
        while not self.application.heard.empty():
            if isinstance(message := self.application.heard.get(), bool):  # logged on, or off
                self.ready = message
                yield News("recovered")
            elif news := self.news_of(message):
                yield news

    def send(self, msg_type, fields):
        message = quickfix.Message()
        message.getHeader().setField(35, msg_type)
        for tag, value in fields.items():
            (message.getHeader() if tag == 142 else message).setField(tag, str(value))
        quickfix.Session.sendToTarget(message, self.application.session_id)


def settings_of(entry, changes):
    values = {
        "ConnectionType": "initiator",
        "StartTime": "00:00:00",
        "EndTime": "00:00:00",
        "HeartBtInt": 30,
        "ReconnectInterval": 1,
        "SocketConnectHost": entry["host"],
        "SocketConnectPort": entry["port"],
        "DataDictionary": ROOT / "specs" / "CFE-FIX42.xml",
    }
    table, settings = quickfix.Dictionary(), quickfix.SessionSettings()
    for key, value in (values | dict(each.split("=") for each in changes)).items():
        table.setString(key, str(value))
    settings.set(table)
    settings.set(quickfix.SessionID("FIX.4.2", entry["sender_comp_id"], entry["target_comp_id"]), table)
    return settings


def main(positions, *changes):
    ready = json.loads(Path(os.environ["CFE_READY_FILE"]).read_text())
    entry, control = ready["ports"][os.environ["CFE_PORT_NAME"]], Control.from_ready(ready)
    settings = settings_of(entry, changes)
    application, store = Application(entry), quickfix.MemoryStoreFactory()
    initiator = quickfix.SocketInitiator(application, store, settings)
    initiator.start()
    trader = Trader(Session(application))
    while True:
        market = market_of(control.get("/instruments", product="VX", kind="future"))
        for _ in range(25):
            trader.step(time.time(), market)
            time.sleep(0.02)
        write_positions(Path(positions), trader.positions())


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except ConnectionError:  # the exchange has stopped
        os._exit(0)
