"""Risk resets: lifting a lockout or an execution rate trip, one level at a time."""

from typing import Final

from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.risk import Lockout
from cfe_gateway.ports.fields import invalid
from cfe_gateway.ports.naming import find_product
from cfe_gateway.ports.port import Port

SUCCESS: Final = "Y"
IGNORED: Final = " "
_RULE: Final = "BOEv3 Reset Risk"
_PRODUCT, _FIRM, _GROUP = "SR", "FI", "CD"
_OPTIONS: Final = "RID"
_RESULT_BY_FIELD: Final = {"RiskReset": "E", "ClearingFirm": "c", "ProductName": "U"}


def reset_risk(port: Port, letters: str, efid: str, product_name: str, custom_group: int) -> None:
    """Acts on the port's unit, or on every unit for FIX. `reset_result` names a refusal's code."""
    port.require_kind("Reset Risk", "order", "quoting", "purge")
    if not 1 <= len(letters) <= 8 or not set(letters) <= set(_PRODUCT + _FIRM + _GROUP):
        raise invalid("RiskReset", letters, "letters of SFCRID", _RULE)
    if not efid:
        raise invalid("ClearingFirm", efid, "given on every reset", _RULE)
    port.efid(efid)
    if product_name:  # an unknown one is refused at any level
        find_product(port.engine, product_name, port.settings.unit)
    lockouts: list[Lockout] = []
    for letter in dict.fromkeys(letters):
        options = letter in _OPTIONS
        if letter in _PRODUCT:
            product = find_product(port.engine, product_name, port.settings.unit)
            lockouts.append(Lockout(efid, product.unit, options, product.name))
        elif letter in _FIRM or custom_group:
            group = custom_group if letter in _GROUP else 0
            lockouts += [Lockout(efid, unit, options, "", group) for unit in port.ports.units_of(port)]
    now = port.clock.real
    windows = [port.ports.resets.get(lockout, now) for lockout in lockouts]
    if any(window.used(now) for window in windows):
        raise Refusal(Reason.RATE_EXCEEDED, "One reset of a kind a second", _RULE)
    for window in windows:
        window.is_full(now, 1)
    port.engine.risk.reset(lockouts)
    port.tell("info", f"Risk reset {letters} for {efid}", _RULE)


def reset_result(refusal: Refusal) -> str:
    """The RiskResetResult of a refused reset."""
    by_reason = {Reason.RATE_EXCEEDED: IGNORED, Reason.WRONG_DATA_CENTER: "I", Reason.DURING_REPLAY: "y"}
    return by_reason.get(refusal.reason) or _RESULT_BY_FIELD.get(refusal.field, "E")
