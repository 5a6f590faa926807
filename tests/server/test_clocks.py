"""A machine that sleeps, has its clock set, or pauses the exchange."""

import time
from types import SimpleNamespace

import pytest
import trio

from cfe_gateway.boe import codec
from cfe_gateway.control.skips import TimeSkipped
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.fix.timestamps import format_timestamp
from cfe_gateway.server import clocks
from cfe_gateway.store.replay import replay
from tests.boe.firm import Firm, names
from tests.fix import peer as fix_peer
from tests.fix.peer import Peer, has
from tests.harness import REAL, START, Exchange
from tests.server.live import Live
from tests.store.stored import Stored


@pytest.fixture
def machine(monkeypatch):
    """Its `steady` and `wall` are added to the true clocks, as the exchange reads them."""
    machine = SimpleNamespace(steady=0, wall=0)
    machine.monotonic_ns = lambda: time.monotonic_ns() + machine.steady
    machine.monotonic = lambda: machine.monotonic_ns() / SECOND
    machine.time_ns = lambda: time.time_ns() + machine.steady + machine.wall
    monkeypatch.setattr(clocks, "time", machine)
    return machine


def skip(exchange, paused=0, stepped=0, **more):
    stepped, paused = stepped * SECOND, paused * SECOND
    exchange.operate(TimeSkipped(paused=paused, stepped=stepped, gained=max(stepped, 0), **more))
    exchange.real += paused + stepped


def test_the_clock_reports_each_skip_once(machine):
    clock, seen = clocks.RealClock(), []
    for steady, wall in ((0, 600), (6, 600), (6, -3_000), (6, 700)):
        machine.steady, machine.wall = steady * SECOND, wall * SECOND
        found = clock.read()
        seen.append([round(each / SECOND) for each in (found.paused, found.stepped, found.gained)])
        assert abs(clock.latest - machine.time_ns()) < SECOND
        assert clock.read() is None
    assert seen == [[0, 600, 600], [6, 0, 0], [0, -3_600, 0], [0, 3_700, 100]]


def test_the_timers_of_sockets_leave_out_a_pause(machine):
    async def main():
        with trio.fail_after(10):
            machine.steady += 60 * SECOND
            await trio.sleep(0.01)

    clocks.run(main)


@pytest.mark.parametrize("change", [{"paused": 600}, {"stepped": 600}, {"stepped": -600}])
def test_no_timer_counts_a_skip_and_sending_time_follows_it(monkeypatch, change):
    exchange = Exchange()
    exchange.configure("alpha-boe", reject_on_drop_disconnect=True, cancel_on_drop_disconnect="all")
    boe, fix, not_logged_in = Firm(exchange), Peer(exchange).logon(), Peer(exchange, "bravo-fix")
    spin = exchange.connect(exchange.venue.feeds.listeners[0].name)
    exchange.wait(2)
    boe.read(), fix.read()
    skip(exchange, **change)
    now = format_timestamp(exchange.real)
    monkeypatch.setattr(fix_peer, "NOW", now)
    fix.link.send(fix.frame("D", f"11=A|{fix_peer.ORDER}"))
    has(fix.read_whole()[0], f"150=0|52={now}")
    assert exchange.venue.journal.messages()[-1].real_time == exchange.real

    exchange.wait(2.5)
    assert not (fix.closed or not_logged_in.closed or spin.closed or fix.read())
    assert names(boe.read()) == ["ServerHeartbeat"] * (3 if "paused" in change else 2)
    assert names(boe.order()) == ["OrderAcknowledgement"]
    exchange.wait(5.1)  # and they do run on
    assert boe.link.closed


@pytest.mark.parametrize(("backlogged", "accepted"), [(("alpha-boe",), 25), ((), 10)])
def test_orders_that_waited_through_a_pause_are_not_throttled(backlogged, accepted):
    exchange = Exchange()
    exchange.configure("alpha-boe", message_rate_limit=10, symbol_rate_limit=10)
    firm = Firm(exchange)

    def burst(prefix):
        replies = firm.send_raw(b"".join(firm.order_frame(f"{prefix}{number}") for number in range(25)))
        return names(replies).count("OrderAcknowledgement")

    assert burst("A") == 10
    skip(exchange, paused=3, backlogged=backlogged)
    assert burst("B") == accepted
    exchange.wait(1)
    assert burst("C") == 10


@pytest.mark.parametrize(
    ("start", "manual", "moved"), [(None, False, 6 + 600), (START, False, 6), (None, True, 0)]
)
def test_exchange_time_after_skips_and_a_restart(tmp_path, start, manual, moved):
    with Stored(tmp_path, start, manual=manual) as exchange:
        skip(exchange, paused=6)
        skip(exchange, stepped=600)
        Firm(exchange).order()
        exchange.restart()
        assert exchange.venue.clock.exchange == REAL + moved * SECOND
        skip(exchange, stepped=-900)
        Peer(exchange).logon()
        assert exchange.venue.clock.exchange == REAL + moved * SECOND
    assert replay(tmp_path).difference is None


def test_a_served_exchange_follows_the_machine(machine):
    machine.wall = -600 * SECOND
    with Live() as live:
        machine.wall = 0
        with live.fix() as bravo:
            bravo.new_order(live.symbol, "buy", 1, live.price())
            bravo.wait_for("8", {150: "0"})
        assert live.told("", "clock moved forward 600.0 s")
        live.set_port("alpha-boe", message_rate_limit=10)
        with live.socket("alpha-boe") as sock:
            firm = Firm(Exchange(), log_in=False)
            sock.sendall(firm.login_request())
            sock.recv(4096)

            def paused_while_orders_arrive():
                sock.sendall(b"".join(firm.order_frame(f"A{n}", price=live.price()) for n in range(30)))
                machine.steady += 6 * SECOND

            live.call(paused_while_orders_arrive)
            sock.sendall(codec.encode("LogoutRequest"))
            replies = b"".join(iter(lambda: sock.recv(65_536), b""))
        assert b"User requested" in replies
        assert live.venue.ports.by_name["alpha-boe"].sent.last == 30 + 30  # cancelled at the logout
