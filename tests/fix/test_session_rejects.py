"""Faults of form: the session Reject, and garbled frames."""

import random

import pytest

from tests.fix.peer import NOW, ORDER, REQUEST, Peer, has, merged
from tests.fix.wire import fields, frame


@pytest.mark.parametrize(
    ("msg_type", "text", "required"),
    [
        ("D", f"11=O1|{ORDER}", (1, 11, 60, 167, 54, 38, 40, 47, 9702, 1028, 25004)),
        ("F", f"11=C1|41=O1|{REQUEST}", (11, 41, 60, 1028, 25004)),
        ("G", f"11=O2|41=O1|38=1|44=17|{REQUEST}", (11, 41, 60, 38, 44, 1028, 25004)),
        ("c", f"11=S1|60={NOW}|167=MLO|555=1|600=X|623=1|624=1|", (11, 60, 167, 555, 600, 623, 624)),
        ("1", "112=T|", (112,)),
        ("2", "7=1|16=0|", (7, 16)),
        ("3", "45=1|", (45,)),
        ("4", "123=Y|36=9|", (36,)),
    ],
)
def test_a_missing_tag_is_rejected_and_its_number_consumed(alpha, msg_type, text, required):
    for tag in required:
        number = alpha.number
        has(
            *alpha.send(msg_type, merged(text, f"{tag}=|")),
            f"35=3|45={number}|371={tag}|372={msg_type}|373=1",
        )


def test_malformed_values(alpha):
    for change in (
        *("38=ten", "38=1e3", "38=\xb2", "44=1,5", "44=+1", "44=NaN", "44=.", "99=-", "110= 1", "7699=1.0"),
        *("200=2026-03", "200=202613", "205=32", "60=20260302", "126=20260302-24:00:00", f"60={NOW}1"),
    ):
        has(*alpha.order("O1", change), f"35=3|371={change.split('=')[0]}|373=6")
    for decimals in ("", ".123", ".123456", ".123456789"):
        has(*alpha.order(f"O{decimals}", f"60=20260302-15:00:00{decimals}"), "150=0")


@pytest.mark.parametrize(
    ("extra", "reject"),
    [
        ("77=|", "371=77|372=D|373=4|58=OpenClose(77) has no value|"),
        ("x=1|", "372=D|373=0|58=A field does not start with a tag number|"),
        ("|", "372=D|373=0|58=A field does not start with a tag number|"),
        ("44=17.10|", "371=44|372=D|58=Price(44) appears more than once|"),
        ("97=maybe|", "371=97|372=D|373=5|58=PossResend(97) must be Y or N|"),
        ("555=2|564=O|", "371=555|372=D|373=5|58=NoLegs(555) is 2, but 1 entries follow|"),
    ],
)
def test_other_faults_of_form(alpha, extra, reject):
    assert alpha.send("D", f"11=O1|{ORDER}{extra}") == [f"35=3|34=2|45=2|{reject}"]


def test_unlisted_tags_are_ignored_and_header_tags_may_come_anywhere(alpha):
    has(*alpha.order("O1", "21=1|9999=x|204=0|115=ALFB|"), "150=0|128=ALFB")
    has(*alpha.cancel("11=C1|41=O1|54=1|55=VX|38=10|"), "150=4")


def test_message_types_that_a_port_does_not_take(exchange, alpha):
    for msg_type in ("H", "j", "8", "9", "d", "UCC", "AB"):
        has(*alpha.send(msg_type), f"35=3|372={msg_type}|373=11")
    for name in ("alpha-drop", "alpha-odrop"):
        has(*Peer(exchange, name).logon().order("O1"), "35=3|372=D|373=11")


def test_sub_ids_are_required_on_every_message(alpha):
    alpha.identity = "49=ALFA|56=CFE|57=TEST|"
    assert alpha.send("0") == ["35=3|34=2|45=2|371=50|372=0|373=1|58=SenderSubID(50) is required|"]


def test_another_identity_is_rejected_and_logged_out(alpha):
    alpha.identity = "49=BRVA|50=0101|56=CFE|57=TEST|"
    reject, logout = alpha.order("O1")
    has(reject, "35=3|371=49|373=9")
    has(logout, "35=5")
    assert alpha.closed


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (frame("35=0|34=2|", "FIX.4.4"), "BeginString(8) must be FIX.4.2"),
        (frame("35=0|49=ALFA|"), "MsgSeqNum(34) must be 1 to 2147483647"),
        (frame(f"35=0|34={'9' * 5000}|"), "MsgSeqNum(34) must be 1 to 2147483647"),
        (b"8=FIX?\x01" * 101, "100 garbled frames in a row"),
    ],
    ids=["version", "no number", "huge number", "garbage"],
)
def test_faults_that_end_the_session(alpha, data, text):
    alpha.link.send(data)
    assert (alpha.read(), alpha.closed) == ([f"35=5|34=2|58={text}|"], True)


def test_a_garbled_frame_gets_no_reply_and_uses_no_number(exchange, alpha):
    good = alpha.frame("1", "112=T|")
    alpha.link.send(good.replace(b"112=T", b"112=U") + good)
    assert alpha.read() == ["35=0|34=2|112=T|"]
    assert "CheckSum(10)" in exchange.notices("violation")[0].text


def test_fuzzed_messages_never_crash_or_draw_an_undeclared_reply(exchange, bravo):
    chance = random.Random(2)
    exchange.configure("alpha-fix", message_rate_limit=None, sending_time_tolerance_ms=10**9)
    option = exchange.engine.instruments.outrights("UX")[-1].symbol
    seeds = [
        ("D", f"11=O1|{ORDER}59=6|126=20260303-00:00:00|110=1|99=17|7699=1|439=1|7692=SC|7928=NF|116=SUB1|"),
        ("D", f"11=O2|{ORDER}555=1|564=O|"),
        ("D", f"11=O3|{ORDER.replace('54=1', '54=2')}"),
        ("G", f"11=O4|41=O1|37=171WC1000001|38=5|44=17|99=17|40=2|54=1|9619=Y|1031=W|{REQUEST}"),
        ("F", f"11=C1|41=O1|1=A|{REQUEST}"),
        ("F", f"11=C2|115=ALFA|7700=FBN|7695=M|55=VX|7698=1|7699=1|{REQUEST}"),
        ("c", f"11=S|60={NOW}|167=MLO|555=2|600={option}|623=1|624=1|600={option}|623=2|624=2|"),
        *(("2", "7=1|16=2|"), ("1", "112=T|"), ("3", "45=1|58=x|"), ("4", "123=Y|36=1|")),
    ]
    values = [
        "",
        "0",
        "-1",
        "1",
        "4",
        "Y",
        "1.5",
        ".0",
        "9" * 10,
        "9" * 18,
        "\xff",
        " ",
        "=",
        "MLO",
        "VXT",
        "x" * 99,
    ]
    values += ["00000101-00:00:00", "99991231-23:59:60", "20260231-00:00:00", option]
    peers = [Peer(exchange, name).logon() for name in ("alpha-fix", "alpha-fix-purge")]
    odrop, replies = Peer(exchange, "alpha-odrop").logon(), set()
    for _ in range(2500):
        msg_type, text = chance.choice(seeds)
        pairs = [field.split("=") for field in text.split("|")[:-1]]
        for _ in range(chance.randrange(3)):
            pair = chance.choice(pairs)
            pair[1] = "" if pair[0] == "36" else chance.choice(values)
            pair[0] = chance.choice([pair[0], pair[0], pair[0], "9999", chance.choice(pairs)[0]])
        peer = chance.choice(peers)
        replies |= {fields(m)[35] for m in peer.send(msg_type, "".join(f"{t}={v}|" for t, v in pairs))}
        assert not peer.closed
        peer.number = exchange.venue.ports.by_name[peer.name].session.last_received + 1  # after a hard reset
    assert replies == {"0", "3", "4", "8", "9", "d"}
    assert odrop.read()
    has(bravo.order("STILL")[0], "150=0")


def test_an_unlisted_tag_is_ignored_even_if_empty(alpha):
    has(*alpha.send("D", f"11=O1|{ORDER}21=|9999=|"), "150=0")


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_a_length_that_is_too_great_does_not_hold_up_the_next_frame(alpha, size):
    good = alpha.frame("1", "112=T|")
    data = good.replace(b"\x019=", b"\x019=9") + good
    for start in range(0, len(data), size):
        alpha.link.send(data[start : start + size])
    assert alpha.read() == ["35=0|34=2|112=T|"]
