import random
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from cfe_gateway.boe import codec
from cfe_gateway.boe.messages import BY_NAME

LOGIN = codec.encode("LoginRequest", SessionId="TEST", SessionSubId="0001", Password="SECRET1234")


def with_trailing(frame, extra):
    return frame[:2] + (len(frame) - 2 + len(extra)).to_bytes(2, "little") + frame[4:] + extra


@pytest.mark.parametrize(
    ("name", "fields", "cause"),
    [
        ("NewOrders", {}, "'NewOrders' is not a BOEv3 message"),
        ("NewOrder", {"Qty": 1}, "NewOrder has no field Qty"),
        ("NewOrder", {"Price": 17.05}, "Price: 17.05 is not a Decimal"),
        ("NewOrder", {"Price": "17.00005"}, "more than 4 decimal places"),
        ("NewOrder", {"Price": "cheap"}, "not a decimal number"),
        ("NewOrder", {"Price": "1e999999"}, "does not fit"),
        ("NewOrder", {"Price": "NaN"}, "does not fit"),
        ("NewOrder", {"OrderQty": -1}, "OrderQty: -1 is not a whole number from 0 to 4294967295"),
        ("NewOrder", {"ClOrdId": "x" * 21}, "ClOrdId: 21 characters do not fit in 20"),
        ("NewOrder", {"Side": 1}, "Side: 1 is not text"),
        ("NewOrder", {"ExpireTime": datetime(2026, 1, 1)}, "no time zone"),
        ("QuoteUpdate", {"Quotes": ["000001"]}, "a group entry is a dict of QuoteSymbol"),
    ],
)
def test_encode_names_the_cause(name, fields, cause):
    with pytest.raises(codec.CodecError, match=cause):
        codec.encode(name, **fields)


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (LOGIN[:11], "11 bytes are less than a header"),
        (b"\xba\xba" + LOGIN[2:], "StartOfMessage BA BA"),
        (LOGIN[:-1], "MessageLength 30 does not fit a frame of 31 bytes"),
        (codec.encode("LogoutRequest", MessageType=9), "MessageType 9"),
        (codec.encode("QuoteUpdate", QuoteCnt=1), "MessageLength 79 should be 99"),
        (with_trailing(codec.encode("CancelOrder"), b"\0"), "MessageLength 54 should be 53"),
    ],
)
def test_decode_names_the_cause(frame, cause):
    with pytest.raises(codec.CodecError, match=cause):
        codec.decode(frame)


def test_dates_and_times_may_be_given_as_objects():
    expiry = datetime(2011, 1, 13, 9, 2, 53, 757324, tzinfo=UTC)
    message = codec.decode(codec.encode("NewOrder", ExpireTime=expiry, MaturityDate=date(2020, 6, 15)))
    assert (message.ExpireTime, message.MaturityDate) == (1_294_909_373_757_324_000, 20200615)


def test_new_fields_at_the_end_of_a_cfe_message_are_tolerated():
    frame = codec.encode("OrderAcknowledgementOption", ClOrdId="A", Legs="OC")
    message = codec.decode(with_trailing(frame, b"\x01\x02"))
    assert message.Legs == [{"LegPositionEffect": "O"}, {"LegPositionEffect": "C"}]
    assert message.trailing == b"\x01\x02"
    assert codec.describe(message.raw)[-1] == ("Undefined", 178, 2, "01 02", "")


def test_matches_takes_any_form_of_a_value():
    message = codec.decode(codec.encode("OrderExecution", LastPx=Decimal("17.05"), LastShares=2))
    assert message.matches(LastPx="17.05", LastShares=2)
    assert not message.matches(LastPx="17.10")
    assert not message.matches(Price="17.05")


def test_describe_gives_values_and_meanings():
    frame = codec.encode(
        "MassCancelOrder", MassCancelId=b"a\x1b\xff", MassCancelInst="FSL", ManualOrderIndicator="Y"
    )
    rows = {row.name: row[1:] for row in codec.describe(frame)}
    assert rows["MessageType"] == (4, 2, "1004", "MassCancelOrder")
    assert rows["MassCancelId"] == (12, 20, "a\\x1b\\xff", "")
    assert rows["MassCancelInst"] == (42, 16, "FSL", "One EFID, One acknowledgement, Lockout")
    assert rows["ManualOrderIndicator"] == (58, 1, "Y", "Manual")


def test_describe_covers_every_byte_of_any_input():
    chance = random.Random(1)
    for _ in range(300):
        frame = codec.encode(chance.choice(list(BY_NAME)))[: chance.choice((0, 1, 2, 6, 12))]
        frame += chance.randbytes(chance.randrange(200))
        covered = [at for row in codec.describe(frame) for at in range(row.offset, row.offset + row.length)]
        assert covered == list(range(len(frame)))


@pytest.mark.parametrize(
    "frame", [LOGIN, LOGIN[:26], b"\xba\xba" + LOGIN[2:], LOGIN[:4] + b"\x37" + LOGIN[5:]]
)
def test_a_password_is_masked_even_in_a_broken_login(frame):
    masked = codec.mask_password(frame)
    assert b"SEC" not in masked
    assert (masked[:12], len(masked)) == (frame[:12], len(frame))
    assert not any(text in codec.summarize(frame) for text in ("SEC", "53 45 43"))


def test_masking_changes_only_the_password():
    assert codec.mask_password(LOGIN) == LOGIN[:20] + b"**********" + LOGIN[30:]
    order = codec.encode("NewOrder", ClOrdId="x" * 20)
    assert codec.mask_password(order) == order
    assert "SECRET" not in repr(codec.decode(LOGIN))
