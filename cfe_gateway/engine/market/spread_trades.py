"""The trades, fills and prints of one spread execution: Rule 406A(a)(viii)."""

from collections.abc import Sequence

from cfe_gateway.engine.events import ADDED, LEG, REMOVED, SPREAD, Fill, Trade, TradeKind
from cfe_gateway.engine.instrument import Instrument, Leg
from cfe_gateway.engine.market.allocation import Shares
from cfe_gateway.engine.market.ledger import Ledger
from cfe_gateway.engine.order import Order


def trade_spreads(
    ledger: Ledger, parties: Sequence[tuple[Order, str]], quantity: int, net: int, prices: Sequence[int]
) -> None:
    """Two spread orders, each with its liquidity indicator, trade at `net` with their legs at `prices`."""
    spread = parties[0][0].instrument
    displayed = [order for order, _ in parties if order.booked]
    whole = _spread_trade(ledger, spread, quantity, net, "spread")
    parts = [
        (leg, _leg_trade(ledger, whole, leg, quantity * abs(leg.ratio), price))
        for leg, price in zip(spread.legs, prices, strict=True)
    ]
    fills, leg_fills = [], []
    for order, liquidity in parties:
        fills.append(_spread_fill(ledger, order, whole, liquidity))
        leg_fills.append([_leg_fill(ledger, fills[-1], leg, trade) for leg, trade in parts])
    ledger.trades.add(whole, tuple(fills))
    with ledger.transaction(spread):
        for (_, trade), *both in zip(parts, *leg_fills, strict=True):
            ledger.trades.add(trade, tuple(both))
            ledger.show_trade(trade, (), part_of_spread=True)
        ledger.show_trade(whole, displayed)


def trade_legs(ledger: Ledger, order: Order, quantity: int, net: int, shares: Sequence[Shares]) -> None:
    """A spread order trades with the simple orders that have `shares` of each leg."""
    spread = order.instrument
    displayed = [order] if order.booked else []
    whole = _spread_trade(ledger, spread, quantity, net, "legged")
    fill = _spread_fill(ledger, order, whole, REMOVED)
    ledger.trades.add(whole, (fill,))
    with ledger.transaction(spread):
        for leg, leg_shares in zip(spread.legs, shares, strict=True):
            ledger.changed[leg.instrument.book] = None
            for resting, share in leg_shares:
                trade = _leg_trade(ledger, whole, leg, share, resting.price)
                ledger.trades.add(
                    trade, (_leg_fill(ledger, fill, leg, trade), ledger.fill(resting, trade, ADDED))
                )
                ledger.show_trade(trade, (resting,), part_of_spread=True)
        ledger.show_trade(whole, displayed)


def _spread_trade(ledger: Ledger, spread: Instrument, quantity: int, net: int, kind: TradeKind) -> Trade:
    trade = ledger.new_trade(spread, quantity, net, kind)
    trade.spread_exec_id = trade.exec_id
    return trade


def _leg_trade(ledger: Ledger, whole: Trade, leg: Leg, quantity: int, price: int) -> Trade:
    trade = ledger.new_trade(leg.instrument, quantity, price, whole.kind)
    trade.spread_exec_id = whole.exec_id
    return trade


def _spread_fill(ledger: Ledger, order: Order, whole: Trade, liquidity: str) -> Fill:
    fill = ledger.fill(order, whole, liquidity, SPREAD)
    if not order.leaves:
        order.instrument.book.adjusted.pop(order, None)
    return fill


def _leg_fill(ledger: Ledger, whole: Fill, leg: Leg, trade: Trade) -> Fill:
    order = whole.order
    side = order.side if leg.ratio > 0 else -order.side
    order.risk.traded(side, trade.quantity)
    fill = Fill(
        order, trade, side, whole.liquidity, LEG, whole.cl_ord_id, whole.leaves, whole.filled, whole.notional
    )
    ledger.events.append(fill)
    return fill
