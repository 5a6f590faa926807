"""Why a request was refused or an order cancelled."""

from enum import StrEnum


class Reason(StrEnum):
    """BOEv3's Order Reason Codes. FIX carries the same letter in Text(58)."""

    ADMIN = "A"
    UNKNOWN_MATURITY = "B"
    UNKNOWN_PRODUCT = "C"
    DUPLICATE_ID = "D"
    HALTED = "H"
    WRONG_DATA_CENTER = "I"
    RATE_EXCEEDED = "K"
    EXCESS_LIQUIDITY = "M"  # this, P, h, o and z come only from a fault or a scenario
    NO_LIQUIDITY = "N"
    UNKNOWN_ORDER = "O"
    PENDING = "P"
    USER_REQUESTED = "U"
    WOULD_WASH = "V"
    EXPIRED = "X"
    UNKNOWN_SYMBOL = "Y"
    UNFORESEEN = "Z"
    CLOSE_ONLY = "c"
    RISK_EFID = "f"
    PERSISTED = "h"
    RISK_LIMIT = "m"
    RISK_UNCONFIGURED = "n"
    TOO_MANY_ORDERS = "o"
    RISK_PRODUCT = "s"
    PRICE_LIMIT = "u"  # since BOEv3 1.1.36
    DURING_REPLAY = "y"
    SESSION_END = "z"


class Refusal(Exception):
    """A request that the exchange turns down. Whoever raises it has changed nothing.

    `reason` and `text` (at most 60 characters) go on the wire. The log, the API and the Portal add the
    `field` (by its BOEv3 name, or "State" when the market is not open for it), its `value` and the `rule`.
    """

    def __init__(self, reason: Reason, text: str, rule: str, field: str = "", value: object = "") -> None:
        super().__init__(text)
        self.reason = reason
        self.text = text
        self.rule = rule
        self.field = field
        self.value = str(value)

    def __str__(self) -> str:
        subject = f"{self.field}={self.value!r}, " if self.field else ""
        return f"{self.text} ({subject}{self.rule})"


class ReplacementRefusal(Refusal):
    """A modify whose cancel half is carried out all the same (Rules 513A(c)(iii) and (h)(vi))."""
