"""The FIX reference client's application layer, on a small session layer in which a mistake can be made."""

from certification_tests.grader.in_process import TIME, Line, harness
from cfe_gateway.fix import codec
from cfe_gateway.fix.framing import Framer
from cfe_gateway.fix.timestamps import format_timestamp

FixOrders = __import__("fix_orders").FixOrders  # in_process has put the examples on the path


class Fix(FixOrders):
    interval = 5

    def __init__(self, entry, certificate):
        super().__init__(entry, certificate)
        self.line, self.logged_on = None, False
        self.start_day()

    def start_day(self):
        self.next_out = self.expected = 1
        self.sent = {}
        self.blotter.start_day()

    def login(self, host, ports, new_day):
        self.pump_until(lambda: not self.line, 1)
        if new_day:
            self.start_day()
        while not self.try_login(ports[0]):
            self.back_off()

    def try_login(self, port):
        self.close()
        self.line, self.framer, self.held = Line(port), Framer(), {}
        self.heard_at, self.probed, self.leaving = TIME.monotonic(), False, False
        self.write("A", {98: 0, 108: self.interval})
        self.pump_until(lambda: self.logged_on or not self.line)
        return self.logged_on or bool(self.held)

    def back_off(self):
        TIME.sleep(harness.RETRY_SECONDS)

    def logout(self):
        self.leaving = True
        self.write("5")
        self.pump_until(lambda: not self.line)

    def close(self):
        if self.line:
            self.line.close()
        self.line, self.logged_on, self.recovered = None, False, False

    def has_read(self, sequence):
        return self.expected > sequence

    def transmit(self, fields, groups):
        pairs = [(tag, value) for tag, value in fields.items() if tag != 35]
        pairs += [(60, format_timestamp(TIME.time_ns())), *[(tag, len(groups)) for tag, _ in groups[:1]]]
        self.sent[self.next_out] = fields, pairs
        self.write(fields[35], pairs + [pair for _, entry in groups for pair in entry.items()])

    def write(self, msg_type, body=(), number=None):
        entry = self.entry
        header = [(34, number or self.next_out), (49, entry["sender_comp_id"]), (50, entry["sender_sub_id"])]
        header += [(56, "CFE"), (57, "TEST"), (52, format_timestamp(TIME.time_ns()))]
        self.next_out += number is None
        self.sent_at = TIME.monotonic()
        if self.line:
            self.line.write(
                codec.encode(msg_type, header + list(body.items() if isinstance(body, dict) else body))
            )

    def keep_alive(self):
        if self.logged_on and TIME.monotonic() - self.sent_at >= self.interval:
            self.write("0")

    def check_silence(self):
        if self.logged_on and not self.probed and TIME.monotonic() - self.heard_at > self.interval * 1.2:
            self.probed = True
            self.write("1", {112: "THERE?"})

    def pump(self):
        while self.line and (data := self.line.read()) is not None:
            if not data:
                self.close()
            for frame in self.frames(data):
                self.heard_at, self.probed = TIME.monotonic(), False
                self.receive(codec.Message(frame).fields)
        self.check_silence()

    def frames(self, data):
        return list(self.framer.feed(data))

    def receive(self, fields):
        number = int(fields[34])
        self.logged_on |= fields[35] == "A"
        if number < self.expected:
            self.on_duplicate(fields)
        elif number > self.expected:
            self.on_gap(number, fields)
        else:
            self.apply(fields)
            while self.expected in self.held:
                self.apply(self.held.pop(self.expected))
            self.held = {each: kept for each, kept in self.held.items() if each > self.expected}

    def on_duplicate(self, fields):
        if fields.get(43) != "Y":
            self.close()

    def on_gap(self, number, fields):
        if not self.held:
            self.write("2", {7: self.expected, 16: 0})
        self.held[number] = fields
        if fields[35] in ("1", "2"):  # the resend will put a gap fill in its place
            self.on_session_message(fields)
            self.held[number] = {35: "A"}

    def apply(self, fields):
        self.expected = int(fields[36]) if fields[35] == "4" else self.expected + 1
        (self.on_session_message if fields[35] in "012345A" else self.on_message)(fields)

    def on_session_message(self, fields):
        match fields[35]:
            case "0":
                self.recovered = True
            case "1":
                self.on_test_request(fields)
            case "2":
                self.on_resend_request(int(fields[7]))
            case "5" if not self.leaving:
                self.on_logout()

    def on_test_request(self, fields):
        self.write("0", {112: fields[112]})

    def on_resend_request(self, first):
        self.awaited -= {fields[11] for number, (fields, _) in self.sent.items() if number >= first}
        self.write("4", {43: "Y", 123: "Y", 36: self.next_out}, first)

    def on_logout(self):
        self.write("5")
