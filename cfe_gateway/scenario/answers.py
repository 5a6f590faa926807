"""The actions that the control API lacks, because they answer a request or follow from one."""

from contextlib import suppress
from typing import Annotated, Any, ClassVar, Final, Literal, Self

from pydantic import BeforeValidator, Field, StrictInt, WithJsonSchema, model_validator

from cfe_gateway.control import find
from cfe_gateway.control.clock import MoveClock
from cfe_gateway.control.orders import SIDES, cancel_for_firms
from cfe_gateway.control.trades import Adjustment, AdjustTrade, Grounds
from cfe_gateway.control.values import Text
from cfe_gateway.engine.clock import MILLISECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.instrument import TRADING
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.prices import exec_id_text, format_price, order_id_text, parse_price
from cfe_gateway.engine.refusal import Reason
from cfe_gateway.ports.fields import MAX_QUANTITY
from cfe_gateway.ports.notices import STAGED
from cfe_gateway.ports.settings import Settings
from cfe_gateway.scenario.facts import Facts, recent_fills
from cfe_gateway.scenario.meeting import clear_legs, meet, would_trade
from cfe_gateway.scenario.values import Moment, Price, Seconds, fold, moment, nanoseconds
from cfe_gateway.scenario.where import Several, several
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

Need = Literal["nothing", "port", "order", "request"]
_BY_NAME: Final = {reason.name.lower(): reason.value for reason in Reason}
REASON_NAMES: Final = tuple(_BY_NAME)


def _share(value: Any) -> Any:
    percent = isinstance(value, str) and value.endswith("%") and value[:-1].strip()[:9]
    if percent and percent.isdecimal() and 1 <= int(percent) <= 100:
        return f"{int(percent)}%"
    if type(value) is int and 1 <= value <= MAX_QUANTITY:
        return value
    raise ValueError(f'must be 1 to {MAX_QUANTITY} contracts, or a share such as "50%", not {value!r:.60}')


def _code(value: Any) -> Any:
    return _BY_NAME.get(fold(value), value) if isinstance(value, str) else value


Share = Annotated[int | str, BeforeValidator(_share)]


class Action(Settings):
    """`act` raises NotFound, Refusal or ValueError if it cannot, and may add to the facts."""

    needs: ClassVar[Need] = "nothing"
    within_input: ClassVar[bool] = True  # it is safe between two messages of one read

    @property
    def parts(self) -> int:
        return 1

    def act(self, venue: Venue, facts: Facts, part: int) -> str:
        """Returns what it did, in words."""
        return ""


class End(Action):
    """End the scenario."""

    within_input = False


class Fill(Action):
    """The counterparty fills the order at its price."""

    needs = "order"
    quantity: Several[Share] = several(("100%",))
    """Contracts, or a share of what is open. A list fills in parts."""
    interval: Seconds = 0
    """Between the parts."""
    in_turn: bool = False
    """First fill the whole of every firm's order that is ahead of it, as CFE would."""

    @property
    def parts(self) -> int:
        return len(self.quantity)

    def act(self, venue: Venue, facts: Facts, part: int) -> str:
        order = _live_order(venue, facts)
        before, counterparty = order.filled, venue.house.counterparty
        clear_legs(counterparty, order.instrument, -order.side, order.working_price)
        fill = counterparty.fill if self.in_turn else counterparty.fill_alone
        fill(order, _contracts(self.quantity[part], order.leaves))
        facts["exec_id"] = _latest_trade(venue, facts)
        return f"filled {order.filled - before}"

    def meet(self, venue: Venue, facts: Facts) -> list[Order]:
        """Place the orders that give its first part to a new order that would not rest."""
        instrument = venue.engine.instruments.by_symbol.get(facts.get("symbol", ""))
        kind, lasts = facts.get("type"), facts.get("time_in_force")
        is_sound = "side" in facts and 0 < facts["quantity"] <= MAX_QUANTITY
        is_priced = (kind, "price" in facts) in (("limit", True), ("market", False))
        if not (instrument and instrument.book.state == TRADING and is_sound and is_priced):
            return []
        side, limit = SIDES[facts["side"]], parse_price(facts["price"]) if kind == "limit" else None
        quantity = _contracts(self.quantity[0], facts["quantity"])
        rests = limit is not None and lasts not in ("ioc", "fok") and not would_trade(instrument, side, limit)
        if rests or (lasts == "fok" and quantity < facts["quantity"]) or (instrument.legs and limit is None):
            return []
        return meet(venue.house.counterparty, instrument, side, limit, quantity, in_turn=self.in_turn)


class Race(Action):
    """The counterparty fills the order just ahead of the modify, cancel or quote that would change it."""

    needs = "request"
    quantity: Share = "100%"

    def act(self, venue: Venue, facts: Facts, part: int) -> str:
        return f"{Fill(quantity=(self.quantity,), in_turn=True).act(venue, facts, 0)} just ahead"


class Refuse(Action):
    """Refuse the request, although it is valid."""

    needs = "request"
    reason: Annotated[str, BeforeValidator(_code)] | None = None
    """An Order Reason Code or its name; for a quote, a Quote Reason Code."""
    text: Text = "Refused on request"


class DelayReply(Action):
    """Hold back the reply to the request, and all that follows it on that connection."""

    needs = "request"
    seconds: Annotated[Seconds, Field(le=600)]

    def act(self, venue: Venue, facts: Facts, part: int) -> str:
        connection = find.port(venue, facts["port"]).connection
        for wire in venue.wires.values():
            if wire is connection:
                wire.hold(nanoseconds(self.seconds))
        return f"held the reply for {nanoseconds(self.seconds) // MILLISECOND} ms"


class Cancel(Action):
    """Cancel the order unasked."""

    needs = "order"
    reason: Annotated[Reason, BeforeValidator(_code), WithJsonSchema({"type": "string"})] = Reason.ADMIN
    text: Text = "Cancelled by the exchange"

    def act(self, venue: Venue, facts: Facts, part: int) -> str:
        order = _live_order(venue, facts)
        venue.engine.market.check_cancel(order)
        cancel_for_firms(venue, [order], self.reason, self.text, STAGED)
        return "cancelled"


class Bust(Action, Grounds):
    """Bust the trade that fired the step, or else the order's latest."""

    needs = "order"

    def act(self, venue: Venue, facts: Facts, part: int) -> str:
        exec_id = facts["exec_id"] = facts.get("exec_id") or _latest_trade(venue, facts)
        venue.engine.desk.error_trades.bust(find.number(exec_id, "trade"), *self.parsed())
        return f"busted trade {exec_id}"


class Correct(Action, Grounds):
    """Correct the price of the trade that fired the step, or else of the order's latest."""

    needs = "order"
    price: Price | None = None
    ticks: Annotated[StrictInt, Field(ge=-1_000_000, le=1_000_000)] | None = None
    """From the price at which it traded."""

    @model_validator(mode="after")
    def _priced_once(self) -> Self:
        if (self.price is None) == (self.ticks is None):
            raise ValueError("give either price or ticks")
        return self

    def act(self, venue: Venue, facts: Facts, part: int) -> str:
        exec_id = facts["exec_id"] = facts.get("exec_id") or _latest_trade(venue, facts)
        trades = venue.engine.market.trades
        if (entry := trades.get(find.number(exec_id, "trade"))) is None:
            raise NotFound(f"Trade {exec_id} is of an earlier day")
        trade = (trades.legs_of(entry[0].exec_id) or [entry])[0][0]  # Policy III.C adjusts no net price
        exec_id = exec_id_text(trade.exec_id)
        move = (self.ticks or 0) * trade.instrument.product.tick
        # A TAS price may come to zero, and in BOEv3 a CorrectedPrice of zero means a bust.
        price = self.price or format_price(trade.price + move or move)
        adjustment = Adjustment(price=price, ground=self.ground, market_price=self.market_price)
        AdjustTrade(exec_id=exec_id, adjustment=adjustment).apply(venue)
        return f"corrected trade {exec_id} to {price}"


class Move(Action):
    """Move exchange time forward, running all that falls due on the way."""

    within_input = False
    to: Moment | None = None
    seconds: Seconds | None = None

    @model_validator(mode="after")
    def _given_once(self) -> Self:
        if (self.to is None) == (self.seconds is None):
            raise ValueError("give either to or seconds")
        return self

    def act(self, venue: Venue, facts: Facts, part: int) -> str:
        now = venue.clock.exchange
        to = format_time(moment(self.to, now) if self.to else now + nanoseconds(self.seconds or 0))
        MoveClock(to=to).apply(venue)
        return f"moved the clock to {to}"


ANSWERS: Final[dict[str, type[Action]]] = {
    "fill": Fill,
    "race": Race,
    "refuse": Refuse,
    "delay_reply": DelayReply,
    "cancel": Cancel,
    "bust": Bust,
    "correct": Correct,
    "move_clock": Move,
    "end": End,
}


def _contracts(share: int | str, open_quantity: int) -> int:
    wanted = share if isinstance(share, int) else open_quantity * int(share[:-1]) // 100
    return max(1, min(wanted, open_quantity))


def _live_order(venue: Venue, facts: Facts) -> Order:
    with suppress(NotFound):
        return find.order(venue, facts.get("order_id", ""))
    raise NotFound("The order is not live")


def _latest_trade(venue: Venue, facts: Facts) -> str:
    for fill in recent_fills(venue.engine.market.trades):
        if order_id_text(fill.order.order_id) == facts.get("order_id"):
            return exec_id_text(fill.trade.exec_id)
    raise NotFound("The order has no trade")
