"""Run the example trader, over BOEv3 or FIX, until it is stopped. All its I/O is here.

cfe-gateway rehearse rough-day --report report --port alpha-fix --positions positions.csv \\
    -- python examples/trader/trader.py --positions positions.csv
"""

import argparse
import json
import os
import socket
import ssl
import sys
import time
from contextlib import suppress
from pathlib import Path

from sessions import SESSIONS
from strategy import Trader, market_of

from cfe_gateway.client.control import Control, trust

TURN = 0.01
PRICES_EVERY = 0.5  # a production client would read PITCH or TOP


class Line:
    def __init__(self, host, secure):
        self.host, self.secure, self.socket = host, secure, None

    def open(self, port):
        try:
            self.socket = socket.create_connection((self.host, port), timeout=2)
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self.secure:
                self.socket = self.secure.wrap_socket(self.socket, server_hostname=self.host)
        except OSError:
            return False
        return True

    def read(self):
        self.socket.settimeout(0)
        try:
            return self.socket.recv(65_536)
        except (BlockingIOError, ssl.SSLWantReadError):
            return None
        except OSError:
            return b""

    def write(self, data):
        with suppress(OSError):  # the next read reports it
            self.socket.settimeout(2)
            self.socket.sendall(data)

    def close(self):
        if self.socket:
            self.socket.close()


def write_positions(path, positions):
    """Whole or not at all, since it may be read at any moment."""
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text("symbol,position\n" + "".join(f"{name},{net}\n" for name, net in positions.items()))
    partial.replace(path)


def main(make_trader=Trader):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--ready-file", type=Path, default=os.environ.get("CFE_READY_FILE"))
    parser.add_argument("--port", default=os.environ.get("CFE_PORT_NAME", "alpha-boe"), help="a port's name")
    parser.add_argument("--product", default="VX")
    parser.add_argument("--positions", type=Path, help="keep this CSV up to date")
    parser.add_argument("--seed", type=int)
    arguments = parser.parse_args()
    if arguments.ready_file is None:
        parser.error("give --ready-file, or let `cfe-gateway rehearse` start it")

    ready = json.loads(arguments.ready_file.read_text())
    entry, control = ready["ports"][arguments.port], Control.from_ready(ready)
    line = Line(entry["host"], trust(ready) if entry["tls"] else None)
    trader = make_trader(SESSIONS[entry["protocol"]](entry, line), arguments.seed)
    priced_at, written = 0, None
    while True:
        if time.time() - priced_at > PRICES_EVERY:
            market = market_of(control.get("/instruments", product=arguments.product, kind="future"))
            priced_at = time.time()
        trader.step(time.time(), market)
        if arguments.positions and (positions := dict(trader.positions())) != written:
            write_positions(arguments.positions, written := positions)
        time.sleep(TURN)


if __name__ == "__main__":
    try:
        main()
    except (KeyboardInterrupt, ConnectionError):  # the exchange has stopped
        sys.exit(0)
