"""/healthz, /metrics, and what a load balancer does to every port."""

import socket
import struct
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from prometheus_client.parser import text_string_to_metric_families

from cfe_gateway.testing import start_exchange
from tests.harness import START, Exchange
from tests.server.live import Live, eventually
from tests.web.teams import TOML, token_of, users_toml


def ask(ready, path, token=None, method="GET"):
    with closing(HTTPConnection(urlsplit(ready["control"]["url"]).netloc, timeout=20)) as connection:
        connection.request(method, path, headers={"Authorization": f"Bearer {token}"} if token else {})
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def scrape(ready):
    families = text_string_to_metric_families(ask(ready, "/metrics", ready["control"]["token"])[1])
    return {
        (each.name, *(value for _, value in sorted(each.labels.items()))): each.value
        for family in families
        for each in family.samples
    }


@pytest.fixture(scope="module")
def exchange():
    with start_exchange(toml=TOML + users_toml(), start_at=START, clock="manual") as exchange:
        yield exchange


def test_health_needs_no_token_and_tells_nothing(exchange):
    assert ask(exchange.ready, "/healthz") == ask(exchange.ready, "/healthz?x=1", "wrong") == (200, "ok\n")
    assert ask(exchange.ready, "/healthz", method="HEAD") == (200, "")


def test_metrics_are_for_those_who_may_see_every_firm(exchange):
    users = ("platform", "auditor", "alpha-team", "alpha-watcher", "clearco-risk")
    tokens = [*map(token_of, users), None, "no-such-token"]
    assert [ask(exchange.ready, "/metrics", each)[0] for each in tokens] == [
        200,
        200,
        403,
        403,
        403,
        401,
        401,
    ]


def test_metrics_count_what_a_client_did_and_take_no_label_from_it(exchange):
    symbol = exchange.futures()[0]["symbol"]
    exchange.counterparty.rest(symbol, "sell", 2, "17.00")
    client = exchange.boe()
    client.new_order(symbol, "buy", 5, "17.00")
    client.expect("OrderAcknowledgement")
    client.expect("OrderExecution")
    for number in range(3):
        client.new_order(f"JUNK{number}", "buy", 1, "17.00")
        client.expect("OrderRejected", OrderRejectReason="Y")
    figures = scrape(exchange.ready)
    connected = "cfe_port_connected", "alpha", "order", "alpha-boe", "boe"
    assert figures[connected] == figures["cfe_port_live_orders", "alpha-boe"] == 1
    assert figures["cfe_volume_contracts", "VX"] == 2
    assert figures["cfe_refusals_total", "alpha-boe", "Y"] == 3
    assert figures["cfe_notices_total", "login", "alpha-boe"] == 1
    assert figures["cfe_exchange_time_seconds",] == 1_772_463_600  # 09:00 in Chicago on 2 March 2026
    received = figures["cfe_messages_received_total", "alpha-boe"]
    assert received >= 5
    assert "JUNK" not in str(figures)
    client.close()
    eventually(lambda: not scrape(exchange.ready)[connected])
    assert scrape(exchange.ready)["cfe_messages_received_total", "alpha-boe"] >= received


@pytest.mark.parametrize("reset", [False, True])
def test_connect_and_close_on_every_port_is_counted_and_not_logged_or_stored(caplog, reset):
    with Live() as live:
        ready = live.ready
        ports = [ready["ports"][name] for name in ("alpha-boe", "alpha-fix", "alpha-drop")]
        numbers = [each[key] for each in ports for key in ("port", "secondary_port", "dr_port") if each[key]]
        numbers += [ready["feeds"][name]["port"] for name in ("pitch-gap", "pitch-spin-u1")]
        for number in [urlsplit(ready["control"]["url"]).port, *numbers] * 15:
            with socket.create_connection(("127.0.0.1", number)) as sock:
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))
        eventually(lambda: live.call(live.venue.tally.probes.total) == 15 * len(numbers))
        assert scrape(ready)["cfe_probes_total", "alpha-drop"] == 15
        assert (live.call(live.venue.journal.entries), caplog.records) == ([], [])
        assert live.venue.last_wire == 0  # only an input of the venue's is stored


@pytest.mark.parametrize("speaks", [False, True])
def test_only_connections_that_speak_make_a_storm_however_long_they_stay(speaks):
    exchange = Exchange()
    venue, real = exchange.venue, exchange.real
    for _ in range(10):
        wire = venue.connect("alpha-fix", "primary", "127.0.0.1", real)
        if speaks:
            venue.receive(wire, b"8=FIX", real)
        venue.disconnect(wire, "Closed by the client", real)
    assert venue.journal.conduct["alpha-fix", "reconnect_storm"] == speaks
    assert len(venue.journal.entries()) == 11 * speaks


def test_a_client_that_is_turned_away_again_and_again_still_makes_a_storm():
    exchange = Exchange()
    for _ in range(10):
        assert exchange.venue.connect("alpha-boe", "secondary", "127.0.0.1", exchange.real).closed
    assert exchange.venue.journal.conduct["alpha-boe", "reconnect_storm"] == 1
