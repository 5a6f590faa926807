"""Whether a request does what a step asked for, even if not letter for letter, and if not, why not."""

from collections.abc import Callable, Mapping
from typing import Any, Final

from cfe_gateway.certify.errors import Failed, compare, rule_for
from cfe_gateway.certify.requests import DEFAULT_INSTRUCTION, Request, label
from cfe_gateway.engine.clock import MINUTE
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.order import LONG_LIVED, Order

STYLE, _LOCKOUT = 1, 2  # positions in MassCancelInst
_CAUSES: Final = {
    "efid": "It leaves the EFID out and relies on the port's default, or always sends the same one",
    "price": "It truncates the price through a float, scales it wrongly or drops its sign",
    "stop_price": "It truncates the price through a float, or scales it wrongly",
    "quantity": "It sends what is to stay open and not the total, or holds a quantity in too few bits",
    "orig_cl_ord_id": "It must name the ClOrdId of the last modify that it sent, unless that was refused"
    " | It must name the ClOrdID of the last change that the exchange accepted",
    "expire_time": "It sends the time in another zone than UTC, or in another unit",
    "instruction": "It drops a filter or the lockout, or adds a filter that spares orders",
    "product": "It drops the product, so the request reaches more than was meant",
    "groups": "It drops custom groups, so the request reaches other orders than were meant",
    "reset": "Each level has its own letter, and options have other letters than futures",
    "quotes": "It alters a quote's price or size on the way to the wire, or adds a quote",
}
# Whether a filter, by its position and letter, passes over an order. The EFID is the request's.
_SPARES: Final[dict[tuple[int, str], Callable[[Order, str], bool]]] = {
    (0, "F"): lambda order, efid: order.details.efid != efid,
    (3, "S"): lambda order, _: bool(order.instrument.legs),
    (3, "C"): lambda order, _: not order.instrument.legs,
    (4, "P"): lambda order, _: order.time_in_force in LONG_LIVED,
    (5, "F"): lambda order, _: order.instrument.product.is_option,
    (5, "O"): lambda order, _: not order.instrument.product.is_option,
}


def hold_to(protocol: str, request: Request, action: str, expected: Mapping[str, Any]) -> None:
    """Raises Failed unless the request is as good as the one expected."""
    if request.action != action:
        wanted = action.replace("_", " ")
        raise Failed("The client sent another message", "", [compare("Message", wanted, request.name)])
    rows = {}
    for term, value in expected.items():
        sent = request.values.get(term, "")
        rows[term] = row = compare(label(protocol, term), value, sent)
        row["matches"] = row["matches"] or (term in _AS_GOOD and _AS_GOOD[term](value, sent))
    if wrong := [term for term, row in rows.items() if not row["matches"]]:
        row = rows[wrong[0]]
        raise Failed(
            f"The {request.name} is not the one asked for",
            f"{'BOEv3' if protocol == 'boe' else 'CFE FIX,'} {request.name}",
            list(rows.values()),
            belief=f"The client takes {row['name']} to be {row['received']}, where it is {row['expected']}.",
            cause=rule_for(protocol, _CAUSES.get(wrong[0], "")),
        )


def as_good_an_instruction(asked: str, request: Request, survivors: list[Order]) -> str:
    """The MassCancelInst asked for, with each of the client's own letters that did not change the outcome."""
    sent, efid = request.values.get("instruction", ""), request.values.get("efid", "")
    letters = list(asked)
    for position, letter in enumerate(sent[: len(asked)]):
        spares = _SPARES.get((position, letter))
        narrows = spares is not None and asked[position] == DEFAULT_INSTRUCTION[position]
        if position == STYLE or (spares and narrows and not any(spares(each, efid) for each in survivors)):
            letters[position] = letter
    return "".join(letters)


def is_tidying(request: Request) -> bool:
    """Whether it only takes orders away or lifts an old lockout, as a careful client does on connecting.

    A mass cancel may lock out, as the next order shows whether the client has reset. A purge may not.
    """
    values = request.values
    if request.action == "purge":
        return not str(values["instruction"]).startswith("L", _LOCKOUT)
    if request.action == "quote":
        return not values["size_modifier"] and not any(each["quantity"] for each in values["quotes"])
    return request.action in ("cancel", "mass_cancel", "reset_risk")


def _within_a_minute(asked: str, sent: object) -> bool:
    try:
        return abs(parse_time(str(sent)) - parse_time(asked)) < MINUTE
    except ValueError:
        return False


_AS_GOOD: Final[dict[str, Callable[[Any, Any], bool]]] = {
    "reset": lambda asked, sent: set(asked) <= set(sent),
    "expire_time": _within_a_minute,
    "prevent_match": lambda asked, sent: len(asked) == 2 and sent[:2] == asked,  # with a trading group
    "legs": lambda asked, sent: sorted(map(str, asked)) == sorted(map(str, sent)),
}
