"""What a feed handler can be asked. The right answers come from the engine, not from the feed."""

from collections.abc import Callable
from typing import Any

from cfe_gateway.certify.feed_unit import FeedUnit
from cfe_gateway.certify.questions import Question, Type
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.events import Trade
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.order import BUY, SELL, Order
from cfe_gateway.engine.prices import format_price
from cfe_gateway.feed.reference import STATUS_CODES

_SIDES = {BUY: ("buy", "bid"), SELL: ("sell", "offer")}


class FeedQuestions:
    def __init__(self, market: Market, unit: FeedUnit) -> None:
        self._market, self._unit = market, unit

    def book(self, instrument: Instrument, *sides: int) -> list[Question]:
        """The best price and its size; on PITCH, also the size at every price together."""
        return [each for side in sides or (BUY, SELL) for each in self._side(instrument, side)]

    def size_ahead(self, order: Order) -> Question:
        def truth() -> int:
            queue = [each for each, _ in self._market.depth(order.instrument, order.side)]
            return sum(each.leaves for each in queue[: queue.index(order)]) if order in queue else 0

        subject = f"the size ahead of order {order.order_id} in {order.instrument.symbol}"
        return _question(
            "size_ahead", subject, "integer", truth, order.instrument, order_id=str(order.order_id)
        )

    def last_trade(self, instrument: Instrument) -> list[Question]:
        def last() -> Trade:
            return self._market.trades.latest(1, instrument.symbol)[0][0]

        of = f"of the last trade in {instrument.symbol}"
        return [
            _question(
                "last_price", f"the price {of}", "price", lambda: format_price(last().price), instrument
            ),
            _question("last_size", f"the size {of}", "integer", lambda: last().quantity, instrument),
        ]

    def last_second(self, instrument: Instrument) -> Question:
        second = self._market.trades.latest(1, instrument.symbol)[0][0].time // SECOND
        subject = f"the time of the last trade in {instrument.symbol}"
        return _question(
            "last_second", subject, "integer", lambda: second, instrument, "whole seconds since 1970"
        )

    def volume(self, instrument: Instrument) -> Question:
        """TOP carries the day's total. On PITCH a handler adds up the trades that it has been sent."""
        on_pitch = self._unit.feed != "top"
        unseen = self._unit.unseen_volume.get(instrument, 0) if on_pitch else 0
        subject = f"today's volume in {instrument.symbol}{' since the handler started' if unseen else ''}"
        return _question("volume", subject, "integer", lambda: instrument.book.volume - unseen, instrument)

    def status(self, instrument: Instrument) -> Question:
        def truth() -> str:
            return STATUS_CODES[self._market.state_of(instrument)].decode()

        subject = f"the Trading Status of {instrument.symbol}"
        return _question("status", subject, "text", truth, instrument, hint="S, Q, T or H")

    def expiration(self, instrument: Instrument) -> Question:
        subject = f"the Expiration Date of {instrument.symbol}"
        return _question(
            "expiration", subject, "integer", lambda: instrument.maturity, instrument, hint="YYYYMMDD"
        )

    def leg_ratio(self, spread: Instrument, index: int) -> Question:
        leg, ratio = spread.legs[index]
        subject = f"the Leg Ratio of {leg.symbol} in {spread.symbol}"
        return _question("leg_ratio", subject, "integer", lambda: ratio, spread, leg=leg.symbol)

    def settlement(self, instrument: Instrument) -> Question:
        subject = f"the settlement price of {instrument.symbol}"
        return _question(
            "settlement", subject, "price", lambda: format_price(instrument.settlement or 0), instrument
        )

    def _side(self, instrument: Instrument, side: int) -> list[Question]:
        market, (word, noun) = self._market, _SIDES[side]

        def best() -> tuple[int, int]:
            return market.best(instrument, side) or (0, 0)

        def depth() -> int:
            return sum(order.leaves for order, _ in market.depth(instrument, side))

        def ask(name: str, subject: str, kind: Type, truth: Callable[[], object], hint: str = "") -> Question:
            return _question(
                name, f"{subject} in {instrument.symbol}", kind, truth, instrument, hint, side=word
            )

        asked = [ask("best_size", f"the size of the best {noun}", "integer", lambda: best()[1], "0 if none")]
        if best()[1]:
            asked.insert(0, ask("best_price", f"the best {noun}", "price", lambda: format_price(best()[0])))
            if self._unit.feed != "top":
                asked.append(ask("total_size", f"the size of all {noun}s", "integer", depth))
        return asked


def _question(
    ask: str,
    subject: str,
    kind: Type,
    truth: Callable[[], object],
    instrument: Instrument,
    hint: str = "",
    **about: Any,
) -> Question:
    text = f"What is {subject}?" + (f" ({hint})" if hint else "")
    return Question(ask, text, kind, {"symbol": instrument.symbol, **about}, lambda _: truth(), subject)
