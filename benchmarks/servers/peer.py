"""The peer: a QuickFIX acceptor with a file store, which only acknowledges and fills.

It has no log and no data dictionary, either of which would slow it down.
"""

import json
import signal
import socket
import sys
from itertools import count
from pathlib import Path
from typing import Any

import quickfix  # type: ignore

from cfe_gateway.server.files import write_private

_SETTINGS = """
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
SocketNodelay=Y
FileStorePath={folder}
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N

[SESSION]
BeginString=FIX.4.2
SenderCompID=CFE
TargetCompID=ALFA
"""


class Acceptor(quickfix.Application):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._ids = map(str, count(1))

    def _ignore(self, *_: object) -> None:
        pass

    onCreate = onLogon = onLogout = toAdmin = fromAdmin = toApp = _ignore

    def fromApp(self, order: Any, session: Any) -> None:
        echoed = {tag: order.getField(tag) for tag in (11, 55, 54, 38, 44)} | {37: next(self._ids), 20: "0"}
        quantity, price = echoed[38], echoed[44]
        self._report(session, echoed | {150: "0", 39: "0", 151: quantity, 14: "0", 6: "0"})
        fill = {150: "2", 39: "2", 151: "0", 14: quantity, 6: price, 32: quantity, 31: price}
        self._report(session, echoed | fill)

    def _report(self, session: Any, fields: dict[int, str]) -> None:
        report = quickfix.Message()
        report.getHeader().setField(35, "8")
        report.setField(17, next(self._ids))
        for tag, value in fields.items():
            report.setField(tag, value)
        quickfix.Session.sendToTarget(report, session)


def _serve(ready_file: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:  # QuickFIX cannot say which port it was given
        host, port = probe.getsockname()
    settings_file = ready_file.with_name("peer.cfg")
    settings_file.write_text(_SETTINGS.format(port=port, folder=ready_file.with_name("store")))
    settings, application = quickfix.SessionSettings(str(settings_file)), Acceptor()
    store = quickfix.FileStoreFactory(settings)
    acceptor = quickfix.SocketAcceptor(application, store, settings)
    acceptor.start()
    ids = {
        "sender_comp_id": "ALFA",
        "sender_sub_id": "0101",
        "target_comp_id": "CFE",
        "target_sub_id": "TEST",
    }
    write_private(ready_file, json.dumps({"host": host, "port": port, **ids}))
    signal.pause()


if __name__ == "__main__":
    _serve(Path(sys.argv[-1]))
