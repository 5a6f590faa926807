"""kill -9 at random moments under load, over real sockets. CFE_GATEWAY_KILLS sets how many."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import contextmanager, suppress
from random import Random

import pytest

from cfe_gateway.boe import codec
from cfe_gateway.boe.framer import Framer
from cfe_gateway.engine.prices import order_id_text
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import framing as fix_framing
from tests.boe.firm import REQUIRED
from tests.fix.peer import NOW, ORDER, merged
from tests.fix.wire import frame
from tests.harness import START
from tests.server.live import eventually

KILLS = int(os.environ.get("CFE_GATEWAY_KILLS", "2"))
COMMAND = [sys.executable, "-m", "cfe_gateway"]
PRICES = ("16.95", "17.00", "17.05")


@contextmanager
def serving(tmp_path, **options):
    ready = tmp_path / "ready.json"
    ready.unlink(missing_ok=True)
    flags = ["--any-ports", "--no-liquidity", "--start-at", START, "--ready-file", ready]
    command = [*COMMAND, "serve", *flags, "--data-dir", tmp_path / "data"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options) as process:
        try:
            eventually(lambda: ready.exists() or process.poll() is not None, 60)
            assert process.poll() is None, process.stderr.read()
            yield process, json.loads(ready.read_text())
        finally:
            process.kill()


def call(ready, method, path, body=None):
    headers = {"Authorization": f"Bearer {ready['control']['token']}", "Content-Type": "application/json"}
    url, data = f"{ready['control']['url']}/api{path}", body and json.dumps(body).encode()
    with urllib.request.urlopen(
        urllib.request.Request(url, data, headers, method=method), timeout=30
    ) as reply:
        return json.load(reply)


class Trader:
    """Remembers every sequenced message that it has been told, through all its connections."""

    def __init__(self, name, seed):
        self.name, self.random, self.told, self.sent, self.count = name, Random(seed), {}, 0, 0

    def connect(self, ready):
        self.entry = ready["ports"][self.name]
        self.socket = socket.create_connection((self.entry["host"], self.entry["port"]), 30)
        self.framer = self.new_framer()

    def read(self):
        if not (data := self.socket.recv(1 << 20)):
            raise ConnectionError
        return list(self.framer.feed(data))

    def trade_until_cut_off(self):
        with self.socket, suppress(ConnectionError):
            while True:
                self.socket.sendall(b"".join(self.request() for _ in range(self.random.randint(1, 60))))
                for message in self.read():
                    self.note(message)


class BoeTrader(Trader):
    def new_framer(self):
        return Framer("CFE")

    def recover(self, ready):
        """Everything again, from 1: what it was told must be there, byte for byte."""
        self.connect(ready)
        login = {"SessionId": self.entry["session_id"], "SessionSubId": self.entry["session_sub_id"]}
        self.send("LoginRequest", Password=self.entry["password"], ReplayUnspecifiedUnit="R", **login)
        messages = self.read()
        while codec.layout_of(messages[-1]).name != "ReplayComplete":
            self.send("ClientHeartbeat")
            messages += self.read()
        before, self.told = self.told, {}
        for message in messages:
            self.note(message)
        assert list(self.told) == list(range(1, len(self.told) + 1))
        assert before.items() <= self.told.items()
        self.sent = codec.decode(messages[0])["ClientSequence"]

    def send(self, name, **fields):
        self.socket.sendall(codec.encode(name, **fields))

    def note(self, message):
        if number := int.from_bytes(message[8:12], "little"):
            self.told[number] = message

    def request(self):
        self.sent, self.count, pick = self.sent + 1, self.count + 1, self.random.choice
        common = {"SequenceNumber": self.sent, "ManualOrderIndicator": "N", "OEOID": "OPERATOR"}
        earlier = f"C{self.count - self.random.randint(1, 9)}"
        terms = {
            "ClOrdId": f"C{self.count}",
            "OrderQty": pick((1, 2, 3)),
            "Price": pick(PRICES),
            "OrdType": "2",
        }
        if (kind := self.random.random()) < 0.15:
            return codec.encode("CancelOrder", OrigClOrdId=earlier, **common)
        if kind < 0.3:
            return codec.encode("ModifyOrder", OrigClOrdId=earlier, **common, **terms)
        contract = {"Symbol": "VX", "MaturityDate": 20260318, "Side": pick("12"), "TimeInForce": "0"}
        return codec.encode("NewOrder", **REQUIRED | common | terms | contract)


class OpenOrders:
    """The book that a BOEv3 port's messages describe (Rule 406(d): what loses priority goes to the back)."""

    def __init__(self):
        self.orders, self.seen = {}, 0

    def follow(self, told):
        for number in range(self.seen + 1, len(told) + 1):
            message = codec.decode(told[number])
            name = message["ClOrdId"]
            if message.name == "OrderAcknowledgement":
                self.orders[name] = order = {"id": message["OrderId"], "since": number} | message.fields
            elif message.name == "OrderModified":
                self.orders[name] = order = self.orders.pop(message["OrigClOrdId"])
                if message["Price"] != order["Price"] or message["OrderQty"] >= order["OrderQty"]:
                    order["since"] = number
                order |= message.fields
            else:
                self.orders[name]["LeavesQty"] = message.get("LeavesQty", 0)
            if not self.orders[name]["LeavesQty"]:
                del self.orders[name]
        self.seen = len(told)

    def side(self, side):
        orders = [order for order in self.orders.values() if order["Side"] == side]
        orders.sort(key=lambda order: (-order["Price"] if side == "1" else order["Price"], order["since"]))
        return [(order_id_text(order["id"]), order["LeavesQty"]) for order in orders]


class FixTrader(Trader):
    def new_framer(self):
        return fix_framing.Framer()

    def frame(self, msg_type, text, number=None):
        self.sent += number is None
        return frame(f"35={msg_type}|34={number or self.sent}|49=BRVA|50=0101|56=CFE|57=TEST|52={NOW}|{text}")

    def recover(self, ready):
        self.connect(ready)
        self.socket.sendall(self.frame("A", "98=0|108=30|"))
        messages = [fix.Message(each) for each in self.read()]
        logon = messages[0].seq_num
        assert logon > max(self.told, default=0)
        reset = self.frame("4", f"36={self.sent + 1}|", self.sent)  # what it never stored is not sent again
        self.socket.sendall(reset + self.frame("2", "7=1|16=0|") + self.frame("1", "112=END|"))
        before, self.told = self.told, {}
        while not any(each.get(112) == "END" for each in messages):
            messages = [fix.Message(each) for each in self.read()]
            for message in messages:
                self.note(message.frame)
        assert before.items() <= self.told.items()

    def note(self, data):
        message = fix.Message(data)
        if message.msg_type == "8":
            resending = (9, 10, 43, 52, 122)
            self.told[message.seq_num] = [pair for pair in message.pairs if pair[0] not in resending]

    def request(self):
        self.count += 1
        terms = f"38=2|54={self.random.choice('12')}|44={self.random.choice(PRICES)}"
        return self.frame("D", f"11=F{self.count}|{merged(ORDER, terms)}")


def lift_limits(ready):
    call(ready, "PATCH", "/ports/alpha-boe", {"message_rate_limit": None, "cancel_on_disconnect": "none"})
    call(ready, "PATCH", "/ports/bravo-fix", {"message_rate_limit": None})


def assert_book_is_as_told(ready, open_orders, trader):
    """bravo's orders are cancelled on disconnect, so the book is alpha's alone."""
    open_orders.follow(trader.told)
    futures = call(ready, "GET", "/instruments?product=VX")
    symbol = next(f["symbol"] for f in futures if f["kind"] == "future" and f["expiration"] == "2026-03-18")
    book = call(ready, "GET", f"/books/{symbol}")
    for key, side in (("bids", "1"), ("offers", "2")):
        assert [(order["order_id"], order["quantity"]) for order in book[key]] == open_orders.side(side)


def test_kills_at_random_moments_lose_nothing(tmp_path):
    random, open_orders, size = Random(7), OpenOrders(), None
    alpha, bravo = BoeTrader("alpha-boe", 1), FixTrader("bravo-fix", 2)
    for run in range(KILLS + 1):
        with serving(tmp_path) as (process, ready):
            if run:
                assert call(ready, "GET", "/ports/alpha-boe")["attributes"]["max_order_size"] == size
            else:
                lift_limits(ready)
            bravo.recover(ready)
            alpha.recover(ready)
            assert_book_is_as_told(ready, open_orders, alpha)
            if run == KILLS:
                alpha.socket.close()
                bravo.socket.close()
                break
            threads = [threading.Thread(target=each.trade_until_cut_off) for each in (alpha, bravo)]
            for thread in threads:
                thread.start()
            time.sleep(random.uniform(0.02, 0.2))
            call(ready, "PATCH", "/ports/alpha-boe", {"max_order_size": (size := 100 + run)})
            time.sleep(random.uniform(0, 0.1))
            process.kill()
            for thread in threads:
                thread.join()
    print(f"{KILLS} kills; {len(alpha.told)} BOEv3 and {len(bravo.told)} FIX messages kept")
    assert len(alpha.told) > 10 * KILLS and len(bravo.told) > 10 * KILLS
    replayed = subprocess.run([*COMMAND, "replay", tmp_path / "data"], capture_output=True, text=True)
    assert replayed.returncode == 0, replayed.stdout + replayed.stderr


def test_an_exchange_that_cannot_write_says_so_and_stops_having_sent_only_what_it_stored(tmp_path):
    resource = pytest.importorskip("resource")
    alpha = BoeTrader("alpha-boe", 1)
    small_files = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**21, 2**21))}
    with serving(tmp_path, **small_files) as (process, ready):
        lift_limits(ready)
        alpha.recover(ready)
        alpha.trade_until_cut_off()
        assert process.wait(30) == 1
        first, second = process.stderr.read().decode().splitlines()
    assert first.startswith(f"error: cannot write to {tmp_path / 'data'}")
    assert second == "error: The exchange has stopped. It sent nothing that was not stored"
    with serving(tmp_path) as (_, ready):
        alpha.recover(ready)
        alpha.socket.close()
        assert len(alpha.told) > 10
        assert_book_is_as_told(ready, OpenOrders(), alpha)
