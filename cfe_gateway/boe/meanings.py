"""What each one-character code stands for. The empty string is NUL."""

ORDER_REASONS = {
    "A": "Admin",
    "B": "Unknown maturity date",
    "C": "Unknown product name",
    "D": "Duplicate identifier",
    "H": "Halted",
    "I": "Incorrect data center",
    "K": "Order rate threshold exceeded",
    "M": "Liquidity available exceeds order size",
    "N": "Ran out of liquidity",
    "O": "ClOrdId matches no known order",
    "P": "Order is pending",
    "U": "User requested",
    "V": "Would wash",
    "X": "Order expired",
    "Y": "Symbol not supported",
    "Z": "Unforeseen reason",
    "c": "Close only",
    "f": "Risk management, EFID or custom group level",
    "h": "Order persisted",
    "m": "Market access risk limit exceeded",
    "n": "Risk management configuration insufficient",
    "o": "Too many open orders",
    "s": "Risk management, product level",
    "y": "Received during replay",
    "z": "Session end",
}

QUOTE_REASONS = {
    "C": "Invalid EFID",
    "D": "Invalid WashId",
    "F": "Not enabled for quotes",
    "I": "Incorrect data center",
    "K": "Message rate threshold",
    "L": "Invalid QuoteCnt",
    "M": "Symbols not on the same matching engine",
    "O": "Invalid ManualOrderIndicator",
    "Q": "Invalid QuoteUpdateId",
    "R": "More than one futures root",
    "S": "Symbol not found",
    "U": "Symbol range unreachable",
    "W": "Invalid WashPreventType",
    "a": "Admin",
    "c": "Invalid Capacity",
    "d": "Close only",
    "e": "Invalid OEOID",
    "f": "Risk management, EFID or custom group level",
    "i": "Invalid CtiCode",
    "m": "Invalid WashMethod",
    "n": "Exceeds maximum notional value",
    "o": "Invalid OpenClose",
    "r": "Invalid Remove",
    "s": "Invalid Side",
    "x": "Exceeds maximum size",
    "y": "Received during replay",
    "z": "Invalid SizeModifier",
}

_SIDES = {"1": "Buy", "2": "Sell"}
_POSITIONS = {"O": "Open", "C": "Close", "N": "None"}

MEANINGS: dict[str, dict[str, str]] = {
    "ReplayUnspecifiedUnit": {"F": "Fail", "R": "Replay", "S": "Skip"},
    "LoginResponseStatus": {
        "A": "Accepted",
        "B": "Session in use",
        "D": "Disabled",
        "I": "Invalid unit",
        "M": "Invalid message",
        "N": "Not authorized",
        "Q": "Sequence ahead",
        "S": "Invalid session",
    },
    "LogoutReason": {"U": "User requested", "A": "Administrative", "!": "Protocol violation"},
    "Side": _SIDES,
    "LegSide": _SIDES,
    "OrdType": {"1": "Market", "2": "Limit", "4": "Stop limit", "": "Limit (default)"},
    "TimeInForce": {"0": "Day", "1": "GTC", "3": "IOC", "4": "FOK", "6": "GTD"},
    "Capacity": {"C": "Customer", "F": "Firm"},
    "OpenClose": {**_POSITIONS, "": "None"},
    "LegPositionEffect": _POSITIONS,
    "CtiCode": {
        "1": "Individual TPH, own account",
        "2": "Proprietary account of a TPH",
        "3": "For another individual TPH",
        "4": "Any other, such as a customer",
    },
    "ManualOrderIndicator": {"Y": "Manual", "N": "Automated"},
    "CustOrderHandlingInst": {
        "W": "Desk",
        "Y": "Electronic",
        "C": "Vendor-provided platform",
        "G": "Sponsored access",
        "H": "Premium algorithmic trading provider",
        "D": "Other",
        "": "Port default",
    },
    "CancelOrigOnReject": {"N": "Leave the order", "Y": "Cancel the order"},
    "SizeModifier": {"": "Set the size", "R": "Reduce the size"},
    "BaseLiquidityIndicator": {"A": "Added liquidity", "R": "Removed liquidity", "C": "Opening trade"},
    "SubLiquidityIndicator": {"C": "Carried order", "U": "Qualifying market turner"},
    "PendingStatus": {"N": "Not applicable", "P": "Pending"},
    "MultilegReportingType": {"1": "Simple instrument", "2": "Leg of a spread", "3": "Spread"},
    "QuoteResult": {
        "A": "New quote",
        "L": "Modified, lost priority",
        "R": "Modified, kept priority",
        "N": "No change",
        "D": "New quote, may remove liquidity",
        "d": "Modified, may remove liquidity",
        "U": "User cancelled",
        "a": "Rejected: admin",
        "O": "Rejected: no such quote",
        "P": "Rejected: cannot post",
        "f": "Rejected: risk management, EFID or custom group level",
        "S": "Rejected: symbol not found",
        "p": "Rejected: invalid price",
        "s": "Rejected: risk management, product level",
        "n": "Rejected: risk management configuration insufficient",
        "u": "Rejected: other reason",
    },
    "QuoteRejectReason": QUOTE_REASONS,
    "RestatementReason": {"Q": "Liquidity", "W": "Wash"},
    "RiskResetResult": {
        " ": "Ignored: more than one reset a second",
        "Y": "Success",
        "F": "Rejected: firm reset limit",
        "C": "Rejected: custom group limit",
        "E": "Rejected: empty RiskReset",
        "I": "Rejected: incorrect data center",
        "S": "Rejected: product reset limit",
        "U": "Rejected: invalid product",
        "c": "Rejected: invalid EFID",
        "y": "Rejected: in replay",
    },
    "OrderRejectReason": ORDER_REASONS,
    "ModifyRejectReason": ORDER_REASONS,
    "CancelReason": ORDER_REASONS,
    "CancelRejectReason": ORDER_REASONS,
    "MassCancelRejectReason": ORDER_REASONS,
    "PurgeRejectReason": ORDER_REASONS,
    "RejectReason": ORDER_REASONS,
}

_RESETS = {
    "S": "Futures product",
    "F": "Futures EFID",
    "C": "Futures custom group",
    "R": "Options product",
    "I": "Options EFID",
    "D": "Options custom group",
}

# Fields in which each position holds a code of its own.
POSITIONAL_MEANINGS: dict[str, list[dict[str, str]]] = {
    "PreventMatch": [
        {"N": "Cancel newest", "O": "Cancel oldest", "B": "Cancel both"},
        {"F": "Firm level", "M": "EFID level", "N": "No level"},
    ],
    "MassCancelInst": [
        {"A": "Every EFID", "F": "One EFID"},
        {"M": "A message for each order", "S": "One acknowledgement", "B": "Both kinds of acknowledgement"},
        {"N": "No lockout", "L": "Lockout"},
        {"B": "Simple and spread", "S": "Simple only", "C": "Spread only"},
        {"C": "Cancel GTC and GTD", "P": "Preserve GTC and GTD"},
        {"F": "Futures only", "O": "Options only", "A": "Futures and options"},
    ],
    "RiskReset": [_RESETS] * 8,
}


def meaning(field: str, value: str) -> str:
    """The words for a code, or the empty string where there are none."""
    if field in POSITIONAL_MEANINGS:
        pairs = zip(POSITIONAL_MEANINGS[field], value, strict=False)
        return ", ".join(codes.get(code, "Unknown") for codes, code in pairs)
    return MEANINGS.get(field, {}).get(value, "")
