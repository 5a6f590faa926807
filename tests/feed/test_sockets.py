"""The feeds of a running exchange, over loopback sockets and through the control API."""

import json
import socket
from contextlib import ExitStack
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
import trio
import trio.testing

from cfe_gateway.client.boe import BoeClient
from cfe_gateway.client.fix import FixClient
from cfe_gateway.config.feeds import FeedSettings
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import decode_packet, encode
from cfe_gateway.feed.framing import PacketReader, packet
from cfe_gateway.server.feeds import FeedSender
from cfe_gateway.server.serve import ServeOptions, running


def receiver():
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    udp.settimeout(5)
    return udp


class Firm(ExitStack):
    def __init__(self, ready):
        super().__init__()
        self.ready = ready

    def call(self, method, path, body=None):
        control = self.ready["control"]
        headers = {"Authorization": f"Bearer {control['token']}", "Content-Type": "application/json"}
        request = Request(
            f"{control['url']}/api{path}", body and json.dumps(body).encode(), headers, method=method
        )
        with build_opener(ProxyHandler({})).open(request, timeout=5) as reply:
            return (
                json.load(reply)
                if reply.status == 200 and "json" in reply.headers["Content-Type"]
                else reply.read()
            )

    def status(self, *request):
        with pytest.raises(HTTPError) as caught:
            self.call(*request)
        with caught.value as error:
            return error.code

    def subscribe(self, **terms):
        udp = self.enter_context(receiver())
        body = {"feed": "pitch", "unit": 1, "host": "127.0.0.1", "port": udp.getsockname()[1], **terms}
        self.call("POST", "/feeds/subscribers", body)
        datagrams = iter(lambda: udp.recv(1500), b"")
        return (message for datagram in datagrams for message in decode_packet("pitch", datagram).messages)

    def session(self, name, request):
        address = self.ready["feeds"][name]
        tcp = self.enter_context(socket.create_connection((address["host"], address["port"]), 5))
        tcp.sendall(packet([encode(m.LOGIN, **self.ready["feed_logins"][0])]) + packet([request]))
        reader = PacketReader()
        while data := tcp.recv(65536):
            for whole in reader.read(data):
                yield from decode_packet("pitch", whole).messages


def first(messages, layout):
    return next(message for message in messages if message.layout is layout)


def with_exchange(scenario):
    def as_firm(ready):
        with Firm(ready) as firm:
            scenario(firm)

    async def main():
        async with running(ServeOptions(any_ports=True, liquidity=False)) as runtime:
            await trio.to_thread.run_sync(as_firm, runtime.describe())

    trio.run(main)


def test_ids_match_boe_and_fix_and_a_lost_packet_comes_back():
    def scenario(firm):
        live, replays = firm.subscribe(), firm.subscribe(channel="gap")
        symbol = first(live, m.INSTRUMENT_DEFINITION).fields["symbol"]
        price = firm.call("GET", f"/instruments/{symbol}")["prior_settlement"]
        boe = firm.enter_context(BoeClient.from_ready(firm.ready["ports"]["alpha-boe"]))
        fix = firm.enter_context(FixClient.from_ready(firm.ready["ports"]["bravo-fix"]))
        boe.login()
        fix.logon()

        fix.new_order(symbol, "sell", 5, price)
        order_id = int(fix.expect("8", {150: "0"})[37], 36)
        assert first(live, m.ADD_ORDER_SHORT).fields["order_id"] == order_id
        boe.new_order(symbol, "buy", 2, price)
        exec_id = boe.receive_until("OrderExecution")[-1]["ExecId"]
        executed = first(live, m.ORDER_EXECUTED)
        assert (executed.fields["order_id"], executed.fields["execution_id"]) == (order_id, exec_id)
        assert int(fix.expect("8", {150: "1"})[17], 36) == exec_id

        boe.new_order(symbol, "sell", 1, price)
        added = first(live, m.ADD_ORDER_SHORT)
        assert added.fields["order_id"] == boe.expect("OrderAcknowledgement")["OrderId"]
        firm.call("POST", "/feeds/faults", {"feed": "pitch", "unit": 1, "kind": "lose"})
        for quantity in (7, 8):
            boe.new_order(symbol, "sell", quantity, price)
            boe.expect("OrderAcknowledgement")
        after = first(live, m.ADD_ORDER_SHORT)
        assert after.fields["quantity"] == 8

        request = encode(
            m.GAP_REQUEST, unit=1, sequence=added.sequence + 1, count=after.sequence - added.sequence
        )
        assert first(firm.session("pitch-gap", request), m.GAP_RESPONSE).fields["status"] == "A"
        assert first(replays, m.ADD_ORDER_SHORT).fields["quantity"] == 7
        spin = firm.session("pitch-spin-u1", encode(m.SPIN_REQUEST, sequence=after.sequence))
        assert [first(spin, m.ADD_ORDER_SHORT).fields["quantity"] for _ in range(4)] == [3, 1, 7, 8]

    with_exchange(scenario)


def test_control_routes():
    def scenario(firm):
        port = firm.enter_context(receiver()).getsockname()[1]
        body = {"feed": "top", "unit": 2, "host": "127.0.0.1", "port": port}
        added = firm.call("POST", "/feeds/subscribers", body)
        assert (
            firm.call("GET", "/feeds/subscribers")
            == [added]
            == [{**body, "id": 1, "line": "A", "channel": "realtime"}]
        )
        assert [
            (each["feed"], each["unit"]) for each in firm.call("GET", "/feeds")["units"] if each["live"]
        ] == [("top", 2)]
        assert firm.status("POST", "/feeds/subscribers", {**body, "unit": 9}) == 404
        assert firm.status("POST", "/feeds/faults", {"feed": "pitch", "unit": 1, "kind": "lose"}) == 422
        firm.call("DELETE", "/feeds/faults")
        firm.call("DELETE", "/feeds/subscribers/1")
        assert firm.status("DELETE", "/feeds/subscribers/1") == 404

        symbol = firm.call("GET", "/feeds/symbols/simple.csv").splitlines()[1][:6].decode()
        assert firm.call("PATCH", f"/feeds/figures/{symbol}", {"open_interest": 9})["open_interest"] == 9
        firm.call("POST", "/feeds/capture")
        capture = firm.call("GET", "/feeds/capture.pcap")
        assert capture.startswith(bytes.fromhex("4D3CB2A1")) and symbol.encode() in capture
        firm.call("DELETE", "/feeds/capture")
        assert firm.status("GET", "/feeds/capture.pcap") == 404

    with_exchange(scenario)


def test_a_burst_is_shaped_to_100_megabits_and_arrives_in_order():
    async def main(udp):
        sender, received, payloads = FeedSender(FeedSettings()), [], [bytes([n]) * 1250 for n in range(250)]
        async with trio.open_nursery() as nursery:
            nursery.start_soon(sender.run)
            sender.send([(*udp.getsockname(), payload) for payload in payloads])
            while len(received) < len(payloads):
                await trio.lowlevel.wait_readable(udp)
                received.append(udp.recv(1500))
            nursery.cancel_scope.cancel()
        assert received == payloads
        assert 0.019 < trio.current_time() < 0.023  # 312,500 bytes, less the first 65,536, at 12.5 MB/s

    with receiver() as udp:
        trio.run(main, udp, clock=trio.testing.MockClock(autojump_threshold=0))
