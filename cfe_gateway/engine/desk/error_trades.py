"""Busting and adjusting trades (Rule 416 and Policy III)."""

from datetime import time
from typing import Literal, get_args

from cfe_gateway.engine.clock import MINUTE, Clock
from cfe_gateway.engine.day.day import TradingDay
from cfe_gateway.engine.day.settlement import standing_price
from cfe_gateway.engine.desk.price_checks import check_price
from cfe_gateway.engine.events import Fill, Trade, TradeCorrected
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.market_events import TradeBroken
from cfe_gateway.engine.prices import HUNDRED_PERCENT, exec_id_text, format_price
from cfe_gateway.engine.products.chicago import chicago_time
from cfe_gateway.engine.products.instruments import Instruments
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.risk import Risk

# Parts A and C; Part D; Part G; and Parts E, F and H to K, which set no condition that can be checked.
Ground = Literal["price_error", "own_account", "input_error", "discretion"]
Entry = tuple[Trade, tuple[Fill, ...]]

REQUEST_WINDOW = 8 * MINUTE
INPUT_ERROR_DEADLINE = time(16)
_LOOK_BACK = 1000  # trades searched for the one before an error trade


class ErrorTrades:
    def __init__(
        self, instruments: Instruments, market: Market, risk: Risk, day: TradingDay, clock: Clock
    ) -> None:
        self._instruments = instruments
        self._market = market
        self._risk = risk
        self._day = day
        self._clock = clock

    def bust(
        self, exec_id: int, ground: Ground | None = None, market_price: int | None = None
    ) -> list[Trade]:
        """Bust a trade, or the whole spread trade of which it is a leg. Returns every print busted.

        `market_price` is the true market price of the named trade's instrument; giving it makes the ground
        "price_error", which applies the no-bust range. With neither, the Desk acts at its discretion.
        """
        entry = self._standing(exec_id)
        package = self._package(entry)
        self._check_ground(entry, package, ground, market_price)
        market = self._market
        for trade, fills in package:
            if trade.trade_date == market.trade_date:
                market.unrecord(trade)
                for fill in () if trade.instrument.legs else fills:
                    efid = fill.order.details.efid
                    if trade.exec_id > self._risk.cleared.get(efid, 0):
                        self._risk.line(efid, trade.instrument.product).moved(-fill.side, trade.quantity)
            trade.busted = True
            market.trades.amend(trade)
            market.events.extend(TradeCorrected(fill, None) for fill in fills)
            market.market_events.append(TradeBroken(trade))
        return [trade for trade, _ in package]

    def adjust(
        self, exec_id: int, price: int, ground: Ground | None = None, market_price: int | None = None
    ) -> Trade:
        """Correct the price of a simple trade or of one leg. Only its parties are told (Part L)."""
        trade, fills = entry = self._standing(exec_id)
        if trade.instrument.legs:
            raise _refusal("Adjust the legs of a spread trade, not its net price", "III.C", trade)
        if ground == "own_account":
            raise _refusal("A trade with oneself may only be busted", "III.D", trade)
        if price == standing_price(trade):
            raise _refusal("The trade already stands at that price", "III.C", trade)
        check_price(trade.instrument, price, _increment(trade), "Policy III.C")
        self._check_ground(entry, [entry], ground, market_price)
        trade.corrected_price = price
        self._market.trades.amend(trade)
        self._market.events.extend(TradeCorrected(fill, price) for fill in fills)
        return trade

    def _standing(self, exec_id: int) -> Entry:
        entry = self._market.trades.get(exec_id)
        if entry is None:
            text = exec_id_text(exec_id) if exec_id >= 0 else exec_id
            raise Refusal(Reason.UNKNOWN_ORDER, "Unknown trade", "Policy III.A.1", "ExecId", text)
        if entry[0].busted:
            raise _refusal("The trade is already busted", "III.A.5", entry[0])
        if not self._day.running:
            raise _refusal("The system is down, so the parties cannot be told", "III.L", entry[0])
        return entry

    def _package(self, entry: Entry) -> list[Entry]:
        spread_id = entry[0].spread_exec_id
        spread = self._market.trades.get(spread_id) if spread_id else None
        return [spread, *self._market.trades.legs_of(spread_id)] if spread else [entry]

    def _check_ground(
        self, entry: Entry, package: list[Entry], ground: Ground | None, market_price: int | None
    ) -> None:
        trade, now = entry[0], self._clock.exchange
        ground = ground or ("discretion" if market_price is None else "price_error")
        if ground not in get_args(Ground):
            raise Refusal(Reason.ADMIN, "Unknown ground", "Policy III", "ground", ground)
        if ground in ("price_error", "own_account") and now > trade.time + REQUEST_WINDOW:
            raise _refusal("More than eight minutes have passed; the trade stands", "III.A.1", trade)
        if ground == "price_error":
            self._check_outside_range(trade, package, market_price)
        if ground == "own_account":
            owners = {
                (fill.order.details.firm, fill.order.details.capacity)
                for _, fills in package
                for fill in fills
            }
            if len(owners) > 1 or owners.pop()[1] == "C":
                raise _refusal("The sides are not one firm's own account", "III.D", trade)
        if ground == "input_error":
            if trade.kind not in ("block", "ecrp"):
                raise _refusal("Not a Block Trade or an ECRP", "III.G", trade)
            late = self._day.segment and now > chicago_time(self._day.business_day, INPUT_ERROR_DEADLINE)
            if late or trade.trade_date != self._market.trade_date:
                raise _refusal("Too late: 16:00 on the trade's Business Day has passed", "III.G", trade)

    def _check_outside_range(self, trade: Trade, package: list[Entry], market_price: int | None) -> None:
        """Without a market price for it, a spread trade is outside the range if any leg is."""
        if market_price is not None:
            judged = [(trade, market_price)]
        else:
            judged = [(each, self._price_before(each)) for each, _ in package if not each.instrument.legs]
        if not any(self._is_outside(each, price) for each, price in judged):
            percent, price = trade.instrument.product.no_bust_percent, judged[0][1]
            text = f"Within {format_price(percent)}% of {format_price(price)}; the trade stands"
            raise _refusal(text, "III.A.4", trade)

    def _is_outside(self, trade: Trade, market_price: int) -> bool:
        instrument, level = trade.instrument, market_price
        product = instrument.product
        if product.tas_of and (future := self._instruments.future(product.tas_of, instrument.maturity)):
            level += future.prior_settlement or 0  # a TAS price is a differential
        return (
            abs(standing_price(trade) - market_price) * HUNDRED_PERCENT > abs(level) * product.no_bust_percent
        )

    def _price_before(self, trade: Trade) -> int:
        """The last trade on the book before it that day, else the prior settlement price."""
        earlier = [
            each
            for each, _ in self._market.trades.latest(_LOOK_BACK, trade.instrument.symbol)
            if each.exec_id < trade.exec_id
            and each.trade_date == trade.trade_date
            and each.kind not in ("block", "ecrp")
            and not each.busted
        ]
        if earlier:
            return standing_price(max(earlier, key=lambda each: each.exec_id))
        return trade.instrument.prior_settlement or 0


def _increment(trade: Trade) -> int:
    product = trade.instrument.product
    if trade.kind == "block" and product.block:
        return product.block.tick
    if trade.kind == "ecrp" and product.ecrp_tick:
        return product.ecrp_tick
    return product.leg_tick  # Part C takes the price of another trade, which may have been a leg


def _refusal(text: str, part: str, trade: Trade) -> Refusal:
    return Refusal(Reason.ADMIN, text, f"Policy {part}", "ExecId", exec_id_text(trade.exec_id))
