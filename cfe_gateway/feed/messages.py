"""Every message of PITCH 1.2.19, TOP 1.2.20 and the options feed, OOF PITCH 1.0.8."""

from typing import Literal

from cfe_gateway.binary.datatypes import DataType
from cfe_gateway.binary.layout import Block, Layout
from cfe_gateway.feed.datatypes import (
    DATE,
    EPOCH,
    ID,
    OFFSET,
    PASSWORD,
    PRICE,
    S32,
    SHORT_PRICE,
    SYMBOL,
    TIME_OF_DAY,
    TYPE,
    U8,
    U16,
    U32,
    VARIANCE,
    bit_field,
    one_of,
    reserved,
    text,
)  # fmt: skip

Feed = Literal["pitch", "top", "options"]

_LONG_SYMBOL = text(8, "Printable ASCII")
_SIDE = one_of({"B": "Buy", "S": "Sell"})
_STATUS = one_of({"S": "Suspended", "Q": "Queuing", "T": "Trading", "H": "Halted"})
_ON_BOOK = {" ": "Normal trade", "O": "Opening trade", "S": "Spread trade"}
_SHORT_TRADE = {**_ON_BOOK, "B": "Block trade", "D": "Derived"}
_ANY_TRADE = {**_SHORT_TRADE, "E": "ECRP trade"}
_TOP_CONDITION = one_of({**_ANY_TRADE, "X": "Trade break"})

HEADER = Block("Sequenced Unit Header", hdr_length=U16, hdr_count=U8, hdr_unit=U8, hdr_sequence=U32)


def _message(code: int, name: str, /, **types: DataType) -> Layout:
    return Layout(name, code, length=U8, message_type=TYPE, **types)


UNKNOWN = _message(0, "Unknown")

# Gap Request Proxy and Spin Server

LOGIN = _message(0x01, "Login", session_sub_id=text(4), username=text(4), filler=text(2), password=PASSWORD)
LOGIN_RESPONSE = _message(
    0x02, "Login Response",
    status=one_of({"A": "Accepted", "N": "Not authorized", "B": "Session in use", "S": "Invalid session"}),
)  # fmt: skip
GAP_STATUS = {
    "A": "Accepted",
    "O": "Out of range",
    "D": "Daily allocation exhausted",
    "M": "Minute allocation exhausted",
    "S": "Second allocation exhausted",
    "C": "Count limit exceeded",
    "I": "Invalid unit",
    "U": "Unit unavailable",
}
GAP_REQUEST = _message(0x03, "Gap Request", unit=U8, sequence=U32, count=U16)
GAP_RESPONSE = _message(0x04, "Gap Response", unit=U8, sequence=U32, count=U16, status=one_of(GAP_STATUS))
SPIN_IMAGE_AVAILABLE = _message(0x80, "Spin Image Available", sequence=U32)
SPIN_REQUEST = _message(0x81, "Spin Request", sequence=U32)
SPIN_RESPONSE = _message(
    0x82, "Spin Response", sequence=U32, order_count=U32,
    status=one_of({"A": "Accepted", "O": "Out of range", "S": "Spin already in progress"}),
)  # fmt: skip
SPIN_FINISHED = _message(0x83, "Spin Finished", sequence=U32)

# PITCH and TOP


def _timed(code: int, name: str, /, **types: DataType) -> Layout:
    return _message(code, name, time_offset=OFFSET, **types)


# fmt: off
TIME = _message(0x20, "Time", time=TIME_OF_DAY, epoch_time=EPOCH)
TIME_REFERENCE = _message(
    0xB1, "Time Reference", midnight_reference=EPOCH, time=TIME_OF_DAY, time_offset=OFFSET, trade_date=DATE,
)
UNIT_CLEAR = _timed(0x97, "Unit Clear")
END_OF_SESSION = _timed(0x2D, "End of Session")
INSTRUMENT_DEFINITION = _timed(
    0xBB, "Futures Instrument Definition",
    symbol=SYMBOL, unit_timestamp=EPOCH, report_symbol=text(6), futures_flags=bit_field(),
    expiration_date=DATE, contract_size=U16,
    listing_state=one_of({"A": "Active", "I": "Inactive", "T": "Test"}),
    price_increment=PRICE, leg_count=U8, leg_offset=U8, reserved=U8, contract_date=DATE,
)
LEG = Block("Leg", leg_ratio=S32, leg_symbol=text(6))  # Leg Count of them, from Leg Offset
VARIANCE_SYMBOL_MAPPING = _timed(
    0xFA, "Futures Variance Symbol Mapping",
    unit_timestamp=EPOCH, feed_symbol=SYMBOL, futures_symbol=text(12), accrued_day_variance=VARIANCE,
    num_final_returns=U16, num_elapsed_returns=U16,
)
PRICE_LIMITS = _timed(0xBE, "Price Limits", symbol=SYMBOL, upper_price_limit=PRICE, lower_price_limit=PRICE)
TRADING_STATUS = _timed(
    0x31, "Trading Status", symbol=SYMBOL, reserved1=text(2), trading_status=_STATUS, reserved2=text(3),
)
SETTLEMENT = _timed(
    0xB9, "Settlement", symbol=SYMBOL, trade_date=DATE, settlement_price=PRICE,
    issue=one_of({"i": "Periodic indicative", "I": "Indicative", "S": "Initial", "R": "Re-issued"}),
)
OPEN_INTEREST = _timed(0xD3, "Open Interest", symbol=SYMBOL, trade_date=DATE, open_interest=U32)
END_OF_DAY_SUMMARY = _timed(
    0xBA, "End of Day Summary",
    symbol=SYMBOL, trade_date=DATE, open_interest=U32,
    high_price=PRICE, low_price=PRICE, open_price=PRICE, close_price=PRICE,
    total_volume=U32, block_volume=U32, ecrp_volume=U32,
    summary_flags=bit_field(
        "High Price valid", "High Price is bid", "Low Price valid", "Low Price is offer", "Open/Close valid",
    ),
)

# PITCH

ADD_ORDER_LONG = _timed(
    0x21, "Add Order (long)", order_id=ID, side_indicator=_SIDE, quantity=U32, symbol=SYMBOL, price=PRICE,
)
ADD_ORDER_SHORT = _timed(
    0x22, "Add Order (short)",
    order_id=ID, side_indicator=_SIDE, quantity=U16, symbol=SYMBOL, price=SHORT_PRICE,
)
ORDER_EXECUTED = _timed(
    0x23, "Order Executed",
    order_id=ID, executed_quantity=U32, execution_id=ID, trade_condition=one_of(_ON_BOOK),
)
REDUCE_SIZE_LONG = _timed(0x25, "Reduce Size (long)", order_id=ID, canceled_quantity=U32)
REDUCE_SIZE_SHORT = _timed(0x26, "Reduce Size (short)", order_id=ID, canceled_quantity=U16)
MODIFY_ORDER_LONG = _timed(0x27, "Modify Order (long)", order_id=ID, quantity=U32, price=PRICE)
MODIFY_ORDER_SHORT = _timed(0x28, "Modify Order (short)", order_id=ID, quantity=U16, price=SHORT_PRICE)
DELETE_ORDER = _timed(0x29, "Delete Order", order_id=ID)
TRADE_LONG = _timed(
    0x2A, "Trade (long)", order_id=ID, side_indicator=_SIDE, quantity=U32, symbol=SYMBOL, price=PRICE,
    execution_id=ID, trade_condition=one_of(_ANY_TRADE),
)
TRADE_SHORT = _timed(
    0x2B, "Trade (short)", order_id=ID, side_indicator=_SIDE, quantity=U16, symbol=SYMBOL, price=SHORT_PRICE,
    execution_id=ID, trade_condition=one_of(_SHORT_TRADE),
)
TRADE_BREAK = _timed(0x2C, "Trade Break", execution_id=ID)
TRANSACTION_BEGIN = _timed(0xBC, "Transaction Begin")
TRANSACTION_END = _timed(0xBD, "Transaction End")

# TOP

MARKET_SNAPSHOT_SHORT = _timed(
    0xB2, "Market Snapshot (short)", symbol=SYMBOL, unit_timestamp=EPOCH,
    bid_price=SHORT_PRICE, bid_quantity=U16, ask_price=SHORT_PRICE, ask_quantity=U16,
    last_trade_price=SHORT_PRICE, last_trade_size=U16, last_trade_condition=_TOP_CONDITION,
    total_volume=U32, trading_status=_STATUS, reserved=text(3),
)
MARKET_SNAPSHOT_LONG = _timed(
    0xB3, "Market Snapshot (long)", symbol=SYMBOL, unit_timestamp=EPOCH,
    bid_price=PRICE, bid_quantity=U32, ask_price=PRICE, ask_quantity=U32,
    last_trade_price=PRICE, last_trade_size=U32, last_trade_condition=_TOP_CONDITION,
    total_volume=U32, trading_status=_STATUS, reserved=text(3),
)
SINGLE_SIDE_UPDATE_SHORT = _timed(
    0xB4, "Single Side Update (short)", symbol=SYMBOL, side=_SIDE, price=SHORT_PRICE, quantity=U16,
)
SINGLE_SIDE_UPDATE_LONG = _timed(
    0xB5, "Single Side Update (long)", symbol=SYMBOL, side=_SIDE, price=PRICE, quantity=U32,
)
TWO_SIDE_UPDATE_SHORT = _timed(
    0xB6, "Two Side Update (short)",
    symbol=SYMBOL, bid_price=SHORT_PRICE, bid_quantity=U16, ask_price=SHORT_PRICE, ask_quantity=U16,
)
TWO_SIDE_UPDATE_LONG = _timed(
    0xB7, "Two Side Update (long)",
    symbol=SYMBOL, bid_price=PRICE, bid_quantity=U32, ask_price=PRICE, ask_quantity=U32,
)
TOP_TRADE = _timed(
    0xB8, "TOP Trade", symbol=SYMBOL, quantity=U32, price=PRICE, execution_id=ID, total_volume=U32,
    trade_condition=_TOP_CONDITION,
)

# Options

OOF_SYMBOL_MAPPING = _timed(
    0xF9, "OOF Symbol Mapping", feed_symbol=SYMBOL, futures_product=_LONG_SYMBOL, futures_expiration=DATE,
    futures_symbol=SYMBOL, strike_price=PRICE, call_put_indicator=one_of({"C": "Call", "P": "Put"}),
    options_expiration=DATE, options_on_futures_name=text(16),
    symbol_condition=one_of({"N": "Normal", "C": "Closing only"}),
)
COMPLEX_DEFINITION = _timed(
    0x9A, "Complex Instrument Definition Expanded", complex_instrument_id=SYMBOL,
    complex_instrument_underlying=_LONG_SYMBOL, complex_instrument_type=text(4), leg_count=U8,
)
OPTION_LEG = Block(  # Leg Count of them follow
    "Leg", leg_symbol=_LONG_SYMBOL, leg_ratio=S32, leg_security_type=one_of({"O": "Option"}),
)


def _without(layout: Layout, key: str, codes: str, **types: DataType) -> Layout:
    """The message as the options feed has it, which lacks some of a field's codes."""
    types[key] = one_of({code: words for code, words in layout[key].type.codes.items() if code not in codes})
    return Layout(layout.name, layout.type, **{each.key: each.type for each in layout.fields} | types)


OPTIONS = (
    TIME, TIME_REFERENCE, UNIT_CLEAR, END_OF_SESSION, OOF_SYMBOL_MAPPING, COMPLEX_DEFINITION,
    _without(TRADING_STATUS, "trading_status", "S", reserved1=reserved(2), reserved2=reserved(3)),
    _without(SETTLEMENT, "issue", "i"), END_OF_DAY_SUMMARY, ADD_ORDER_LONG, ADD_ORDER_SHORT, ORDER_EXECUTED,
    REDUCE_SIZE_LONG, REDUCE_SIZE_SHORT, MODIFY_ORDER_LONG, MODIFY_ORDER_SHORT, DELETE_ORDER,
    _without(TRADE_LONG, "trade_condition", "DE"), _without(TRADE_SHORT, "trade_condition", "D"), TRADE_BREAK,
    TRANSACTION_BEGIN, TRANSACTION_END,
)
SESSION = (
    LOGIN, LOGIN_RESPONSE, GAP_REQUEST, GAP_RESPONSE,
    SPIN_IMAGE_AVAILABLE, SPIN_REQUEST, SPIN_RESPONSE, SPIN_FINISHED,
)
COMMON = (
    TIME, TIME_REFERENCE, UNIT_CLEAR, END_OF_SESSION, INSTRUMENT_DEFINITION, VARIANCE_SYMBOL_MAPPING,
    PRICE_LIMITS, TRADING_STATUS, SETTLEMENT, OPEN_INTEREST, END_OF_DAY_SUMMARY,
)
PITCH = (
    *COMMON, ADD_ORDER_LONG, ADD_ORDER_SHORT, ORDER_EXECUTED, REDUCE_SIZE_LONG, REDUCE_SIZE_SHORT,
    MODIFY_ORDER_LONG, MODIFY_ORDER_SHORT, DELETE_ORDER, TRADE_LONG, TRADE_SHORT, TRADE_BREAK,
    TRANSACTION_BEGIN, TRANSACTION_END,
)
TOP = (
    *COMMON, MARKET_SNAPSHOT_SHORT, MARKET_SNAPSHOT_LONG, SINGLE_SIDE_UPDATE_SHORT, SINGLE_SIDE_UPDATE_LONG,
    TWO_SIDE_UPDATE_SHORT, TWO_SIDE_UPDATE_LONG, TOP_TRADE,
)
# fmt: on

LAYOUTS: dict[str, dict[int, Layout]] = {
    "pitch": {layout.type: layout for layout in (*SESSION, *PITCH)},
    "top": {layout.type: layout for layout in (*SESSION, *TOP)},
    "options": {layout.type: layout for layout in (*SESSION, *OPTIONS)},
}
LEGS = {INSTRUMENT_DEFINITION: LEG, COMPLEX_DEFINITION: OPTION_LEG}  # the messages that repeat a block
