"""Risk resets: lifting a lockout or an execution rate trip, one level at a time."""

from typing import Final

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.risk import Lockout
from cfe_gateway.ports.fields import invalid
from cfe_gateway.ports.naming import find_product
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.throttle import Windows

SUCCESS: Final = "Y"
IGNORED: Final = " "
_RULE: Final = "BOEv3 Reset Risk"
_PRODUCT, _FIRM, _GROUP = "SR", "FI", "CD"
_OPTIONS: Final = "RID"
_RESULT_BY_FIELD: Final = {"RiskReset": "E", "ClearingFirm": "c", "ProductName": "U"}


class RiskResets:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._recent = Windows()

    def reset(self, port: Port, letters: str, efid: str, product: str, custom_group: int) -> None:
        """Acts on the port's unit, or on every unit for FIX. `reset_result` names a refusal's code."""
        port.gate.require_kind("Reset Risk", "order", "quoting", "purge")
        if not 1 <= len(letters) <= 8 or not set(letters) <= set(_PRODUCT + _FIRM + _GROUP):
            raise invalid("RiskReset", letters, "letters of SFCRID", _RULE)
        if not efid:
            raise invalid("ClearingFirm", efid, "given on every reset", _RULE)
        lockouts = self._levels(port, letters, port.gate.efid(efid), product, custom_group)
        now = port.clock.real
        windows = [self._recent.get(lockout, now) for lockout in lockouts]
        if any(window.used(now) for window in windows):
            raise Refusal(Reason.RATE_EXCEEDED, "One reset of a kind a second", _RULE)
        for window in windows:
            window.is_full(now, 1)
        self._engine.risk.reset(lockouts)
        port.tell("info", f"Risk reset {letters} for {efid}", _RULE)

    def _levels(self, port: Port, letters: str, efid: str, name: str, custom_group: int) -> list[Lockout]:
        if name:  # an unknown one is refused at any level
            find_product(self._engine, name, port.settings.unit)
        lockouts: list[Lockout] = []
        for letter in dict.fromkeys(letters):
            options = letter in _OPTIONS
            if letter in _PRODUCT:
                product = find_product(self._engine, name, port.settings.unit)
                lockouts.append(Lockout(efid, product.unit, options, product.name))
            elif letter in _FIRM or custom_group:
                group = custom_group if letter in _GROUP else 0
                lockouts += [Lockout(efid, unit, options, "", group) for unit in port.gate.units()]
        return lockouts


def reset_result(refusal: Refusal) -> str:
    """The RiskResetResult of a refused reset."""
    by_reason = {Reason.RATE_EXCEEDED: IGNORED, Reason.WRONG_DATA_CENTER: "I", Reason.DURING_REPLAY: "y"}
    return by_reason.get(refusal.reason) or _RESULT_BY_FIELD.get(refusal.field, "E")
