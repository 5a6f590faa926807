"""QuickFIX, the outside client, accepts every kind of message that we send. Without it these fail."""

import json
import queue
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from cfe_gateway.client import BoeClient, FixClient
from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.fix.messages import DEFINITIONS
from tests.fix.peer import BY_ID, NOW, ORDER, REQUEST, merged
from tests.fix.served import serve
from tests.fix.wire import fields

EXAMPLES = Path(__file__).parents[2] / "examples"
ORDERS, PURGE, DROP, ODROP = PORTS = ("alpha-fix", "alpha-fix-purge", "alpha-drop", "alpha-odrop")


class Initiator:
    def __init__(self, process):
        self.process, self.events, self.lines = process, [], queue.Queue()
        threading.Thread(target=lambda: [*map(self.lines.put, process.stdout)], daemon=True).start()

    def send(self, port, msg_type, text, skip=0):
        print(json.dumps([port, f"35={msg_type}|{text}", skip]), file=self.process.stdin, flush=True)

    def order(self, cl_ord_id, changes=""):
        self.send(ORDERS, "D", f"{merged(ORDER, changes)}11={cl_ord_id}|")

    def saw(self, port, expected, what="accepted"):
        """Wait for such a message, past or future."""
        wanted = fields(expected).items()
        while True:
            for event in self.events:
                if event[:2] == (port, what) and wanted <= event[2].items():
                    return event[2]
            try:
                name, happened, text = json.loads(self.lines.get(timeout=20))
            except queue.Empty:
                pytest.fail(f"QuickFIX never {what} {expected} on {port}; it rejected {self.rejects()}")
            self.events.append((name, happened, fields(text)))

    def rejects(self):
        return [message for _, what, message in self.events if what == "sent" and message[35] in ("3", "j")]

    def assert_all_accepted(self):
        for port in PORTS:
            self.send(port, "1", "112=LAST|")
            self.saw(port, "35=0|112=LAST")
        assert self.rejects() == []


@contextmanager
def quickfix(exchange):
    command = [sys.executable, Path(__file__).with_name("quickfix_initiator.py"), exchange.ready_file, *PORTS]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            initiator = Initiator(process)
            for port in PORTS:
                initiator.saw(port, "", "logon")
            yield initiator
        finally:
            process.kill()


def exercise_the_session_layer(exchange, firm):
    firm.send(ORDERS, "1", "112=AFTER_GAP|", skip=2)
    firm.saw(ORDERS, "35=2|7=2|16=3")
    firm.saw(ORDERS, "35=0|112=AFTER_GAP")
    exchange.api("POST", f"/ports/{ORDERS}/faults", {"kind": "test_request"})
    firm.saw(ORDERS, "35=1")
    for kind in ("silence", "test_request"):
        exchange.api("POST", f"/ports/{PURGE}/faults", {"kind": kind})
    exchange.api("DELETE", f"/ports/{PURGE}/faults")
    firm.send(PURGE, "1", "112=AFTER_SILENCE|")
    firm.saw(PURGE, "35=4|43=Y|123=Y")
    firm.order("NO_SIDE", "54=")
    firm.saw(ORDERS, "35=3|371=54|373=1")


def work_orders(firm):
    firm.order("O1", "116=SUB1|77=O|439=4294967295|440=CLR1|21097=ABC123|59=6|126=20260304-00:00:00")
    firm.order("O2", "54=2|38=4|59=3|110=1")
    firm.send(ORDERS, "G", f"11=O3|41=O1|38=8|44=17|{REQUEST}")
    firm.send(ORDERS, "F", f"11=C1|41=O3|{REQUEST}")
    firm.send(ORDERS, "F", f"11=C2|41=O3|1=ACCT1|{REQUEST}")
    firm.send(ORDERS, "G", f"11=O4|37=X|38=8|44=17|{REQUEST}")
    firm.order("BAD", "54=9|47=?|167=CS|38=.5|44=1.|59=X")
    firm.order("OFF_TICK", "44=17.01")
    firm.order("STOP", "40=4|99=18|44=18")
    firm.order("W1", "7928=BF")
    firm.order("W2", "7928=BF|54=2")
    firm.send(ORDERS, "F", f"11=M1|7700=AB|7695=M1|{REQUEST}")
    for kind in ("150=0|99=18.00", "150=1", "150=2", "150=5", "150=4|41=O3", "150=8", "198=171WC1000004"):
        firm.saw(ORDERS, kind)
        firm.saw(ODROP, kind)
    for kind in ("35=9|434=1", "35=9|434=2", "150=8|11=BAD", "150=M|7696=1"):
        firm.saw(ORDERS, kind)
    firm.send(PURGE, "F", f"7700=AS|7695=P1|7698=2|7699=1|7699=2|{REQUEST}")
    firm.send(PURGE, "F", f"7700=X|7695=P2|{REQUEST}")
    firm.saw(PURGE, "150=M|7695=P1")
    firm.saw(PURGE, "35=9|7695=P2")


def trade_spreads_and_options(exchange, firm, futures):
    near, far = futures["2026-03-18"], futures["2026-04-15"]
    with FixClient.from_ready(exchange.ports["bravo-fix"]) as bravo:
        bravo.logon()
        for quote in (
            (near, "buy", "17"),
            (near, "sell", "17.2"),
            (far, "buy", "18"),
            (far, "sell", "18.25"),
        ):
            bravo.new_order(quote[0], quote[1], 5, quote[2])
            bravo.expect("8", {150: "0"})
        legs = [{"symbol": near, "ratio": -1}, {"symbol": far, "ratio": 1}]
        spread = exchange.api("POST", "/instruments", {"legs": legs})["symbol"]
        firm.order("SPREAD", f"{BY_ID}167=MLEG|55={spread}|38=1|44=1.25")
        for port in (ORDERS, DROP, ODROP):
            firm.saw(port, "442=3")
            firm.saw(port, "442=2")
    low, high = [o for o in exchange.api("GET", "/instruments?product=UX") if " C" in o["name"]][-2:]
    legs = f"555=2|600={low['symbol']}|623=1|624=1|600={high['symbol']}|623=1|624=2|"
    firm.send(ORDERS, "c", f"11=S1|60={NOW}|167=MLO|{legs}")
    firm.send(ORDERS, "c", f"11=S2|60={NOW}|167=FUT|{legs}")
    firm.saw(ORDERS, "35=d|323=5")
    firm.order("MLO", f"{BY_ID}167=MLO|55={firm.saw(ORDERS, '35=d|323=1')[55]}|44=0.05")
    firm.order("OPT", f"{BY_ID}167=OPT|55=|107={low['name']}|44=0.05")
    firm.saw(ORDERS, "150=0|167=MLO")
    firm.saw(ODROP, f"150=0|107={low['name']}")


def hear_from_the_trade_desk(exchange, firm, symbol):
    exchange.api("POST", "/trades/D19800001/adjust", {"price": "17.00"})
    exchange.api("POST", "/trades/D19800001/bust")
    leg = {"symbol": symbol, "side": "buy", "quantity": 200, "price": "17.15"}
    block = {"kind": "block", "legs": [leg], "reporter": "alpha-reporter", "efid": "ALFA", "account": "A"}
    reference = exchange.api("POST", "/off-book", block)["reference_id"]
    contra = {"reporter": "bravo-reporter", "efid": "BRVA", "account": "B"}
    exchange.api("POST", f"/off-book/{reference}/accept", contra)
    firm.saw(DROP, "828=1")
    for port in (ORDERS, DROP, ODROP):
        firm.saw(port, "35=UCC|20=2")
        firm.saw(port, "35=UCC|20=1")


def settle(exchange, firm):
    firm.order("TAS1", "55=VXT|44=-0.02")
    firm.order("TAS2", "55=VXT|44=-0.02|54=2")
    firm.order("GTC", "59=1")
    firm.saw(ORDERS, "11=GTC|150=0")
    exchange.api("POST", "/clock", {"to": "2026-03-02T16:01:00"})
    for port in (ORDERS, DROP, ODROP):
        firm.saw(port, "150=D|39=B")


def test_quickfix_accepts_every_kind_of_message_on_every_kind_of_port(tmp_path):
    with serve(
        tmp_path, "--start-at", "2026-03-02T09:00:00", "--clock", "manual", "--no-liquidity"
    ) as exchange:
        listed = exchange.api("GET", "/instruments?product=VX")
        futures = {each["expiration"]: each["symbol"] for each in listed if each["kind"] == "future"}
        extras = {"send_trade_breaks": True, "report_mtp_fields": True}
        exchange.api("PATCH", f"/ports/{ORDERS}", {**extras, "cancel_on_disconnect": "day"})
        exchange.api("PATCH", f"/ports/{DROP}", {**extras, "unique_wash_exec_ids": True})
        exchange.api(
            "PATCH", f"/ports/{ODROP}", {**extras, "send_original_ids": True, "microsecond_timestamps": True}
        )
        with quickfix(exchange) as today:
            exercise_the_session_layer(exchange, today)
            work_orders(today)
            trade_spreads_and_options(exchange, today, futures)
            with BoeClient.from_ready(exchange.ports["alpha-boe"]) as binary:
                binary.login()
                binary.new_order(futures["2026-03-18"], "buy", 1, "17.00")
                today.saw(ODROP, "150=0|9688=ALFA|9689=0001")
            hear_from_the_trade_desk(exchange, today, futures["2026-03-18"])
            settle(exchange, today)
            today.assert_all_accepted()
            exchange.api("POST", "/clock", {"to": "2026-03-02T16:50:00"})
            today.saw(ORDERS, "35=5")
        with quickfix(exchange) as tomorrow:
            tomorrow.saw(ORDERS, "43=Y|150=D|378=1|11=GTC")
            tomorrow.saw(ODROP, "43=Y|150=D|378=1|11=GTC")
            exchange.api("POST", f"/ports/{ORDERS}/faults", {"kind": "drop_outbound", "count": 1})
            tomorrow.order("LOST")
            tomorrow.send(ORDERS, "1", "112=GAP|")
            tomorrow.saw(ORDERS, "43=Y|11=LOST")
            tomorrow.assert_all_accepted()
            # Its validation is really on.
            exchange.api("POST", f"/ports/{ORDERS}/faults", {"kind": "append_unknown"})
            tomorrow.order("EXTENDED")
            tomorrow.saw(ORDERS, "35=3|371=29999", "sent")
    seen = {message.get(35) for _, what, message in today.events + tomorrow.events if what == "accepted"}
    assert seen == {definition.msg_type for definition in DEFINITIONS if definition.sent_by != "firm"}


def test_the_example_gets_a_fill_each_time_it_is_run(tmp_path):
    with serve(tmp_path) as exchange:
        command = [sys.executable, EXAMPLES / "quickfix_client.py", "--ready-file", exchange.ready_file]
        for _ in range(2):
            result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
            assert (result.returncode, result.stderr) == (0, "")
            assert "Filled: bought 1 VX" in result.stdout


def test_the_examples_settings_are_the_built_in_ports():
    config = builtin_config()
    port = config.ports[ORDERS]
    assert {
        f"SocketConnectHost={config.host}",
        f"SocketConnectPort={port.port}",
        f"SenderCompID={port.sender_comp_id}",
        f"SenderSubID={port.sender_sub_id}",
    } <= set((EXAMPLES / "quickfix_client.cfg").read_text().splitlines())
