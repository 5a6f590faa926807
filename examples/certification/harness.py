"""The part of a certification client that is the same for both protocols. It needs only the standard library.

`run` fetches each step from the control API and has a session carry it out. Answers come from the session's
`Blotter`, which knows only what the exchange's messages said.
"""

import json
import os
import queue
import ssl
import threading
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

PATIENCE_SECONDS = 10
RETRY_SECONDS = 0.3  # between logins


@dataclass
class Order:
    id: str  # the ClOrdId that the exchange last accepted
    symbol: str = ""
    product: str = ""
    efid: str = ""
    security_type: str = ""
    time_in_force: str = ""
    stop_price: str = ""
    open: int = 0
    cancel_reason: str = ""
    last_fill: "Fill | None" = None

    def is_reached_by(self, instruction, efid, product):
        """MassCancelInst, whose letters are filters but for the second and third."""
        by_efid, _, _, instruments, long_lived, asset = instruction + "AMNBCA"[len(instruction) :]
        return (
            (by_efid == "A" or self.efid == efid)
            and product in ("", self.product)
            and instruments in ("B", "C" if self.security_type in ("MLEG", "MLO") else "S")
            and not (long_lived == "P" and self.time_in_force in ("gtc", "gtd"))
            and asset in ("A", "O" if self.security_type in ("OPT", "MLO") else "F")
        )


@dataclass
class Fill:
    symbol: str
    quantity: int  # negative for a sale
    price: Decimal
    is_spread: bool = False  # the position is in its legs


class Blotter:
    def __init__(self):
        self.orders = {}  # by every id that each has had
        self.fills = {}  # by ExecId and side: both sides of a trade share the id
        self.quotes = {}  # size, by symbol and side
        self.quote_efids = {}
        self.rejects = {}  # the reason code, by the order that a request was about
        self.replies = {}  # what a mass cancel counted or a complex instrument was named, by request

    def order(self, cl_ord_id):
        return self.orders.setdefault(cl_ord_id, Order(cl_ord_id))

    def entered(self, cl_ord_id, terms):
        order = self.order(cl_ord_id)
        for term in ("symbol", "product", "efid", "security_type", "time_in_force", "stop_price"):
            setattr(order, term, terms.get(term, ""))

    def filled(self, order, key, fill, is_leg=False):
        self.fills[key] = fill
        if not is_leg:
            order.last_fill = fill

    def mass_cancelled(self, instruction, efid, product):
        """A mass cancel with one acknowledgement sends no message for each order."""
        for order in self.orders.values():
            if order.is_reached_by(instruction, efid, product):
                order.open = 0
        for key, quoted_for in self.quote_efids.items():
            if Order("", efid=quoted_for).is_reached_by(instruction, efid, product):
                self.quotes[key] = 0

    def start_day(self):
        """What was carried will be restated. The end of the rest may never have been reported."""
        self.quotes.clear()
        for order in self.orders.values():
            order.open = 0

    def answer(self, ask, about):
        match ask:
            case "open_quantity":
                return self.order(about["order"]).open
            case "live_orders":
                return sum(self.order(each).open > 0 for each in about["orders"])
            case "quote_size":
                return self.quotes.get((about["symbol"], about["side"]), 0)
            case "position":
                fills = self.fills.values()
                return sum(f.quantity for f in fills if f.symbol == about["symbol"] and not f.is_spread)
            case "trade_price":
                fill = self.order(about["order"]).last_fill
                return str(fill.price if fill else 0)
            case "reject_reason":
                return self.rejects.get(self.order(about["order"]).id, "")
            case "cancel_reason":
                return self.order(about["order"]).cancel_reason
            case "cancelled_count" | "complex_symbol":
                return self.replies.get(about["request"], 0)
        raise LookupError(f"this client cannot answer {ask}")


class Session:
    """A subclass has a method for each action, named as the action is."""

    def __init__(self, entry, certificate):
        self.entry = entry  # of the ready file
        self.certificate = certificate
        self.blotter = Blotter()
        self.awaited = set()  # requests that have had no reply
        self.modifies = {}  # the last one sent, by the ClOrdId that it replaces

    def pump(self):
        """Handle whatever has arrived, without waiting."""
        raise NotImplementedError

    def has_read(self, sequence):
        raise NotImplementedError

    def close(self):
        raise NotImplementedError

    def wait(self):
        """The exchange acts, and the session layer must respond by itself."""

    def cancelled(self, order, reason):
        """Over the rate limit a modify is carried out as a cancel, and has no other reply."""
        self.awaited.discard(self.modifies.pop(order.id, None))
        order.open, order.cancel_reason = 0, reason

    def pump_until(self, done, seconds=PATIENCE_SECONDS):
        deadline = time.monotonic() + seconds
        self.pump()
        while not done() and time.monotonic() < deadline:
            time.sleep(0.002)
            self.pump()
        return done()

    def answers(self, step):
        """A question can overtake the messages that it is about, so catch up first."""
        self.pump_until(lambda: self.has_read(step["sequence"]) and not self.awaited)
        return {each["name"]: self.blotter.answer(each["ask"], each["about"]) for each in step["questions"]}


class Control:
    def __init__(self, url, token, certificate):
        self.url, self.token = url, token
        secure = ssl.create_default_context(cafile=certificate) if url.startswith("https") else None
        handlers = [urllib.request.HTTPSHandler(context=secure)] if secure else []
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), *handlers)

    def call(self, path, body=None):
        request = urllib.request.Request(
            f"{self.url}/api/certification{path}",
            data=None if body is None else json.dumps(body).encode(),
            headers={"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"},
        )
        with self.opener.open(request, timeout=30) as reply:
            return json.load(reply)

    def follow(self, steps):
        """Queue each step once, and then None."""
        last = 0
        try:
            while (progress := self.call(f"/step?after={last}&wait=20"))["state"] == "running":
                if progress["step"] and progress["step"]["number"] > last:
                    last = progress["step"]["number"]
                    steps.put(progress["step"])
        finally:
            steps.put(None)


def run(make_session):
    ready = json.loads(Path(os.environ["CFE_READY_FILE"]).read_text())
    control = Control(ready["control"]["url"], ready["control"]["token"], ready["certificate"])
    steps, sessions = queue.SimpleQueue(), {}
    threading.Thread(target=control.follow, args=(steps,), daemon=True).start()
    while True:
        for session in sessions.values():
            session.pump()
        try:
            step = steps.get(timeout=0.005)
        except queue.Empty:
            continue
        if step is None:
            break
        if step["port"] not in sessions:
            sessions[step["port"]] = make_session(entry_of(ready, step["port"]), ready["certificate"])
        take(step, sessions[step["port"]], control)
    for session in sessions.values():
        session.close()


def entry_of(ready, port):
    """NAME@dr has NAME's credentials, at another address and with sequence numbers of its own."""
    name, _, site = port.partition("@")
    entry = ready["ports"][name]
    return entry | {"port": entry["dr_port"]} if site else entry


def take(step, session, control):
    try:
        if step["action"] == "answer":
            control.call("/answers", {"step": step["number"], "answers": session.answers(step)})
        else:
            getattr(session, step["action"])(**step["parameters"])
    except (ConnectionError, urllib.error.HTTPError) as error:  # the step has failed; the next may not
        print(f"step {step['number']}: {error}")
