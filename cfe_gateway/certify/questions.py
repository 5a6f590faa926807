"""What a client can be asked. The right answer is worked out when the client gives its own."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final, Literal

from cfe_gateway.certify.answer_key import AnswerKey, Ticket
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import BUY
from cfe_gateway.engine.prices import format_price, parse_price

Type = Literal["integer", "price", "text"]
_INTEGER: Final = re.compile(r"[+-]?[0-9]{1,18}")


@dataclass(frozen=True)
class Question:
    ask: str
    text: str
    type: Type
    about: dict[str, Any]
    truth: Callable[[AnswerKey], object]

    def read(self, answer: object) -> str:
        """The answer in one spelling. Raises ValueError if it is not of the question's type."""
        text = str(answer).strip()
        if self.type == "price":
            return format_price(parse_price(text))
        if self.type == "text":
            return text
        if not _INTEGER.fullmatch(text):
            raise ValueError(f"{text!r} is not a whole number")
        return str(int(text))


def value(ask: str, text: str, expected: int | str, **about: Any) -> Question:
    """A question of the script's own, whose answer it knows."""
    return Question(ask, text, "integer" if isinstance(expected, int) else "text", about, lambda _: expected)


def open_quantity(ticket: Ticket) -> Question:
    if ticket.is_quote:
        side = "buy" if ticket.side == BUY else "sell"
        text = (
            f"What size does your {side} quote in {ticket.instrument.symbol} show now? (0 if there is none)"
        )
        about = {"symbol": ticket.instrument.symbol, "side": side}
        return Question("quote_size", text, "integer", about, lambda _: ticket.open_quantity)
    text = f"How many of order {ticket.id} are open now? (0 if it is not live)"
    return Question("open_quantity", text, "integer", {"order": ticket.id}, lambda _: ticket.open_quantity)


def position(instrument: Instrument) -> Question:
    text = f"What is your net position in {instrument.symbol} since the run began? (negative if short)"
    about = {"symbol": instrument.symbol}
    return Question("position", text, "integer", about, lambda key: key.position(instrument))


def trade_price(ticket: Ticket) -> Question:
    return Question(
        "trade_price",
        f"At what price does the last fill of {ticket.id} now stand?",
        "price",
        {"order": ticket.id},
        lambda key: format_price(key.last_execution(ticket).price),
    )


def reject_reason(ticket: Ticket) -> Question:
    text = f"Which one-letter code refused {ticket.id}, or the last request about it?"
    return Question("reject_reason", text, "text", {"order": ticket.id}, lambda _: ticket.refusal)


def cancel_reason(ticket: Ticket) -> Question:
    return Question(
        "cancel_reason",
        f"With which one-letter reason was {ticket.id} cancelled?",
        "text",
        {"order": ticket.id},
        lambda key: key.cancel_reasons.get(ticket.order, "") if ticket.order else "",
    )


def live_orders(tickets: list[Ticket]) -> Question:
    ids = [ticket.id for ticket in tickets]
    return Question(
        "live_orders",
        f"How many of these orders are live: {', '.join(ids)}?",
        "integer",
        {"orders": ids},
        lambda _: sum(bool(ticket.open_quantity) for ticket in tickets),
    )
