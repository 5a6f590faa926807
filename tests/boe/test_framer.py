import random

import pytest

from cfe_gateway.boe.codec import encode
from cfe_gateway.boe.framer import Framer, InvalidHeader

FRAMES = [
    encode("LoginRequest", Units=[{"UnitNumber": 1}]),
    encode("ClientHeartbeat"),
    encode("NewOrder", ClOrdId=b"\xb0\xe3"),
    encode("QuoteUpdate", Quotes=[{}] * 21),
    encode("PurgeOrders"),
]
STREAM = b"".join(FRAMES)


def cut(pieces, sender):
    framer, frames = Framer(sender), []
    try:
        for piece in pieces:
            for frame in framer.feed(piece):
                frames.append(frame)
    except InvalidHeader as error:
        return frames, str(error)
    return frames, framer.pending


def framed(data, sender="TPH"):
    """The frames and the error or remainder, which must not depend on how the bytes arrive."""
    whole = cut([data], sender)
    assert cut([data[at : at + 1] for at in range(len(data))], sender) == whole
    assert cut([data[at : at + 37] for at in range(0, len(data), 37)], sender) == whole
    return whole


def test_whole_messages_and_a_remainder():
    assert framed(STREAM) == (FRAMES, b"")
    assert framed(STREAM + FRAMES[2][:50]) == (FRAMES, FRAMES[2][:50])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"8=", "StartOfMessage 38 3D is not B0 E3"),
        (b"\xba\xba", "StartOfMessage BA BA starts a BOE version 2 message"),
        (encode("NewOrder", MessageType=1001)[:6], "MessageType 1001 is not a CFE message type"),
        (encode("ServerHeartbeat"), "MessageType 504 is ServerHeartbeat, which only CFE sends"),
        (encode("NewOrder", MessageLength=143)[:6], "MessageLength 143 should be 141 for NewOrder"),
        (encode("ClientHeartbeat", MessageLength=0), "MessageLength 0 should be 10"),
        (encode("QuoteUpdate", MessageLength=80), "MessageLength 80 should be 79 + 20 * QuoteCnt"),
        (encode("QuoteUpdate", MessageLength=59), "MessageLength 59 should be 79 + 20 * QuoteCnt"),
        (encode("NewOrderOption", MessageLength=142 + 256), "MessageLength 398 should be 142 + 1 * LegCnt"),
        (encode("QuoteUpdate", QuoteCnt=2, Quotes=[{}]), "MessageLength 99 should be 119 when QuoteCnt is 2"),
        (encode("QuoteUpdate", QuoteCnt=0, Quotes=[{}]), "MessageLength 99 should be 79 when QuoteCnt is 0"),
    ],
)
def test_invalid_header_comes_after_the_messages_before_it(data, cause):
    frames, error = framed(STREAM + data)
    assert frames == FRAMES
    assert error.startswith(cause)


def test_cfe_may_add_bytes_and_types_but_not_shorten_a_message():
    longer = encode("OrderCancelled", MessageLength=54) + b"new"
    unknown = encode("ServerHeartbeat", MessageType=1999)
    assert framed(longer + unknown, "CFE") == ([longer, unknown], b"")
    short = encode("OrderCancelled", MessageLength=50)
    assert framed(short, "CFE") == ([], "MessageLength 50 is too short for type 1506")


@pytest.mark.parametrize("sender", ["TPH", "CFE", None])
def test_fuzz_any_split_of_damaged_bytes_gives_one_result(sender):
    chance = random.Random(2)
    for _ in range(100):
        data = bytearray(b"".join(chance.choices(FRAMES[:3] + FRAMES[4:], k=4)))
        for _ in range(chance.randrange(8)):
            data[chance.randrange(len(data))] = chance.randrange(256)
        frames, _ = framed(bytes(data), sender)
        assert data.startswith(b"".join(frames))
