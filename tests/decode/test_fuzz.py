"""Seeded damage to every kind of input. Each reader ends, and accounts for what it was given."""

import gzip
import random
from contextlib import suppress

import pytest

from cfe_gateway.decode import output
from cfe_gateway.decode.inputs import read_frames
from cfe_gateway.decode.records import Decoded, Gap, Unreadable
from tests.decode import samples as s
from tests.decode.dumps import DUMPS
from tests.decode.test_hex import PASTED
from tests.decode.test_verdicts import CHECKER, REFUSED, SOUND, UNTELLABLE

ROUNDS = 120
PACKETS = [s.tcp(0, flags=s.SYN), s.tcp(1, s.SESSION), s.udp(s.PITCH), s.tcp(100, s.FIX_LOGON), s.udp(s.TOP)]
INPUTS = {
    "raw": [s.SESSION + s.PITCH + s.FIX_LOGON + s.TOP],
    "hex": [text.encode() for text in (DUMPS | PASTED).values()],
    "log": [
        (b"15:00:00 : " + s.FIX_LOGON.replace(b"\x01", mark) + b"\n") * 3 for mark in (b"\x01", b"|", b"^A")
    ],
    "pcap": [s.pcap(map(s.ethernet, PACKETS), 1), s.pcapng([(0, each) for each in PACKETS])],
    "packed": [gzip.compress(s.SESSION, mtime=0), DUMPS["xxd"].encode("utf-16")],
}
REQUESTS = [*SOUND.values(), *(each[0] for each in (*UNTELLABLE.values(), *REFUSED.values()))]


def damaged(data, chance, keep_length=False):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at, size = chance.randrange(len(data) + 1), chance.choice([1, 1, 2, 4, 20])
        new = chance.choice([chance.randbytes(size), bytes(size), b"\xff" * size, b"9" * size, data[:size]])
        data[at : at + (len(new) if keep_length else chance.choice([0, size, size, 30]))] = new
    return bytes(data)


def shown(data, **options):
    items = s.read(data, **options)
    for item in items:
        text = output.in_full(item) + output.on_one_line(item) + output.as_json(item)
        assert text.isascii()
        assert text.replace("\n", "").isprintable()
    return items


@pytest.mark.parametrize("kind", INPUTS)
def test_readers_survive_damage(kind):
    chance = random.Random(kind)
    for _ in range(ROUNDS):
        with suppress(Unreadable):
            shown(damaged(chance.choice(INPUTS[kind]), chance), chunk=chance.choice([13, 65_536]))


def test_every_raw_byte_is_in_a_frame_or_a_report():
    chance = random.Random(1)
    for _ in range(ROUNDS * 5):
        data, offset = damaged(INPUTS["raw"][0], chance), 0
        for item in read_frames([data[:50], data[50:]], "raw"):
            assert item.place.offset == offset
            offset += int(item.text.split()[0]) if isinstance(item, Gap) else len(item.data)
        assert offset == len(data)


def test_the_check_survives_any_field_values():
    chance = random.Random(2)
    for _ in range(ROUNDS * 3):
        data = damaged(chance.choice(REQUESTS), chance, keep_length=True)
        for item in shown(data, checker=CHECKER, form="raw"):
            if isinstance(item, Decoded) and item.verdict:
                assert "checking it failed" not in " ".join(item.verdict.not_judged), data
