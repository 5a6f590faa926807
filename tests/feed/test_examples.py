"""The hex examples of PITCH 1.2.19 and TOP 1.2.20. Where one contradicts its field table, the table wins."""

import pytest

from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import decode_message, decode_packet, encode
from cfe_gateway.feed.framing import packet

T, T_HEX = 625_237_000, "085C4425"
ORDER, ORDER_HEX = 0x0B1D568F775B4005, "05405B778F561D0B"
EXEC, EXEC_HEX = int("0AAP09VEC", 36), "342B46E0BB000000"
AMB3 = (599_745_000, "0003lN", 1581264245, "AMB3", 0)

# Each: the layout, the bytes, and the values that the specification prints beside them, in order.
# fmt: off
BOTH = [
    (m.LOGIN, "16 01 30303031 4649524D 2020 41424344303020202020", ("0001", "FIRM", "", "ABCD00")),
    (m.LOGIN_RESPONSE, "03 02 41", ("A",)),
    (m.GAP_REQUEST, "09 03 01 3B100000 3200", (1, 4155, 50)),
    # Printed as 8 bytes, without Count.
    (m.GAP_RESPONSE, "0A 04 01 3B100000 3200 41", (1, 4155, 50, "A")),
    (m.SPIN_IMAGE_AVAILABLE, "06 80 3B100000", (4155,)),
    (m.SPIN_REQUEST, "06 81 3B100000", (4155,)),
    (m.SPIN_RESPONSE, "0B 82 3B100000 42000000 41", (4155, 66, "A")),
    (m.SPIN_FINISHED, "06 83 3B100000", (4155,)),
    (m.TIME, "0A 20 98850000 F827945A", (34_200, 1519659000)),
    (m.UNIT_CLEAR, "06 97 18D20600", (447_000,)),
    (m.TIME_REFERENCE, "12 B1 E050925A 00E10000 00000000 02ED3301", (1519538400, 16 * 3600, 0, 20180226)),
    (m.END_OF_SESSION, f"06 2D {T_HEX}", (T,)),
    (m.INSTRUMENT_DEFINITION,
     "2D BB E861BF23 303030336C4E 752D405E 414D42332020 00 D43D3401 1900 41 C409000000000000 00 00 00"
     "A93C3401",
     (*AMB3, 20200916, 25, "A", 2500, 0, 0, 0, 20200617, [])),
    (m.INSTRUMENT_DEFINITION,
     "2D BB 80A31427 303030336934 752D405E 565820202020 00 A93C3401 E803 41 F401000000000000 00 00 00"
     "A93C3401",
     (655_664_000, "0003i4", 1581264245, "VX", 0, 20200617, 1000, "A", 500, 0, 0, 0, 20200617, [])),
    (m.INSTRUMENT_DEFINITION,
     "41 BB E861BF23 303030336C52 752D405E 414D42332020 00 A93C3401 1900 41 C409000000000000 02 2D 00"
     "00000000 FFFFFFFF 303030336775 01000000 303030336C4E",
     (599_745_000, "0003lR", 1581264245, "AMB3", 0, 20200617, 25, "A", 2500, 2, 45, 0, 0,
      [{"leg_ratio": -1, "leg_symbol": "0003gu"}, {"leg_ratio": 1, "leg_symbol": "0003lN"}])),
    # The bytes of Unit Timestamp are a day later than the date printed beside them.
    (m.VARIANCE_SYMBOL_MAPPING,
     "28 FA E861BF23 E5CE4466 303030336C52 564120202020323430353137 E03E3F5632870000 0F01 0D01",
     (599_745_000, 0x6644CEE5, "0003lR", "VA    240517", 148_650_265_100_000, 271, 269)),
    (m.TRADING_STATUS, "12 31 18D20600 5A565A5A54202020 54 302020", (447_000, "ZVZZT", "", "T", "0")),
    # TOP prints this one without Reserved1.
    (m.TRADING_STATUS, "12 31 18D20600 393938383737 2020 54 302020", (447_000, "998877", "", "T", "0")),
    (m.PRICE_LIMITS, "1C BE 18D20600 313233343520 08E2010000000000 8C81010000000000",
     (447_000, "12345", 123_400, 98_700)),
    # Printed without Trade Date, and in TOP with an 8-byte Total Volume.
    (m.END_OF_DAY_SUMMARY,
     "41 BA 18D20600 393837363534 03ED3301 B168DE3A DCFB090000000000 08E2010000000000 E049080000000000"
     "F8A9080000000000 15CD5B07 88130000 E8030000 15",
     (447_000, "987654", 20180227, 987_654_321, 654_300, 123_400, 543_200, 567_800, 123_456_789, 5000, 1000,
      0x15)),
    # TOP prints two reserved bytes after Symbol that its Length does not count. $45.67 is $45.678.
    (m.SETTLEMENT, "19 B9 60848E00 363534333231 03ED3301 4CF8060000000000 53",
     (9_340_000, "654321", 20180227, 456_780, "S")),
    # Length is printed as 19 beside "20 bytes".
    (m.OPEN_INTEREST, "14 D3 60848E00 363534333231 A93C3401 B168DE3A",
     (9_340_000, "654321", 20200617, 987_654_321)),
]
PITCH = [
    (m.ADD_ORDER_LONG, f"21 21 {T_HEX} 9695949392910000 42 204E0000 333435333231 0000320000000000",
     (T, 0x919293949596, "B", 20_000, "345321", 3_276_800)),
    (m.ADD_ORDER_SHORT, f"19 22 {T_HEX} 989796D3225A0E0E 42 204E 333435333231 FF7F",
     (T, 0x0E0E5A22D3969798, "B", 20_000, "345321", 3_276_700)),
    (m.ORDER_EXECUTED, f"1B 23 {T_HEX} 9695949392910000 2C010000 5655545352510000 53",
     (T, 0x919293949596, 300, 0x515253545556, "S")),
    (m.REDUCE_SIZE_LONG, f"12 25 {T_HEX} {ORDER_HEX} 00000100", (T, ORDER, 65_536)),
    (m.REDUCE_SIZE_SHORT, f"10 26 {T_HEX} {ORDER_HEX} 6400", (T, ORDER, 100)),
    (m.MODIFY_ORDER_LONG, f"1A 27 {T_HEX} {ORDER_HEX} FFFF0000 2C33320000000000",
     (T, ORDER, 65_535, 3_289_900)),
    (m.MODIFY_ORDER_SHORT, f"12 28 {T_HEX} {ORDER_HEX} FFFF 0A28", (T, ORDER, 65_535, 1_025_000)),
    (m.DELETE_ORDER, f"0E 29 {T_HEX} {ORDER_HEX}", (T, ORDER)),
    (m.TRADE_LONG, f"2A 2A {T_HEX} {ORDER_HEX} 42 F8240100 333435333231 E8A30F0000000000 {EXEC_HEX} 20",
     (T, ORDER, "B", 75_000, "345321", 1_025_000, EXEC, " ")),
    (m.TRADE_SHORT, f"22 2B {T_HEX} {ORDER_HEX} 42 6400 333435333231 0A28 {EXEC_HEX} 53",
     (T, ORDER, "B", 100, "345321", 1_025_000, EXEC, "S")),
    (m.TRADE_BREAK, f"0E 2C {T_HEX} {EXEC_HEX}", (T, EXEC)),
    (m.TRANSACTION_BEGIN, f"06 BC {T_HEX}", (T,)),
    (m.TRANSACTION_END, f"06 BD {T_HEX}", (T,)),
]
TOP = [
    (m.MARKET_SNAPSHOT_SHORT,
     f"25 B2 {T_HEX} 303132333435 E6EB995A 4101 BC02 B001 8403 8F01 FEFF 20 32547698 54 312020",
     (T, "012345", 1520036838, 32_100, 700, 43_200, 900, 39_900, 65_534, " ", 2_557_891_634, "T", "1")),
    # Length is printed as 2D beside "61 bytes".
    (m.MARKET_SNAPSHOT_LONG,
     f"3D B3 {T_HEX} 303132333435 E6EB995A 9C82FFFFFFFFFFFF BC020000 E0F48F0400000000 84030000"
     "DC9B000000000000 64000000 20 78563412 54 312020",
     (T, "012345", 1520036838, -32_100, 700, 76_543_200, 900, 39_900, 100, " ", 305_419_896, "T", "1")),
    # 0C 30 is printed as $1.23, but a short price has two decimals: it is $123.00.
    (m.SINGLE_SIDE_UPDATE_SHORT, "11 B4 30FAD329 303132333435 42 0C30 6400",
     (701_758_000, "012345", "B", 1_230_000, 100)),
    (m.SINGLE_SIDE_UPDATE_SHORT, "11 B4 30FAD329 303132333435 42 85FF C800",
     (701_758_000, "012345", "B", -12_300, 200)),
    # Length is printed as 1B above 25 bytes.
    (m.SINGLE_SIDE_UPDATE_LONG, "19 B5 30FAD329 303132333435 42 0C30000000000000 64000000",
     (701_758_000, "012345", "B", 12_300, 100)),
    # Both trades print an 8-byte Total Volume that their Length does not count.
    (m.TOP_TRADE, f"25 B8 1084D423 363534333231 BC020000 08E2010000000000 {EXEC_HEX} 40420F00 20",
     (601_130_000, "654321", 700, 123_400, EXEC, 1_000_000, " ")),
    (m.TOP_TRADE, f"25 B8 1084D423 363534333231 BC020000 08E2010000000000 {EXEC_HEX} 843F0F00 58",
     (601_130_000, "654321", 700, 123_400, EXEC, 999_300, "X")),
    # These two have no example: the bytes follow tables 13 and 14.
    (m.TWO_SIDE_UPDATE_SHORT, f"14 B6 {T_HEX} 303132333435 4101 BC02 B001 8403",
     (T, "012345", 32_100, 700, 43_200, 900)),
    (m.TWO_SIDE_UPDATE_LONG,
     f"24 B7 {T_HEX} 303132333435 9C82FFFFFFFFFFFF BC020000 E0F48F0400000000 84030000",
     (T, "012345", -32_100, 700, 76_543_200, 900)),
]
# fmt: on
EXAMPLES = [("pitch", *each) for each in BOTH + PITCH] + [("top", *each) for each in BOTH + TOP]


@pytest.mark.parametrize(("feed", "layout", "text", "values"), EXAMPLES, ids=lambda v: getattr(v, "name", ""))
def test_example_decodes_and_encodes_byte_for_byte(feed, layout, text, values):
    raw = bytes.fromhex(text)
    message = decode_message(feed, raw)
    assert message.layout is layout
    assert tuple(message.fields.values())[2:] == values
    assert encode(layout, **dict(list(message.fields.items())[2:])) == raw
    parsed = layout.declaration.parse(raw)
    declared = {key: kind.to_wire(parsed[key]) for key, _, kind in layout.fields}
    assert layout.struct.unpack_from(raw) == tuple(declared[field.key] for field in layout.fields)


@pytest.mark.parametrize("feed", ["pitch", "top"])
def test_every_message_type_has_an_example(feed):
    assert {each[1] for each in EXAMPLES if each[0] == feed} == set(m.LAYOUTS[feed].values())


def test_pitch_sequenced_unit_header_with_two_messages():
    order = 0x0E0E5A22D3969798
    add = m.ADD_ORDER_SHORT.pack(T, order, b"B", 20_000, b"345321", 32_767)
    reduce = m.REDUCE_SIZE_SHORT.pack(T, order, 100)
    raw = bytes.fromhex(
        "3100 02 01 01000000"
        "19 22 085C4425 989796D3225A0E0E 42 204E 333435333231 FF7F"
        "10 26 085C4425 989796D3225A0E0E 6400"
    )
    assert packet([add, reduce], unit=1, sequence=1) == raw
    assert [(each.sequence, each.name) for each in decode_packet("pitch", raw).messages] == [
        (1, "Add Order (short)"),
        (2, "Reduce Size (short)"),
    ]


def test_top_sequenced_unit_header_with_two_messages():
    trade = m.TOP_TRADE.pack(601_130_000, b"654321", 700, 123_400, EXEC, 1_000_000, b" ")
    update = m.SINGLE_SIDE_UPDATE_SHORT.pack(701_758_000, b"654321", b"B", 0x300C, 100)
    # The trade is printed with type B4 and six bytes that neither Length counts.
    assert packet([trade, update], unit=1, sequence=1) == bytes.fromhex(
        "3E00 02 01 01000000"
        "25 B8 1084D423 363534333231 BC020000 08E2010000000000 342B46E0BB000000 40420F00 20"
        "11 B4 30FAD329 363534333231 42 0C30 6400"
    )
