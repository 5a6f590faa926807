"""Simple orders against simple orders: Rules 404(a), 406(a) and (e)."""

from cfe_gateway.engine.events import ADDED, REMOVED
from cfe_gateway.engine.instrument import TRADING
from cfe_gateway.engine.market.allocation import allocate, next_shares
from cfe_gateway.engine.market.ladder import Ladder, Level
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.engine.market.prevention import CANCEL_OLDEST, before_wash, prevent, would_wash
from cfe_gateway.engine.market.protection import market_order_limit
from cfe_gateway.engine.order import FOK, IMMEDIATE, MARKET, Order
from cfe_gateway.engine.refusal import Reason

NO_LIQUIDITY = Reason.NO_LIQUIDITY, "Ran out of liquidity to execute against", "Rule 404(a)(vii)(D)"


def place(ledger: Ledger, order: Order) -> None:
    """Match a simple order that is in no book, and then book or cancel what is left of it."""
    instrument = order.instrument
    if instrument.state != TRADING:
        ledger.rest(order, order.price)
        ledger.changed[instrument.book] = None
        return
    book, side = instrument.book, order.side
    contra = book.ladders[-side]
    if order.time_in_force in IMMEDIATE:
        _place_immediate(ledger, order, contra)
    else:
        top = contra.top
        if top is not None and (order.price - top.price) * side >= 0:
            _match(ledger, order, contra, order.price)
        if order.leaves:
            ledger.rest(order, order.price)
    if book.watchers or ledger.publishing or ledger.steps:  # half of a step is no market (Rule 1202(p)(v))
        ledger.changed[book] = None
    else:
        book.note_market()


def _place_immediate(ledger: Ledger, order: Order, contra: Ladder) -> None:
    limit = market_order_limit(order) if order.ord_type == MARKET else order.price
    least = order.leaves if order.time_in_force == FOK else order.min_qty
    if limit is not None and least and not _can_fill(order, contra, limit, least):
        paragraph = "E" if order.time_in_force == FOK else "D"
        text = f"Fewer than {least} available"
        ledger.cancel(order, Reason.NO_LIQUIDITY, text, f"Rule 404(a)(vii)({paragraph})")
        return
    if limit is not None:
        _match(ledger, order, contra, limit)
    if not order.leaves:
        return
    if order.ord_type == MARKET and contra.top is not None:
        ledger.cancel(order, Reason.NO_LIQUIDITY, "Market order price protection", "Rule 513A(e)")
    else:
        ledger.cancel(order, *NO_LIQUIDITY)


def _match(ledger: Ledger, order: Order, contra: Ladder, limit: int) -> None:
    plain = order.instrument.book.price_time and not order.details.prevent_match
    while order.leaves and (level := contra.top) is not None and (limit - level.price) * order.side >= 0:
        if plain:
            resting = level.first
            trade_pair(
                ledger, order, resting, order.leaves if order.leaves < resting.leaves else resting.leaves
            )
        else:
            _match_level(ledger, order, level)


def _match_level(ledger: Ledger, order: Order, level: Level) -> None:
    for resting, share in next_shares(order, level):
        if not would_wash(order, resting):
            trade_pair(ledger, order, resting, share)
            continue
        prevent(ledger, order, resting, share, level.price)
        if not order.leaves:
            return


def trade_pair(ledger: Ledger, order: Order, resting: Order, quantity: int) -> None:
    trade = ledger.new_trade(order.instrument, quantity, resting.price, "book")
    ledger.trades.add(trade, (ledger.fill(resting, trade, ADDED), ledger.fill(order, trade, REMOVED)))
    if ledger.publishing:
        ledger.show_trade(trade, (resting,))


def _can_fill(order: Order, contra: Ladder, limit: int, least: int) -> bool:
    """Whether matching would fill `least`, counting nothing that Match Trade Prevention would deny it."""
    modifier = order.details.prevent_match[:1]
    found = 0
    for level in contra.through(limit):
        if not modifier:
            found += level.size
        elif modifier == CANCEL_OLDEST:
            for resting in level:
                found += 0 if would_wash(order, resting) else resting.leaves
                if found >= least:
                    break
        else:
            clear, blocker = before_wash(
                order, allocate(order.instrument.product, level, order.leaves - found)
            )
            found += clear
            if blocker is not None:
                break
        if found >= least:
            break
    return found >= least
