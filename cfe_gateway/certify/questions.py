"""What a client can be asked. The right answer is worked out when the client gives its own."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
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
    subject: str = ""  # what it asks for, as a noun
    cause: str = ""  # of a wrong answer, unless the test knows better

    def right_answers(self, key: AnswerKey) -> list[str]:
        """The truth, and then any answer that is excused."""
        truth = self.truth(key)
        excused = key.excused.get(self.about.get("symbol", ""), ()) if self.ask == "position" else ()
        return [self.read(truth), *(str(truth + each) for each in excused if isinstance(truth, int))]

    def belief(self, answer: str, truth: str) -> str:
        subject = self.subject or f"the answer to {self.text!r}"
        return f"The client believes that {subject} is {answer or 'nothing'}. It is {truth or 'nothing'}."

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
        subject = f"the size of its {side} quote in {ticket.instrument.symbol}"
        cause = "It does not follow each QuoteResult, Quote Execution and Quote Cancelled"
        return Question("quote_size", text, "integer", about, lambda _: ticket.open_quantity, subject, cause)
    text = f"How many of order {ticket.id} are open now? (0 if it is not live)"
    about, subject = {"order": ticket.id}, f"the open quantity of order {ticket.id}"
    cause = "It does not take LeavesQty from the latest message about the order"
    return Question("open_quantity", text, "integer", about, lambda _: ticket.open_quantity, subject, cause)


def position(instrument: Instrument) -> Question:
    text = f"What is your net position in {instrument.symbol} since the run began? (negative if short)"
    about, subject = {"symbol": instrument.symbol}, f"its position in {instrument.symbol}"
    cause = "It missed an execution, counted one twice, or booked one to the wrong side or contract"
    if instrument.legs:
        legs = " and ".join(leg.instrument.symbol for leg in instrument.legs)
        text = f"What is your position in the spread {instrument.symbol} itself, apart from its legs {legs}?"
        cause = "It books a spread's own execution as a position, as well as those of its legs"
    return Question("position", text, "integer", about, lambda key: key.position(instrument), subject, cause)


def trade_price(ticket: Ticket) -> Question:
    return Question(
        "trade_price",
        f"At what price does the last fill of {ticket.id} now stand?",
        "price",
        {"order": ticket.id},
        lambda key: format_price(key.last_execution(ticket).price),
        f"the price of the last fill of {ticket.id}",
        "It takes the order's price, an average or a leg's price for the fill's, or misreads LastPx",
    )


def reject_reason(ticket: Ticket) -> Question:
    text = f"Which one-letter code refused {ticket.id}, or the last request about it?"
    return replace(refusal_of(ticket.id, ""), text=text, truth=lambda _: ticket.refusal)


def refusal_of(request: str, code: str) -> Question:
    """For a request that is not about one order, by its own id."""
    return Question(
        "reject_reason",
        f"Which one-letter code refused {request}?",
        "text",
        {"order": request},
        lambda _: code,
        f"the code that refused {request}",
        "It ignores this kind of reject, goes by its text, or changes the case of its code",
    )


def cancelled_count(request: str, count: int) -> Question:
    question = value("cancelled_count", f"How many orders did {request} cancel?", count, request=request)
    cause = "It counts by itself, or misreads CancelledOrderCount"
    return replace(question, subject=f"the number of orders that {request} cancelled", cause=cause)


def cancel_reason(ticket: Ticket) -> Question:
    return Question(
        "cancel_reason",
        f"With which one-letter reason was {ticket.id} cancelled?",
        "text",
        {"order": ticket.id},
        lambda key: key.cancel_reasons.get(ticket.order, "") if ticket.order else "",
        f"the reason for which {ticket.id} was cancelled",
        "It ignores a cancel that it did not ask for, or does not keep the reason code",
    )


def live_orders(tickets: list[Ticket]) -> Question:
    ids = [ticket.id for ticket in tickets]
    return Question(
        "live_orders",
        f"How many of these orders are live: {', '.join(ids)}?",
        "integer",
        {"orders": ids},
        lambda _: sum(bool(ticket.open_quantity) for ticket in tickets),
        "the number of those orders that are live",
        "It takes an order for live although it was refused or cancelled, or the reverse",
    )
