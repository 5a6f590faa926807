"""The form of each order field (Rules 303A and 403), the same for FIX and BOE."""

import re
from dataclasses import replace
from importlib.resources import files
from typing import Final

from cfe_gateway.engine.order import Details
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.settings import PortSettings

MAX_QUANTITY: Final = 999_999
# No reference lists them; these are the countries long under comprehensive US sanctions.
SANCTIONED_COUNTRIES: Final = frozenset({"CU", "IR", "KP", "SY"})

# ASCII 33 to 126, less comma, semicolon and pipe.
_ID: Final = r"[!-+\--:<-{}~]"
is_cl_ord_id: Final = re.compile(rf"(?!~){_ID}{{1,20}}").fullmatch
is_quote_update_id: Final = re.compile(rf"{_ID}{{1,16}}").fullmatch

# Field: its pattern, the same in words, and its source.
_FORMS: Final = {
    field: (re.compile(pattern).fullmatch, words, rule)
    for field, pattern, words, rule in (
        ("Account", r"[ -~]{1,16}", "1 to 16 printable characters", "Rule 403(b)(xii)"),
        ("ClearingAccount", rf"(?: |{_ID}){{0,4}}", "up to 4 characters, no , ; |", "BOEv3 New Order"),
        ("Capacity", "[CF]", "C or F", "Rule 403(b)(ix)"),
        ("CtiCode", "[1-4]", "1, 2, 3 or 4", "Rule 403(b)(x)"),
        ("ManualOrderIndicator", "[YN]", "Y or N", "Rule 403(b)(xi)"),
        ("OEOID", rf"{_ID}{{3,18}}", "3 to 18 characters, no space , ; |", "Rule 303A(a)"),
        ("OpenClose", "[OCN]?", "O, C or N", "BOEv3 New Order"),
        ("LegPositionEffect", "[OCN]*", "O, C or N", "BOEv3 New Order Option"),
        ("PreventMatch", "([NOB][FMN][0-9A-Za-z]?)?", "N/O/B, then F/M/N, then a group", "Rule 406B(a)"),
        ("FrequentTraderId", "[0-9A-Za-z]{0,6}", "up to 6 letters or digits", "BOEv3 New Order"),
        ("CustOrderHandlingInst", "[WYCGHD]?", "W, Y, C, G, H or D", "BOEv3 New Order"),
    )
}

_COUNTRY_TABLE: Final = files("tzdata").joinpath("zoneinfo", "iso3166.tab").read_text(encoding="utf-8")
_COUNTRIES: Final = frozenset(line[:2] for line in _COUNTRY_TABLE.splitlines() if not line.startswith("#"))


def invalid(field: str, value: object, words: str, rule: str) -> Refusal:
    return Refusal(Reason.ADMIN, f"{field} must be {words}", rule, field, value)


def check(field: str, value: str) -> None:
    matches, words, rule = _FORMS[field]
    if not matches(value):
        raise invalid(field, value, words, rule)


def check_operator(manual: str, oeoid: str) -> None:
    check("ManualOrderIndicator", manual)
    check("OEOID", oeoid)


def bad_cl_ord_id(cl_ord_id: str) -> Refusal:
    return invalid("ClOrdId", cl_ord_id, "1-20 characters, no space , ; | or first ~", "Rule 403(b)(vi)")


def bad_quantity(quantity: int, most: int) -> Refusal:
    if most < quantity <= MAX_QUANTITY:
        text = f"Maximum order size is {most}"
        return Refusal(
            Reason.RISK_LIMIT, text, "BOEv3 Port Attributes, Maximum Order Size", "OrderQty", quantity
        )
    return invalid("OrderQty", quantity, f"1 to {MAX_QUANTITY}", "Rule 403(b)(iv)")


def _check_country(country: str, required: bool) -> None:
    if country in SANCTIONED_COUNTRIES:
        raise Refusal(Reason.ADMIN, "Country is sanctioned", "BOEv3 New Order", "CountryCode", country)
    if (country or required) and country not in _COUNTRIES:
        raise invalid("CountryCode", country, "an ISO 3166 code in capitals", "BOEv3 New Order")


def _prevent_match(sent: str, settings: PortSettings) -> str:
    """Level N, or a default with no level, prevents nothing; nor does a quoting port without a default."""
    default = settings.default_prevent_match
    value = sent or default
    if value[1:2] not in ("F", "M") or (settings.kind == "quoting" and len(default) < 2):
        return ""
    return value


def accept_details(sent: Details, port: str, settings: PortSettings, efid: str) -> Details:
    """The details as sent, checked, with the port's defaults filled in."""
    check("Account", sent.account)
    check("ClearingAccount", sent.clearing_account)
    check("Capacity", sent.capacity)
    check("CtiCode", sent.cti_code)
    check_operator(sent.manual, sent.oeoid)
    check("OpenClose", sent.open_close)
    check("LegPositionEffect", sent.leg_position_effects)
    check("PreventMatch", sent.prevent_match)
    check("FrequentTraderId", sent.frequent_trader_id)
    check("CustOrderHandlingInst", sent.handling_inst)
    _check_country(sent.country, settings.require_country)
    if not 0 <= sent.custom_group <= 0xFFFF:
        raise invalid("CustomGroupId", sent.custom_group, "1 to 65535", "BOEv3 New Order")
    if not 0 <= sent.cmta_number <= 0xFFFF_FFFF:
        raise invalid("CMTANumber", sent.cmta_number, "a clearing number", "BOEv3 New Order")
    return replace(
        sent,
        port=port,
        firm=settings.firm,
        efid=efid,
        prevent_match=_prevent_match(sent.prevent_match, settings),
        handling_inst=sent.handling_inst or settings.default_handling_inst,
    )
