"""Match Trade Prevention: Rule 406B and BOEv3's PreventMatch."""

from typing import Final

from cfe_gateway.engine.events import Cancelled
from cfe_gateway.engine.market.allocation import Shares
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.refusal import Reason

CANCEL_NEWEST: Final = "N"
CANCEL_OLDEST: Final = "O"
_TEXT: Final = "Would wash"


def would_wash(incoming: Order, resting: Order) -> bool:
    ours, theirs = incoming.details, resting.details
    level = ours.prevent_match[1:2]
    if not level or level != theirs.prevent_match[1:2]:
        return False
    groups = ours.prevent_match[2:], theirs.prevent_match[2:]
    if all(groups) and groups[0] != groups[1]:
        return False
    return (level == "F" and ours.firm == theirs.firm) or (level == "M" and ours.efid == theirs.efid)


def before_wash(incoming: Order, shares: Shares) -> tuple[int, Order | None]:
    """How much of `shares` comes before the first order that would be a wash, and that order."""
    quantity = 0
    for resting, share in shares:
        if would_wash(incoming, resting):
            return quantity, resting
        quantity += share
    return quantity, None


def prevent(ledger: Ledger, incoming: Order, resting: Order, quantity: int, price: int) -> None:
    """Cancel what the incoming order's modifier says, in place of a trade of `quantity` at `price`."""
    modifier = incoming.details.prevent_match[0]
    if modifier == CANCEL_NEWEST:
        cancel_for_wash(ledger, incoming, resting, "Rule 406B(b)")
    elif modifier == CANCEL_OLDEST:
        cancel_for_wash(ledger, resting, incoming, "Rule 406B(c)")
    else:
        cancel_for_wash(ledger, resting, incoming, "Rule 406B(d)", quantity, price)
        cancel_for_wash(ledger, incoming, resting, "Rule 406B(d)", quantity, price)


def cancel_for_wash(
    ledger: Ledger, order: Order, contra: Order, rule: str, quantity: int = 0, price: int = 0
) -> None:
    ledger.end(order)
    ledger.events.append(
        Cancelled(
            order,
            Reason.WOULD_WASH,
            _TEXT,
            rule,
            contra_order_id=contra.order_id,
            prevented_quantity=quantity,
            prevented_price=price,
        )
    )
