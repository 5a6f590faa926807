"""The options feed, against the field tables of OOF PITCH 1.0.8."""

import pytest

from cfe_gateway.config.feeds import FeedSettings
from cfe_gateway.engine.instrument import Leg
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import FeedError, decode_message, describe, encode
from cfe_gateway.feed.framing import packet
from tests.feed.exchange import FeedExchange


@pytest.fixture
def exchange():
    return FeedExchange()


def options(exchange):
    return exchange.engine.instruments.outrights("UX")


def complex_instrument(exchange):
    low, high = [each for each in options(exchange) if each.put_or_call == "C"][:2]
    return exchange.run(lambda venue: venue.engine.instruments.create_complex([Leg(low, 1), Leg(high, -2)]))


def test_symbol_mapping(exchange):
    option = options(exchange)[0]
    raws = [each.raw for each in exchange.tap("options", drained=False).messages()]
    assert (
        bytes.fromhex("3C F9 00000000")
        + option.symbol.encode()
        + b"VX      "
        + bytes.fromhex("DE253501")  # 20260318
        + exchange.march.symbol.encode()
        + option.strike.to_bytes(8, "little")
        + option.put_or_call.encode()
        + option.maturity.to_bytes(4, "little")
        + option.name.encode().ljust(16)
        + b"N"
    ) in raws
    assert "/H6 " in option.name


def test_a_complex_instrument_is_defined_as_it_is_created(exchange):
    tap = exchange.tap("options")
    spread = complex_instrument(exchange)
    definition, status = tap.messages()
    low, high = (leg.instrument.symbol.encode() for leg in spread.legs)
    assert definition.raw == (
        bytes.fromhex("33 9A 00000000") + spread.symbol.encode() + b"VX      O   \x02"
        + low + b"  \x01\0\0\0O" + high + b"  \xfe\xff\xff\xffO"
    )  # fmt: skip
    assert status.raw == bytes.fromhex("12 31 00000000") + spread.symbol.encode() + b"\0\0T\0\0\0"
    assert encode(m.COMPLEX_DEFINITION, **definition.fields) == definition.raw
    assert describe("options", packet([definition.raw]))[-2] == ("Leg Ratio", 54, 4, "-2", "")
    with pytest.raises(FeedError, match="2 legs"):
        decode_message("options", definition.raw[:-1])


def test_options_trade_on_their_own_feed_and_sequence(exchange):
    option, tap, futures = options(exchange)[0], exchange.tap("options"), exchange.tap()
    order = exchange.buy(5, "0.05", option)
    exchange.sell(2, "0.05", option)
    exchange.cancel(order)
    assert futures.messages() == []
    exchange.buy(1, "20")
    assert tap.shown("symbol", "quantity", "executed_quantity", "price") == [
        ("Add Order (short)", option.symbol, 5, 500),
        ("Order Executed", 2),
        ("Delete Order",),
    ]


def test_a_whole_day_has_only_the_feeds_own_messages_and_codes():
    exchange = FeedExchange("2026-03-02T16:20:00")
    option, tap = options(exchange)[-1], exchange.tap("options", drained=False)
    exchange.move_to("2026-03-03T16:10:00")
    messages = tap.messages()
    assert "Unknown" not in {each.name for each in messages}
    own = [each.fields for each in messages if each.fields.get("symbol") == option.symbol]
    assert [each.get("trading_status") or each.get("issue") for each in own] == [
        "Q",
        "T",
        "I",
        "S",
        "H",
        None,
    ]
    assert (own[-1]["message_type"], messages[-1].name) == (0xBA, "End of Session")


def test_spin_gap_and_refresh(exchange):
    spread = complex_instrument(exchange)
    exchange.buy(5, "0.05", options(exchange)[0])
    live, replays = exchange.tap("options", drained=False), exchange.tap("options", channel="gap")
    start = live.messages()
    assert exchange.session("options-gap").log_in().gap(2, 3) == "A"
    spin = exchange.session("options-spin-u1").log_in()
    spin.send(m.SPIN_REQUEST, sequence=start[-1].sequence)
    exchange.wait(0.05)
    assert replays.messages() == start[1:4]
    names = [each.name for each in spin.messages()]
    assert names.count("OOF Symbol Mapping") == len(options(exchange))
    assert "OOF Symbol Mapping" not in names[names.index("Complex Instrument Definition Expanded") :]
    assert names[-2:] == ["Add Order (short)", "Spin Finished"]
    exchange.wait(60)
    repeated = [message.raw[6:12].decode() for each in live.packets() for message in each.messages]
    assert set(repeated) == {each.symbol for each in (*options(exchange), spread)}


def test_time_is_the_wall_clocks_on_the_day_that_clocks_go_forward():
    exchange = FeedExchange("2026-03-08T11:00:00")
    times = {feed: exchange.tap(feed, drained=False).shown("time")[1] for feed in ("pitch", "options")}
    assert times == {"pitch": ("Time", 10 * 3600), "options": ("Time", 11 * 3600)}


def test_the_spin_port_of_unit_3_gives_way_to_a_port_that_was_set_before_it_had_products():
    settings = FeedSettings(pitch_spin_port=19003, top_spin_port=19005)
    assert [settings.spin_port("pitch", unit) for unit in (1, 2, 3)] == [19003, 19004, 0]
    assert [settings.spin_port("top", 3, taken) for taken in ((), {19007})] == [19007, 0]


def test_ports_that_are_not_configured_give_way():
    def ports(settings, taken=()):
        return settings.gap_port("options", taken), settings.spin_port("options", 2, taken)

    assert ports(FeedSettings()) == (18003, 18032)
    assert ports(FeedSettings(), taken={18032}) == (18003, 0)
    assert ports(FeedSettings(pitch_gap_port=19001)) == (0, 0)
    assert ports(FeedSettings(pitch_gap_port=19001, options_gap_port=19003, options_spin_port=19031)) == (
        19003,
        19032,
    )
