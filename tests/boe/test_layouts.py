"""Layouts against the specification's tables and hex examples."""

import json
from decimal import Decimal

import pytest

from cfe_gateway.boe import codec, specs
from cfe_gateway.boe.messages import BY_NAME
from tests.boe.tables import TABLES

HEADER = (
    "StartOfMessage:0:2 MessageLength:2:2 MessageType:4:2 MatchingUnit:6:1 Reserved:7:1 SequenceNumber:8:4"
)
TESTING = "54 45 53 54 49 4E 47" + " 00" * 53
UNITS = [{"UnitNumber": 2, "UnitSequence": 5439}]
EXAMPLES = {
    "LoginRequest": (
        "B0 E3 23 00 01 00 00 00 00 00 00 00 54 45 53 54 30 30 30 31 54 45 53 54 49 4E 47 00 00 00"
        "46 01 02 3F 15 00 00",
        {
            "SessionId": "TEST",
            "SessionSubId": "0001",
            "Password": "TESTING",
            "ReplayUnspecifiedUnit": "F",
            "Units": UNITS,
        },
    ),
    "LogoutRequest": ("B0 E3 0A 00 02 00 00 00 00 00 00 00", {}),
    "ClientHeartbeat": ("B0 E3 0A 00 03 00 00 00 00 00 00 00", {}),
    "LoginResponse": (
        f"B0 E3 51 00 F5 01 00 00 00 00 00 00 41 {TESTING} 01 00 00 00 01 02 3F 15 00 00",
        {"LoginResponseStatus": "A", "LoginResponseText": "TESTING", "ClientSequence": 1, "Units": UNITS},
    ),
    "ReplayComplete": ("B0 E3 0A 00 F6 01 00 00 00 00 00 00", {}),
    "LogoutResponse": (
        f"B0 E3 47 00 F7 01 00 00 00 00 00 00 55 {TESTING}",
        {"LogoutReason": "U", "LogoutReasonText": "TESTING"},
    ),
    "ServerHeartbeat": ("B0 E3 0A 00 F8 01 00 00 00 00 00 00", {}),
}


def rows(name):
    cells = (row.split(":") for row in f"{HEADER} {TABLES[name][3]}".split())
    return [(field, int(offset), int(length)) for field, offset, length in cells]


def test_every_message_type_is_declared():
    assert BY_NAME.keys() == TABLES.keys()


@pytest.mark.parametrize("name", TABLES)
def test_offsets_and_lengths_follow_the_table(name):
    message_type, (length, per_entry), sequenced, _ = TABLES[name]
    group = BY_NAME[name].group
    frame = codec.encode(name, **({group.name: [{}]} if group else {}))
    described = [(row.name.removesuffix("[1]"), row.offset, row.length) for row in codec.describe(frame)]
    assert described == rows(name)
    assert frame[:6] == b"\xb0\xe3" + (length + per_entry).to_bytes(2, "little") + message_type.to_bytes(
        2, "little"
    )
    assert BY_NAME[name].sequenced == sequenced


@pytest.mark.parametrize("name", TABLES)
def test_construct_and_the_derived_struct_read_the_same_values(name):
    layout = BY_NAME[name]
    blank = codec.encode(name, **({layout.group.name: [{}, {}]} if layout.group else {}))
    frame = bytearray(blank[:6] + bytes(33 + index % 90 for index in range(len(blank) - 6)))
    if layout.group:
        frame[layout.size - 1] = 2
    frame = bytes(frame)
    fields = codec.decode(frame).fields
    assert layout.declaration.parse(frame) == fields
    assert layout.declaration.build(fields) == codec.encode(name, **fields) == frame


@pytest.mark.parametrize("name", EXAMPLES)
def test_hex_example_both_ways(name):
    frame, fields = bytes.fromhex(EXAMPLES[name][0]), EXAMPLES[name][1]
    assert codec.encode(name, **fields) == frame
    message = codec.decode(frame)
    assert (message.name, {field: message[field] for field in fields}) == (name, fields)


@pytest.mark.parametrize(
    ("field", "offset", "data", "value"),
    [
        ("OrderQty", 33, "64 00 00 00", 100),
        ("Price", 45, "08 E2 01 00 00 00 00 00", Decimal("12.34")),
        ("Price", 45, "F8 1D FE FF FF FF FF FF", Decimal("-12.34")),
        ("ExpireTime", 87, "E0 FA 20 F7 36 71 F8 11", 1_294_909_373_757_324_000),  # FA is misprinted as FE
        ("MaturityDate", 95, "A7 3C 34 01", 20200615),
    ],
)
def test_data_type_examples(field, offset, data, value):
    frame = codec.encode("NewOrder", **{field: value})
    assert frame[offset:].startswith(bytes.fromhex(data))
    assert codec.decode(frame)[field] == value


def test_exported_layouts_follow_the_tables():
    messages = json.loads(specs.export()["boe3-layouts.json"])["messages"]
    assert len(messages) == len(TABLES)
    for message in messages:
        fields = message["fields"] + message.get("group", {}).get("fields", [])
        assert [(f["name"], f["offset"], f["length"]) for f in fields] == rows(message["name"])
