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
_FIRM, _GROUP = "FI", "CD"  # S and R are for a product
_FUTURES, _OPTIONS = "SFC", "RID"
_RESULT_BY_FIELD: Final = {"RiskReset": "E", "ClearingFirm": "c", "ProductName": "U"}


class RiskResets:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._recent = Windows()

    def reset(self, port: Port, letters: str, efid: str, product: str, custom_group: int) -> None:
        """BOE's Reset Risk, on the port's unit. `reset_result` names a refusal's code."""
        port.gate.require_kind("Reset Risk", "order", "quoting", "purge")
        _check_letters(letters)
        if not efid:
            raise invalid("ClearingFirm", efid, "given on every reset", _RULE)
        port.gate.efid(efid)
        if product:  # an unknown one is refused at any level
            find_product(self._engine, product, port.settings.unit)
        target = efid, product, custom_group
        levels = [each for letter in letters for each in self._levels(port, letter, letters, *target)]
        if any(self._is_recent(level) for level in levels):
            raise Refusal(Reason.RATE_EXCEEDED, "One reset of a kind a second", _RULE)
        self._lift(port, letters, efid, levels)

    def reset_with_order(self, port: Port, letters: str, efid: str, product: str, custom_group: int) -> None:
        """FIX's tag 7692, on every unit. A level that was just reset does not hold up the others."""
        _check_letters(letters)
        done = ""
        levels: list[Lockout] = []
        for letter in dict.fromkeys(letters):
            target = ("", 0) if _resets_all(letter, letters) else (product, custom_group)
            named = self._levels(port, letter, letters, efid, *target)
            due = [level for level in named if not self._is_recent(level)]
            if named and not due:
                port.tell("info", f"Risk reset {letter} ignored: one of a kind a second", _RULE)
            else:
                done, levels = done + letter, levels + due
        if done:
            self._lift(port, done, efid, levels)

    def _levels(
        self, port: Port, letter: str, letters: str, efid: str, name: str, group: int
    ) -> list[Lockout]:
        options, units = letter in _OPTIONS, port.gate.units()
        if letter in _FIRM or (letter in _GROUP and group):
            return [Lockout(efid, unit, options, "", 0 if letter in _FIRM else group) for unit in units]
        if _resets_all(letter, letters) and (letter in _GROUP or not name):
            blocks = (each for each in self._blocks(efid) if each.options == options and each.unit in units)
            return [each for each in blocks if (each.custom_group if letter in _GROUP else each.product)]
        if letter in _GROUP:
            return []
        product = find_product(self._engine, name, port.settings.unit)
        return [Lockout(efid, product.unit, options, product.name)]

    def _blocks(self, efid: str) -> list[Lockout]:
        """The EFID's lockouts, and its execution rate trips in the same form."""
        risk = self._engine.risk
        tripped = [line.product for line in risk.lines.values() if line.tripped and line.efid == efid]
        trips = [Lockout(efid, product.unit, product.is_option, product.name) for product in tripped]
        return trips + [lockout for lockout in risk.lockouts if lockout.efid == efid]

    def _is_recent(self, level: Lockout) -> bool:
        now = self._engine.clock.real
        return self._recent.get(level, now).used(now) > 0

    def _lift(self, port: Port, letters: str, efid: str, levels: list[Lockout]) -> None:
        now = self._engine.clock.real
        for level in levels:
            self._recent.get(level, now).is_full(now, 1)
        self._engine.risk.reset(levels)
        port.tell("info", f"Risk reset {letters} for {efid}", _RULE)


def _check_letters(letters: str) -> None:
    if not 1 <= len(letters) <= 8 or not set(letters) <= set(_FUTURES + _OPTIONS):
        raise invalid("RiskReset", letters, "letters of SFCRID", _RULE)


def _resets_all(letter: str, letters: str) -> bool:
    """SFC in any order resets all futures, and RID all options."""
    return set(_OPTIONS if letter in _OPTIONS else _FUTURES) <= set(letters)


def reset_result(refusal: Refusal) -> str:
    """The RiskResetResult of a refused reset."""
    by_reason = {Reason.RATE_EXCEEDED: IGNORED, Reason.WRONG_DATA_CENTER: "I", Reason.DURING_REPLAY: "y"}
    return by_reason.get(refusal.reason) or _RESULT_BY_FIELD.get(refusal.field, "E")
