"""FIX 4.2's data fields end where their length says, whatever they hold."""

import random

import pytest

from cfe_gateway.fix import codec
from cfe_gateway.fix.framing import Framer
from tests.fix.peer import ORDER, Peer, has
from tests.fix.test_codec import HEARTBEAT, framed
from tests.fix.wire import frame

PAIRS = [
    (90, 91),
    (93, 89),
    (95, 96),
    (212, 213),
    (445, 446),
    *((tag, tag + 1) for tag in range(348, 365, 2)),
]
QUOTED = "log|8=FIX.4.2|9=5|35=0|10=161|"  # a whole frame, 30 bytes with what precedes it


@pytest.mark.parametrize(("length_tag", "tag"), PAIRS)
def test_what_looks_like_a_field_in_data_is_data(length_tag, tag):
    message = codec.decode(frame(f"35=D|{length_tag}=9|{tag}=note|59=3|11=O1|"))
    assert message.pairs[2:-1] == [(35, "D"), (length_tag, "9"), (tag, "note\x0159=3"), (11, "O1")]
    assert (message.get(59), message[tag]) == (None, "note\x0159=3")


@pytest.mark.parametrize(
    "data",
    [
        "354=9|355=note|59=3|",
        "354=009|355=note|59=3|",
        "354=9|21=1|355=note|59=3|",  # stock engines find the length wherever it came before
        "354=5|355=|59=3|",
        "354=0|355=|",
        "354=4|355=||||" + "|",
        "354=14|355=|95=99|96=|x=y|",
        "354=11|355=|35=5|34=99|",
        f"212=30|213={QUOTED}|",
        "95=6|96=|11=O2|354=6|355=|38=99|",
        "354=9|",
        "355=no length|",
    ],
)
def test_data_changes_nothing_in_an_order(alpha, data):
    has(*alpha.send("D", f"11=O1|{ORDER}{data}"), "150=0|11=O1|38=10|59=0")
    assert alpha.send("1", "112=T|") == ["35=0|34=3|112=T|"]


def test_data_in_session_messages(exchange):
    peer = Peer(exchange)
    assert peer.send("A", "108=30|95=7|96=a|108=5|") == ["35=A|34=1|98=0|108=30|"]
    assert peer.send("1", "112=T|93=7|89=s|112=U|", number=3) == ["35=2|34=2|7=2|16=2|"]
    assert peer.send("4", "123=Y|36=3|90=6|91=|36=99|", number=2) == ["35=0|34=3|112=T|"]


@pytest.mark.parametrize(
    ("length", "reject"),
    [
        ("8", "373=5|58=EncodedTextLen(354) is not the length of EncodedText(355)|"),
        ("10", "373=5|58=EncodedTextLen(354) is not the length of EncodedText(355)|"),
        ("16", "373=5|58=EncodedTextLen(354) is not the length of EncodedText(355)|"),  # takes in CheckSum
        ("999999999", "373=5|58=EncodedTextLen(354) is not the length of EncodedText(355)|"),
        ("-9", "373=5|58=EncodedTextLen(354) is not the length of EncodedText(355)|"),
        ("nine", "373=6|58=EncodedTextLen(354) must be a whole number|"),
        ("", "373=4|58=EncodedTextLen(354) has no value|"),
    ],
)
def test_a_wrong_length_is_rejected_and_the_session_goes_on(alpha, length, reject):
    replies = alpha.send("D", f"11=O1|{ORDER}354={length}|355=note|59=3|")
    assert replies == [f"35=3|34=2|45=2|371=354|372=D|{reject}"]
    assert alpha.send("1", "112=T|") == ["35=0|34=3|112=T|"]


def test_a_frame_in_data_is_not_framed():
    outer = frame(f"35=5|354=30|355={QUOTED}|58=x|")
    assert framed(outer + HEARTBEAT) == [outer, HEARTBEAT]


@pytest.mark.parametrize(
    ("old", "new"),
    [(b"58=x", b"58=y"), (b"9=52", b"9=5"), (b"9=52", b"9=20"), (b"9=52", b"9=99"), (b"9=52", b"9=9999")],
)
def test_nor_when_the_frame_around_it_is_garbled(old, new):
    outer = frame(f"35=5|354=30|355={QUOTED}|58=x|")
    after = frame("35=0|34=3|")
    assert [item for item in framed(outer.replace(old, new) + after) if isinstance(item, bytes)] == [after]


def test_fuzzed_data_frames_alike_however_it_is_cut():
    chance = random.Random(3)
    for _ in range(400):
        data = bytearray(frame(f"35=D|212=30|213={QUOTED}|95=7|96=|8=FIX||") * 3)
        for _ in range(chance.randrange(4)):
            at = chance.randrange(len(data))
            data[at : at + chance.randrange(3)] = chance.choice(
                [b"", b"\x01", b"9", b"1", b"\x0195=9\x0196="]
            )
        data, cut, framer = bytes(data), chance.randrange(1, 30), Framer()
        found = [item for at in range(0, len(data), cut) for item in framer.feed(data[at : at + cut])]
        assert found == Framer().feed(data)
        assert sum(row.length for row in codec.describe(data)) == len(codec.redact(data)) == len(data)


@pytest.mark.parametrize(
    ("sent", "masked"),
    [
        ("95=8|96=ab|58=cd|108=30|", "95=8|96=********|108=30|"),
        ("95=08|96=ab|58=cd|", "95=08|96=********|"),
        ("95=2|96=ab|cd|108=30|", "95=2|96=**|**|108=30|"),
        ("95=99|96=ab|cd|108=30|", "95=99|96=**|**|108=30|"),
        ("554=ab|cd|108=30|", "554=**|**|108=30|"),
        ("354=7|355=a|554=b|554=c|", "354=7|355=a|554=b|554=*|"),
    ],
)
def test_passwords_are_masked_by_their_length(sent, masked):
    assert codec.redact(frame(f"35=A|{sent}")) == frame(f"35=A|{masked}")
    assert "cd|" not in codec.readable(frame(f"35=A|{sent}"))


def test_data_is_shown_as_one_field():
    assert codec.describe(frame("35=D|354=9|355=note|59=3|"))[3:5] == [
        ("EncodedTextLen", 20, 6, "9", "Not a CFE tag", 354),
        ("EncodedText", 26, 14, "note\\x0159=3", "Not a CFE tag", 355),
    ]


def test_encode_supplies_a_length_that_data_needs():
    assert codec.encode("D", {363: b"a\x0159=3"}) == frame("35=D|362=6|363=a|59=3|")
    assert codec.encode("D", {362: 2, 363: "a\x01"}) == frame("35=D|362=2|363=a||")
