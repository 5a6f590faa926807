"""From the text of a well-formed request to the values that ports take. A bad value raises Refusal."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from cfe_gateway.engine.clock import NEVER
from cfe_gateway.engine.order import DAY, IOC, MARKET, Details
from cfe_gateway.engine.prices import parse_price
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import Message
from cfe_gateway.fix.echo import SECURITY_TYPES
from cfe_gateway.fix.messages import LEG_POSITIONS, LEGS
from cfe_gateway.fix.rejects import invalid
from cfe_gateway.fix.timestamps import parse_timestamp
from cfe_gateway.fix.validation import missing
from cfe_gateway.ports.naming import InstrumentName
from cfe_gateway.ports.requests import NewOrder

Fields = Mapping[int, str]

_TEXT_DETAILS = {
    "efid": tags.ON_BEHALF_OF_COMP_ID,
    "sub_id": tags.ON_BEHALF_OF_SUB_ID,
    "account": tags.ACCOUNT,
    "clearing_account": tags.CLEARING_ACCOUNT,
    "capacity": tags.ORDER_CAPACITY,
    "cti_code": tags.CTI_CODE,
    "manual": tags.MANUAL_ORDER_INDICATOR,
    "oeoid": tags.OEOID,
    "open_close": tags.OPEN_CLOSE,
    "prevent_match": tags.PREVENT_MATCH,
    "frequent_trader_id": tags.FREQUENT_TRADER_ID,
    "handling_inst": tags.CUST_ORDER_HANDLING_INST,
    "country": tags.SENDER_LOCATION_ID,
}
_DETAIL_TAGS = (*_TEXT_DETAILS.values(), tags.CMTA_NUMBER, tags.CUSTOM_GROUP_ID)
_NAME_TAGS = (tags.SECURITY_TYPE, tags.SYMBOL, tags.MATURITY_MONTH, tags.MATURITY_DAY, tags.SECURITY_DESC)
# Where CFE's FIX text is stricter than the rule that both protocols share.
_PATTERNS = {
    tags.ON_BEHALF_OF_SUB_ID: (re.compile("[0-9A-Za-z]{4}"), "4 letters or digits"),
    tags.FREQUENT_TRADER_ID: (re.compile("[0-9A-Za-z]{6}"), "6 letters or digits"),
    tags.CMTA_NUMBER: (re.compile("[0-9]{1,10}"), "a clearing number"),
    tags.CUSTOM_GROUP_ID: (re.compile("0*[1-9][0-9]*"), "1 to 65535"),
}
_ORDER_ID = re.compile("[0-9A-Z]{12}")
_MOST_CACHED = 4_096
_LONGEST_CACHED = 1_024


class Target(NamedTuple):
    orig_cl_ord_id: str
    order_id: int | None


class DetailsReader:
    """Gives the same object for the same values, so that they are checked once."""

    def __init__(self) -> None:
        self._cache: dict[tuple[object, ...], Details] = {}

    def read(self, message: Message) -> Details:
        fields = message.fields
        legs = _leg_position_effects(message) if tags.NO_LEGS in fields else ""
        key = (*map(fields.get, _DETAIL_TAGS), legs, tags.MATURITY_MONTH in fields)
        details = self._cache.get(key)
        if details is None:
            if len(self._cache) >= _MOST_CACHED:
                self._cache.clear()
            details = _details(fields, legs)
            if len(message.frame) <= _LONGEST_CACHED:
                self._cache[key] = details
        return details


def new_order(message: Message, details: DetailsReader) -> NewOrder:
    fields = message.fields
    return NewOrder(
        fields[tags.CL_ORD_ID],
        instrument_name(fields),
        details.read(message),
        fields[tags.SIDE],
        quantity(fields, tags.ORDER_QTY),
        limit_price(fields),
        fields[tags.ORD_TYPE],
        time_in_force(fields),
        min_qty(fields) if tags.MIN_QTY in fields else 0,
        price(fields, tags.STOP_PX) or 0,
        timestamp(fields, tags.EXPIRE_TIME) if tags.EXPIRE_TIME in fields else 0,
    )


def _details(fields: Fields, leg_position_effects: str) -> Details:
    for tag in _PATTERNS:
        checked(fields, tag)
    return Details(
        **{name: fields.get(tag, "") for name, tag in _TEXT_DETAILS.items()},
        leg_position_effects=leg_position_effects,
        cmta_number=int(fields.get(tags.CMTA_NUMBER, 0)),
        custom_group=int(fields.get(tags.CUSTOM_GROUP_ID, 0)),
        by_expiry=tags.MATURITY_MONTH in fields,
    )


def _leg_position_effects(message: Message) -> str:
    effects = [entry[tags.LEG_POSITION_EFFECT] for entry in message.group(LEG_POSITIONS)]
    if any(len(effect) != 1 for effect in effects):
        raise invalid(tags.LEG_POSITION_EFFECT, " ".join(effects), "O, C or N")
    return "".join(effects)


def checked(fields: Fields, tag: int) -> str | None:
    pattern, words = _PATTERNS[tag]
    if tag in fields and not pattern.fullmatch(fields[tag]):
        raise invalid(tag, fields[tag], words)
    return fields.get(tag)


def instrument_name(fields: Fields) -> InstrumentName:
    return _instrument_name(*map(fields.get, _NAME_TAGS))


@lru_cache(maxsize=1_024)
def _instrument_name(
    security_type: str, symbol: str | None, month: str | None, day: str | None, description: str | None
) -> InstrumentName:
    if security_type not in SECURITY_TYPES:
        raise invalid(tags.SECURITY_TYPE, security_type, "FUT, MLEG, OPT or MLO")
    if not symbol and not description:
        raise invalid(tags.SYMBOL, "", "given, or SecurityDesc(107) for an option")
    if month and not day:
        raise invalid(tags.MATURITY_DAY, "", "given with MaturityMonth(200)")
    if day and not month:
        raise invalid(tags.MATURITY_MONTH, "", "given with MaturityDay(205)")
    if description and security_type != "OPT":
        raise invalid(tags.SECURITY_DESC, description, "for a simple option")
    maturity = int(month) * 100 + int(day) if month and day else 0
    return InstrumentName(symbol or "", maturity, description or "", *SECURITY_TYPES[security_type])


def quantity(fields: Fields, tag: int) -> int:
    whole, _, fraction = fields[tag].partition(".")
    if fraction.strip("0") or whole.startswith("-"):
        raise invalid(tag, fields[tag], "a whole number of contracts")
    return int(whole or 0)


def price(fields: Fields, tag: int) -> int | None:
    try:
        return parse_price(fields[tag]) if tag in fields else None
    except ValueError:
        raise invalid(tag, fields[tag], "a price with at most four decimals") from None


def limit_price(fields: Fields) -> int | None:
    """A market order's price is ignored."""
    return None if fields.get(tags.ORD_TYPE) == MARKET else price(fields, tags.ORDER_PRICE)


def time_in_force(fields: Fields) -> str:
    """A market order is IOC whatever it says."""
    return IOC if fields[tags.ORD_TYPE] == MARKET else fields.get(tags.TIME_IN_FORCE, DAY)


def min_qty(fields: Fields) -> int:
    if fields[tags.SECURITY_TYPE] != "FUT":
        raise invalid(tags.MIN_QTY, fields[tags.MIN_QTY], "for a simple future")
    try:
        return quantity(fields, tags.MIN_QTY)
    except Refusal:
        if time_in_force(fields) == IOC:
            raise
        return 0  # any other order disregards it


def timestamp(fields: Fields, tag: int) -> int:
    try:
        time = parse_timestamp(fields[tag])
    except ValueError:
        time = NEVER
    if not 0 < time < NEVER:
        raise invalid(tag, fields[tag], "a real time between 1970 and 2262")
    return time


def target(fields: Fields) -> Target:
    """OrderID takes precedence, even where it names no order."""
    orig_cl_ord_id, order_id = fields.get(tags.ORIG_CL_ORD_ID, ""), fields.get(tags.ORDER_ID)
    if order_id is not None:
        return Target(orig_cl_ord_id, int(order_id, 36) if _ORDER_ID.fullmatch(order_id) else 0)
    if not orig_cl_ord_id:
        raise missing(tags.ORIG_CL_ORD_ID)
    return Target(orig_cl_ord_id, None)


def legs(message: Message) -> list[tuple[str, int, str]]:
    entries = message.group(LEGS)
    for entry in entries:
        for tag in (tags.LEG_SYMBOL, tags.LEG_RATIO_QTY, tags.LEG_SIDE):
            if tag not in entry:
                raise missing(tag)
    return [(e[tags.LEG_SYMBOL], quantity(e, tags.LEG_RATIO_QTY), e[tags.LEG_SIDE]) for e in entries]
