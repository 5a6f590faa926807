import pytest

from cfe_gateway.capture import writer
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import encode
from cfe_gateway.feed.framing import packet
from tests.boe.firm import BUY, SELL, Firm
from tests.decode import samples as s
from tests.decode.dumps import WIRESHARK
from tests.decode.samples import CLIENT, SERVER, pcap, read, tcp, udp, values
from tests.feed.exchange import FeedExchange


def test_other_traffic_is_summed_up_and_is_not_damage():
    packets = [udp(b"a name lookup"), udp(b"another"), tcp(1, b"\x16\x03\x01" + bytes(97)), udp(s.TOP)]
    _, *gaps = read(pcap(packets))
    assert [(gap.text, gap.damage) for gap in gaps] == [
        ("100 bytes of TLS, which cannot be read", False),
        ("2 packets skipped: UDP that is not PITCH or TOP", False),
    ]


@pytest.fixture(scope="module")
def own_capture():
    exchange = FeedExchange()
    exchange.run(lambda venue: venue.feeds.set_capturing(True))
    Firm(exchange).order("A", BUY, 7, "17.05")
    Firm(exchange, "bravo-boe").order("B", SELL, 3, "17.05")
    exchange.wait(0.1)
    return read(bytes(exchange.venue.feeds.capture.data))


@pytest.mark.parametrize(
    ("feed", "name", "expected"),
    [
        ("pitch", "Add Order (short)", {"Side Indicator": "B", "Quantity": "7", "Price": "17.0500"}),
        ("pitch", "Order Executed", {"Executed Quantity": "3"}),
        ("top", "TOP Trade", {"Quantity": "3", "Price": "17.0500"}),
    ],
)
def test_the_exchanges_own_capture(own_capture, feed, name, expected):
    (message,) = [each for each in own_capture if each.name == name]
    assert (message.protocol, message.unit) == (feed, 1)
    assert expected.items() <= values(message).items()


@pytest.mark.parametrize(
    ("service", "layout", "fields", "reply"),
    [
        ("pitch-gap", m.GAP_REQUEST, {"unit": 1, "sequence": 1, "count": 1}, "Gap Response"),
        ("top-spin-1", m.SPIN_REQUEST, {"sequence": 0}, "Spin Finished"),
    ],
)
def test_gap_and_spin_sessions(service, layout, fields, reply):
    exchange = FeedExchange()
    name = next(name for name in exchange.venue.feeds.endpoints if name.startswith(service[:8]))
    link, streams, data = exchange.connect(name), writer.TcpStreams(), writer.FILE_HEADER
    login = encode(m.LOGIN, session_sub_id="0001", username="ALFA", password="alphafeed")
    for request in (packet([login]), packet([encode(layout, **fields)])):
        link.send(request)
        exchange.wait(1.1)
        data += streams.record(1, CLIENT, SERVER, request) + streams.record(
            1, SERVER, CLIENT, b"".join(link.read())
        )
    items = read(data, checker=s.checker())
    assert [(item.name, item.verdict.refusals) for item in items if item.verdict] == [
        ("Login", []),
        (layout.name, []),
    ]
    assert reply in [item.name for item in items]
    assert values(items[0])["Password"] == "(hidden)"


@pytest.mark.parametrize("command", WIRESHARK)
def test_what_wireshark_writes(command):
    names = [item.name for item in read(WIRESHARK[command]) if hasattr(item, "name")]
    assert names == ["LoginRequest", "ServerHeartbeat", "CancelOrder", "ClientHeartbeat"]
