"""A feed handler that passes `pitch-handler` and `top-handler`. It needs only the standard library.

    cfe-gateway certify pitch-handler --report report -- python feed_client.py

It takes each message from whichever line has it first, and applies messages only in sequence. It asks the Gap
Request Proxy for what both lines lost, and takes a spin to join late or if the proxy cannot help.
"""

import json
import os
import queue
import select
import socket
import struct
import threading
import time
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path

from feed_books import PitchBooks, TopBooks
from harness import Control

HEADER = struct.Struct("<HBBI")  # length, count, unit and sequence
LOGIN, GAP_REQUEST, GAP_RESPONSE, END_OF_SESSION = 0x01, 0x03, 0x04, 0x2D
SPIN_IMAGE_AVAILABLE, SPIN_REQUEST, SPIN_RESPONSE, SPIN_FINISHED = 0x80, 0x81, 0x82, 0x83


def split(packet):
    """A packet's messages. Each has its own Length, which may be more than its type's known size."""
    messages, at = [], HEADER.size
    for _ in range(packet[2]):
        messages.append(packet[at : at + packet[at]])
        at += packet[at]
    return messages


def open_line(destination):
    line = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with suppress(OSError):  # a unit starts with a burst
        line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
    line.bind((destination["host"], destination["port"]))
    if (group := ip_address(destination["host"])).is_multicast:
        line.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group.packed + bytes(4))
    line.setblocking(False)
    return line


class Service:
    """A session with the Gap Request Proxy or a Spin Server."""

    def __init__(self, address, login):
        self.socket = socket.create_connection((address["host"], address["port"]))
        self.fileno, self.closed, self.buffer = self.socket.fileno, False, b""
        names = (login["session_sub_id"].ljust(4), login["username"].ljust(6), login["password"].ljust(10))
        self.send(LOGIN, "".join(names).encode())

    def send(self, kind=None, body=b""):
        """With no message, a heartbeat."""
        message = b"" if kind is None else bytes([len(body) + 2, kind]) + body
        self.last_sent = time.monotonic()
        with suppress(OSError):  # the next read finds that it has closed
            self.socket.sendall(HEADER.pack(HEADER.size + len(message), bool(message), 0, 0) + message)

    def read(self):
        data, messages = b"", []
        with suppress(OSError):
            data = self.socket.recv(1 << 20)
        self.closed, self.buffer = not data, self.buffer + data
        while len(self.buffer) >= HEADER.size and len(self.buffer) >= (
            size := HEADER.unpack_from(self.buffer)[0]
        ):
            messages += split(self.buffer[:size])
            self.buffer = self.buffer[size:]
        return messages


class Handler:
    BOOKS = {"pitch": PitchBooks, "top": TopBooks}  # noqa: RUF012
    MOST_IN_A_REQUEST = 100
    MOST_REQUESTS_AT_ONCE = 20  # CFE allows 320 a second and 1,500 a minute
    OTHER_LINE_SECONDS = 0.02  # that a missing message is given, before it is asked for
    RETRY_SECONDS = 1.0
    HEARTBEAT_SECONDS = 1.0
    PATIENCE_SECONDS = 10.0

    def __init__(self, login, feed, unit, destinations, gap_proxy, spin_server, late):
        self.login, self.unit, self.gap_proxy, self.spin_server = login, unit, gap_proxy, spin_server
        self.books = self.BOOKS[feed]()
        self.lines = [open_line(each) for each in destinations if self.takes(each)]
        self.proxy = self.spin = None
        self.next = 1  # the sequence to apply
        self.highest = 0  # that is known to have been sent
        self.waiting = {}  # messages ahead of `next`, by sequence
        self.ask_at = None  # when to ask for what is missing
        self.spin_through = None  # the sequence of the spin that is coming in
        self.spin_asked = False
        self.ended = None  # the sequence of End of Session, and when it came
        self.connect()

    def takes(self, destination):
        return True

    def connect(self):
        self.proxy = self.proxy or Service(self.gap_proxy, self.login)

    def close(self):
        for each in (*self.lines, *(service.socket for service in (self.proxy, self.spin) if service)):
            each.close()

    def pump(self, seconds):
        """Handle whatever arrives within this time."""
        for source in select.select([*self.lines, *filter(None, (self.proxy, self.spin))], [], [], seconds)[
            0
        ]:
            if source in self.lines:
                with suppress(BlockingIOError):
                    while True:
                        self.on_packet(source.recv(65_536))
            elif source in (self.proxy, self.spin):
                for message in source.read():
                    (self.on_proxy if source is self.proxy else self.on_spin)(message)
        if self.proxy and self.proxy.closed:  # as at the daily restart
            self.proxy.socket.close()
            self.proxy = None
        if self.spin and self.spin.closed:
            self.end_spin()
        for service in filter(None, (self.proxy, self.spin)):
            if time.monotonic() >= service.last_sent + self.HEARTBEAT_SECONDS:
                service.send()
        self.watch_for_gaps()

    def on_packet(self, packet):
        _, count, unit, sequence = HEADER.unpack_from(packet)
        if unit != self.unit or not sequence:  # the Periodic Refresh, or a heartbeat that tells nothing
            return
        if self.ended:
            if sequence != 1 and time.monotonic() < self.ended[1] + 1:
                return  # the other line is still finishing the old session
            self.ended = None
        self.highest = max(self.highest, sequence + count - 1)  # a heartbeat has the next sequence
        for number, message in enumerate(self.split(packet), sequence):
            self.on_message(number, message)
        self.apply_waiting()

    def split(self, packet):
        return split(packet)

    def on_message(self, sequence, message):
        if sequence >= self.next:
            self.waiting[sequence] = message

    def apply_waiting(self):
        while self.spin_through is None and (message := self.waiting.pop(self.next, None)):
            self.next += 1
            if message[1] == END_OF_SESSION:
                self.end_session()
            else:
                self.books.apply(message)

    def end_session(self):
        self.ended = self.next - 1, time.monotonic()
        self.next, self.highest, self.waiting = 1, 0, {}
        self.books.end_session()

    def watch_for_gaps(self):
        now = time.monotonic()
        if self.highest < self.next or self.spin:
            self.ask_at = None
        elif self.ask_at is None:
            self.ask_at = now + self.OTHER_LINE_SECONDS
        elif now >= self.ask_at:
            self.ask_at = now + self.RETRY_SECONDS  # a request may be refused, and a replay lost
            self.start_spin() if self.next == 1 else self.recover()

    def recover(self):
        self.connect()
        runs = []
        for sequence in range(self.next, self.highest + 1):
            if sequence in self.waiting:
                continue
            if runs and sum(runs[-1]) == sequence and runs[-1][1] < self.MOST_IN_A_REQUEST:
                runs[-1][1] += 1
            else:
                runs.append([sequence, 1])
        for first, count in runs[: self.MOST_REQUESTS_AT_ONCE]:
            self.proxy.send(GAP_REQUEST, struct.pack("<BIH", self.unit, first, count))

    def on_proxy(self, message):
        if message[1] == GAP_RESPONSE and message[9:10] in b"OD":
            self.start_spin()

    def start_spin(self):
        self.spin = self.spin or Service(self.spin_server, self.login)

    def on_spin(self, message):
        kind = message[1]
        if kind == SPIN_IMAGE_AVAILABLE and not self.spin_asked:
            self.spin_asked = True
            self.spin.send(SPIN_REQUEST, message[2:6])
        elif kind == SPIN_RESPONSE and message[10:11] == b"A":
            self.spin_through = int.from_bytes(message[2:6], "little")
            self.books.before_spin()
        elif kind == SPIN_RESPONSE:
            self.spin_asked = False
        elif kind == SPIN_FINISHED:
            self.spun(self.spin_through)
            self.spin_through, self.spin.closed = None, True
            self.apply_waiting()
        else:
            self.books.apply(message)

    def spun(self, sequence):
        """What came meanwhile is still waiting. The spin already had some of it."""
        self.next = sequence + 1
        self.waiting = {number: each for number, each in self.waiting.items() if number > sequence}

    def end_spin(self):
        if self.spin_through is not None:  # it was cut off, and half a book is none
            self.next = 1
        self.spin.socket.close()
        self.spin, self.spin_through, self.spin_asked = None, None, False

    def has_applied(self, sequence):
        return sequence == self.ended[0] if self.ended else self.spin_through is None and self.next > sequence

    def answers(self, step):
        """A question can overtake the messages that it is about, so catch up first."""
        deadline = time.monotonic() + self.PATIENCE_SECONDS
        self.pump(0)
        while not self.has_applied(step["sequence"]) and time.monotonic() < deadline:
            self.pump(0.01)
        return {each["name"]: self.books.answer(each["ask"], each["about"]) for each in step["questions"]}


def run(make_handler=Handler):
    ready = json.loads(Path(os.environ["CFE_READY_FILE"]).read_text())
    control = Control(ready["control"]["url"], ready["control"]["token"], ready["certificate"])
    steps, handler = queue.SimpleQueue(), None
    threading.Thread(target=control.follow, args=(steps,), daemon=True).start()
    while True:
        if handler and steps.empty():
            handler.pump(0.01)
            continue
        if (step := steps.get()) is None:
            return
        if step["action"] == "listen":
            if handler:
                handler.close()
            handler = make_handler(ready["feed_logins"][0], **step["parameters"])
        if step["questions"]:
            answers = {"ready": "yes"} if step["action"] == "listen" else handler.answers(step)
            try:
                control.call("/answers", {"step": step["number"], "answers": answers})
            except OSError as error:  # the step has failed; the next may not
                print(f"step {step['number']}: {error}")


if __name__ == "__main__":
    run()
