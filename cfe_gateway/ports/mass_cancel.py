"""Mass cancels and purges, with their lockouts (Rule 513A(j)(v))."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Final, NamedTuple

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.live import Kind
from cfe_gateway.engine.market.checks import not_cancellable
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.risk import Lockout
from cfe_gateway.ports import fields
from cfe_gateway.ports.fields import invalid
from cfe_gateway.ports.naming import find_product
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.ports.throttle import Windows

IDENTICAL_A_SECOND: Final = 20
MAX_CUSTOM_GROUPS: Final = 10
_RULE: Final = "BOEv3 Mass Cancel Order"
# Each position of MassCancelInst. After the first, the first letter is the default.
_LETTERS: Final = ("AF", "MSB", "NL", "BSC", "CP", "AFO")


class MassCancel(NamedTuple):
    instruction: str
    manual: str
    oeoid: str
    mass_cancel_id: str = ""
    efid: str = ""
    product: str = ""
    custom_groups: tuple[int, ...] = ()


class Outcome(NamedTuple):
    cancelled: int
    acknowledge: bool  # whether a summary follows the cancels


class _Instruction(NamedTuple):
    efid_filter: str
    style: str
    lockout: str
    instruments: str
    long_lived: str
    asset: str


class _Filter(NamedTuple):
    """Two requests with the same filter are identical."""

    groups: frozenset[int]
    product: Product | None
    efid: str
    lockout: str
    instruments: str
    long_lived: str

    def covers(self, instruction: _Instruction, units: list[int], product: Product) -> bool:
        asset = "O" if product.is_option else "F"
        return product.unit in units and self.product in (None, product) and instruction.asset in ("A", asset)

    def passes(self, instruction: _Instruction, ports: set[str], units: list[int], kind: Kind) -> bool:
        return (
            kind.port in ports
            and self.covers(instruction, units, kind.product)
            and (instruction.efid_filter == "A" or kind.efid == self.efid)
            and (not self.groups or kind.custom_group in self.groups)
            and self.instruments in ("B", "C" if kind.is_spread else "S")
            and not (kind.long_lived and self.long_lived == "P")
        )


class MassCancels:
    def __init__(self, engine: Engine, settings: Mapping[str, PortSettings]) -> None:
        self._engine, self._settings = engine, settings
        self._identical = Windows()

    def cancel(self, port: Port, request: MassCancel) -> Outcome:
        """Reaches the orders and quotes of this port alone."""
        port.gate.require_kind("Mass Cancel Order", "order", "quoting")
        return self._carry_out(port, request, {port.name})

    def purge(self, port: Port, request: MassCancel) -> Outcome:
        """Reaches all the firm's ports: on this port's unit for BOE, on every unit for FIX."""
        port.gate.require_kind("Purge Orders", "purge")
        reach = {name for name, other in self._settings.items() if other.firm == port.settings.firm}
        return self._carry_out(port, request, reach)

    def _carry_out(self, port: Port, request: MassCancel, reach: set[str]) -> Outcome:
        instruction, market, units = _parse(request.instruction), self._engine.market, port.gate.units()
        wanted = self._admit(port, request, instruction)
        orders = market.orders.select(partial(wanted.passes, instruction, reach, units))
        self._check_timely(orders, partial(wanted.covers, instruction, units))
        if instruction.lockout == "L":
            self._engine.risk.lock(_lockouts(wanted, units))
        rule, silent = "Rule 513A(j)(v)", instruction.style == "S"
        market.cancel_all(orders, Reason.USER_REQUESTED, "User requested", rule, silent=silent)
        locked = f", {wanted.efid} locked out" if instruction.lockout == "L" else ""
        port.tell("cancel", f"Mass cancel {request.instruction}: {len(orders)} cancelled{locked}", rule)
        return Outcome(len(orders), instruction.style != "M")

    def _check_timely(self, orders: list[Order], covers: Callable[[Product], bool]) -> None:
        """Refused whole, as an acknowledgement would hide the orders that it could not cancel."""
        for order in orders:
            if not order.instrument.orders_loaded:
                raise not_cancellable(order.instrument.product)
        if not orders:
            products, states = list(filter(covers, self._engine.products.values())), self._engine.day.states
            if products and not any(states.of[product.name].orders_loaded for product in products):
                raise not_cancellable(products[0])

    def _admit(self, port: Port, request: MassCancel, instruction: _Instruction) -> _Filter:
        fields.check_operator(request.manual, request.oeoid)
        groups, unit, now = frozenset(request.custom_groups) - {0}, port.settings.unit, port.clock.real
        _check(request, instruction, groups)
        if instruction.style != "M":
            _check_id(request.mass_cancel_id, port.settings.protocol)
        efid = port.gate.efid(request.efid) if request.efid else ""
        product = find_product(self._engine, request.product, unit) if request.product else None
        if unit is not None:
            port.gate.check_unit_up(unit)
        wanted = _Filter(groups, product, efid, *instruction[2:5])
        if self._identical.get((port.name, wanted), now).is_full(now, IDENTICAL_A_SECOND):
            text = f"Over {IDENTICAL_A_SECOND} identical requests a second"
            raise Refusal(Reason.RATE_EXCEEDED, text, _RULE)
        return wanted


def _parse(text: str) -> _Instruction:
    if not 1 <= len(text) <= len(_LETTERS):
        raise invalid("MassCancelInst", text, "1 to 6 letters", _RULE)
    for position, (letter, letters) in enumerate(zip(text, _LETTERS, strict=False), start=1):
        if letter not in letters:
            raise invalid("MassCancelInst", text, f"{' or '.join(letters)} in position {position}", _RULE)
    return _Instruction(*text, *(letters[0] for letters in _LETTERS[len(text) :]))


def _check(request: MassCancel, instruction: _Instruction, groups: frozenset[int]) -> None:
    if instruction.efid_filter == "F" and not request.efid:
        raise invalid("ClearingFirm", "", "given with filter F", _RULE)
    if instruction.lockout == "L" and instruction.efid_filter != "F":
        raise invalid("MassCancelInst", request.instruction, "filtered by F to lock out", _RULE)
    if len(request.custom_groups) > MAX_CUSTOM_GROUPS:
        count = len(request.custom_groups)
        raise invalid("CustomGroupIdCnt", count, f"at most {MAX_CUSTOM_GROUPS}", "BOEv3 Purge Orders")
    if not all(0 < group <= 0xFFFF for group in groups):
        raise invalid("CustomGroupId", sorted(groups), "1 to 65535", "BOEv3 Purge Orders")
    if groups and request.product:
        raise invalid("ProductName", request.product, "blank with custom groups", "BOEv3 Purge Orders")


def _check_id(identifier: str, protocol: str) -> None:
    readable = identifier.isascii() and identifier.isprintable()
    if not (readable and identifier.strip() and len(identifier) <= 20):
        raise invalid("MassCancelId", identifier, "1 to 20 characters with style S or B", _RULE)
    if protocol == "fix" and identifier.endswith(" "):  # as on Cboe's other venues; BOEv3's Text may
        raise invalid("MassCancelId", identifier, "sent without a final space", "CFE FIX, MassCancelID(7695)")


def _lockouts(wanted: _Filter, units: list[int]) -> list[Lockout]:
    """A lockout takes no account of the other filters, so it covers futures and options alike."""
    groups, product, efid, *_ = wanted
    if product is not None:
        return [Lockout(efid, product.unit, product.is_option, product.name)]
    return [
        Lockout(efid, unit, options, "", group)
        for unit in units
        for options in (False, True)
        for group in groups or (0,)
    ]
