"""The options feed shares most of its messages with PITCH."""

import pytest

from cfe_gateway.control.feeds import SetFeedCapture
from cfe_gateway.feed.framing import packet
from tests.decode.samples import pcap, read, udp, values
from tests.feed.exchange import FeedExchange

MAPPING = (
    bytes.fromhex("3C F9 00000000") + b"000ABCVX      " + bytes.fromhex("DE253501") + b"000XIZ"
    + bytes.fromhex("400D030000000000") + b"C" + bytes.fromhex("D5253501") + b"UX2A/H6 C2000   N"
)  # fmt: skip
COMPLEX = (
    bytes.fromhex("33 9A 00000000") + b"000DEFVX      O   \x02000ABC  \1\0\0\0O000ABD  \xff\xff\xff\xffO"
)
DELETE = bytes.fromhex("0E 29 01000000 2400000000000000")


@pytest.mark.parametrize(
    "data",
    [
        pcap([udp(packet([MAPPING, COMPLEX], 1, 1)), udp(packet([DELETE], 1, 3))]),
        packet([MAPPING, COMPLEX, DELETE], 1, 1),
        "\n".join(each.hex(" ") for each in (MAPPING, COMPLEX, DELETE)).encode(),
    ],
    ids=["capture", "raw", "bare hex"],
)
def test_a_definition_tells_it_from_pitch(data):
    mapping, spread, delete = read(data)
    assert [each.protocol for each in (mapping, spread, delete)] == ["options"] * 3
    expected = {"Strike Price": "20.0000", "Futures Symbol": "000XIZ", "Options Expiration": "20260309"}
    assert expected.items() <= values(mapping).items()
    assert [each.value for each in spread.fields if each.name == "Leg Ratio"] == ["1", "-1"]


def test_orders_alone_are_pitch_unless_options_are_asked_for():
    data = pcap([udp(packet([DELETE], 1, 3))])
    assert [read(data, protocol=each)[0].protocol for each in (None, "options")] == ["pitch", "options"]


def test_the_exchanges_own_capture():
    exchange = FeedExchange()
    exchange.operate(SetFeedCapture(capturing=True, feed="options", unit=1))
    exchange.buy(3, "0.01", exchange.engine.instruments.outrights("UX")[0])
    exchange.wait(0.1)
    items = read(bytes(exchange.venue.feeds.capture.data))
    assert {each.protocol for each in items} == {"options"}
    assert [values(each)["Quantity"] for each in items if each.name.startswith("Add")] == ["3"]
