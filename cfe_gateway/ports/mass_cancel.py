"""Mass cancels and purges, with their lockouts (Rule 513A(j)(v))."""

from typing import Final, NamedTuple

from cfe_gateway.engine.live import Kind
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.risk import Lockout
from cfe_gateway.ports import fields
from cfe_gateway.ports.fields import invalid
from cfe_gateway.ports.naming import find_product
from cfe_gateway.ports.port import Port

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


def mass_cancel(port: Port, request: MassCancel) -> Outcome:
    """Reaches the orders and quotes of this port alone."""
    port.require_kind("Mass Cancel Order", "order", "quoting")
    return _carry_out(port, request, {port.name})


def purge(port: Port, request: MassCancel) -> Outcome:
    """Reaches all the firm's ports: on this port's unit for BOE, on every unit for FIX."""
    port.require_kind("Purge Orders", "purge")
    firm = port.settings.firm
    return _carry_out(port, request, {other.name for other in port.ports if other.settings.firm == firm})


def _carry_out(port: Port, request: MassCancel, reach: set[str]) -> Outcome:
    instruction = _parse(request.instruction)
    fields.check_operator(request.manual, request.oeoid)
    groups = frozenset(request.custom_groups) - {0}
    _check(request, instruction, groups)
    unit = port.settings.unit
    efid = port.efid(request.efid) if request.efid else ""
    product = find_product(port.engine, request.product, unit) if request.product else None
    if unit is not None:
        port.check_unit_up(unit)
    identical = (groups, product, efid, instruction.lockout, instruction.instruments, instruction.long_lived)
    if port.windows.get(identical, port.clock.real).is_full(port.clock.real, IDENTICAL_A_SECOND):
        raise Refusal(Reason.RATE_EXCEEDED, f"Over {IDENTICAL_A_SECOND} identical requests a second", _RULE)

    def wanted(kind: Kind) -> bool:
        return (
            kind.port in reach
            and unit in (None, kind.product.unit)
            and (instruction.efid_filter == "A" or kind.efid == efid)
            and product in (None, kind.product)
            and (not groups or kind.custom_group in groups)
            and instruction.instruments in ("B", "C" if kind.is_spread else "S")
            and not (kind.long_lived and instruction.long_lived == "P")
            and instruction.asset in ("A", "O" if kind.product.is_option else "F")
        )

    market = port.engine.market
    if instruction.lockout == "L":
        port.engine.risk.lock(_lockouts(port, efid, product, groups))
    orders = [order for order in market.orders.select(wanted) if order.instrument.orders_loaded]
    silent = instruction.style == "S"
    market.cancel_all(orders, Reason.USER_REQUESTED, "User requested", "Rule 513A(j)(v)", silent=silent)
    locked = f", {efid} locked out" if instruction.lockout == "L" else ""
    port.tell(
        "cancel", f"Mass cancel {request.instruction}: {len(orders)} cancelled{locked}", "Rule 513A(j)(v)"
    )
    return Outcome(len(orders), instruction.style != "M")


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
    identifier = request.mass_cancel_id
    readable = identifier.isascii() and identifier.isprintable() and not identifier.endswith(" ")
    if instruction.style != "M" and not (readable and 1 <= len(identifier) <= 20):
        raise invalid("MassCancelId", identifier, "1 to 20 characters with style S or B", _RULE)
    if len(request.custom_groups) > MAX_CUSTOM_GROUPS:
        count = len(request.custom_groups)
        raise invalid("CustomGroupIdCnt", count, f"at most {MAX_CUSTOM_GROUPS}", "BOEv3 Purge Orders")
    if not all(0 < group <= 0xFFFF for group in groups):
        raise invalid("CustomGroupId", sorted(groups), "1 to 65535", "BOEv3 Purge Orders")
    if groups and request.product:
        raise invalid("ProductName", request.product, "blank with custom groups", "BOEv3 Purge Orders")


def _lockouts(port: Port, efid: str, product: Product | None, groups: frozenset[int]) -> list[Lockout]:
    """A lockout takes no account of the other filters, so it covers futures and options alike."""
    if product is not None:
        return [Lockout(efid, product.unit, product.is_option, product.name)]
    return [
        Lockout(efid, unit, options, "", group)
        for unit in port.ports.units_of(port)
        for options in (False, True)
        for group in groups or (0,)
    ]
