"""The steps that ask the client for an order, a modify or a cancel, and hold what it sends to that."""

from collections.abc import Mapping
from typing import Any, Final

from cfe_gateway.certify.answer_key import AnswerKey, Ticket
from cfe_gateway.certify.comparing import hold_to, is_tidying
from cfe_gateway.certify.errors import Failed, compare, show
from cfe_gateway.certify.exchange import side_word
from cfe_gateway.certify.requests import Request, label
from cfe_gateway.certify.steps import Steps, undoable
from cfe_gateway.certify.transit import LoseInbound
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.prices import format_price, order_id_text
from cfe_gateway.fix import echo, tags
from cfe_gateway.ports.port import Port
from cfe_gateway.server.runtime import Runtime

_IN_THE_SENTENCE: Final = ("symbol", "side", "quantity", "type", "price", "time_in_force", "efid")
_NAMING: Final = {
    "symbol": "its symbol id",
    "expiry": "its product and expiration date",
    "name": "its SecurityDesc",
}


def describe(instrument: Instrument) -> str:
    if instrument.legs:
        legs = " and ".join(
            f"{side_word(leg.ratio)}s {abs(leg.ratio)} {describe(leg.instrument)}" for leg in instrument.legs
        )
        return f"{instrument.symbol} (the {instrument.product.name} spread whose buyer {legs})"
    what = instrument.name if instrument.kind == "option" else f"{instrument.kind}, {instrument.expiration}"
    return f"{instrument.symbol} ({instrument.product.name} {what})"


def leg_terms(instrument: Instrument, ratio: int) -> dict[str, Any]:
    return {"symbol": instrument.symbol, "side": side_word(ratio), "ratio": abs(ratio)}


class OrderSteps:
    """`refused` says that the exchange may refuse the request, through no fault of the client's."""

    def __init__(self, runtime: Runtime, steps: Steps, port: Port, key: AnswerKey, efid: str) -> None:
        self._runtime, self._steps, self._key, self._efid = runtime, steps, key, efid
        self._port, self._protocol = port, port.settings.protocol

    async def order(
        self,
        instrument: Instrument,
        side: int,
        quantity: int,
        price: int | None,
        *,
        step: str = "order",
        refused: bool = False,
        why: str = "",
        **terms: Any,
    ) -> Ticket:
        """A market order if there is no price. `terms` are further parameters of `new_order`."""
        return (await self.orders(1, instrument, side, quantity, price, step, refused, terms, why))[0]

    @undoable
    async def orders(
        self,
        count: int,
        instrument: Instrument,
        side: int,
        quantity: int,
        price: int | None,
        step: str = "orders",
        refused: bool = False,
        terms: Mapping[str, Any] | None = None,
        why: str = "",
    ) -> list[Ticket]:
        text, parameters, expected = self._new_order(instrument, side, quantity, price, terms or {})
        text += f" Send {count} such orders." if count > 1 else ""
        if "reset" in expected:
            await self._steps.await_reset_window()
        tickets = []
        with self._steps.step(step, f"{why} {text}".strip(), "new_order", parameters | {"count": count}):
            for _ in range(count):
                request, code = await self._take("new_order", expected, refused)
                cl_ord_id = request.values["id"]
                order = None if code else self._key.orders.get((self._port.name, cl_ord_id))
                if order is None and not code:
                    raise Failed("The exchange did not act on the order: it is a resend, or out of sequence")
                ticket = Ticket(cl_ord_id, instrument, side, quantity, price, order, refusal=code)
                ticket.efid = expected["efid"]
                tickets.append(ticket)
                if code == "K":  # a client may send a throttled order again, once the limit allows
                    self._allow_again(ticket, expected)
        return tickets

    async def lost_order(self, instrument: Instrument, side: int, quantity: int, price: int) -> Ticket:
        """An order that never reaches the exchange. The client may later send it again."""
        text, parameters, expected = self._new_order(instrument, side, quantity, price, {})
        with self._steps.step("lost-order", text, "new_order", parameters | {"count": 1}):
            request = await self._lose("new_order")
            hold_to(self._protocol, request, "new_order", expected)
        ticket = Ticket(request.values["id"], instrument, side, quantity, price)
        self._allow_again(ticket, expected)
        return ticket

    def may_send_again(self, ticket: Ticket) -> None:
        """For an order whose reject the client never saw."""
        self._allow_again(ticket, {"symbol": ticket.instrument.symbol, "quantity": ticket.quantity})

    async def modify(
        self,
        ticket: Ticket,
        quantity: int,
        price: int,
        *,
        step: str = "modify",
        refused: bool = False,
        why: str = "",
        lost: bool = False,
    ) -> None:
        """A request that is `lost` never reaches the exchange, and may be sent again."""
        terms = {"quantity": quantity, "price": format_price(price)}
        text = f"{why} Modify order {ticket.id} to a total quantity of {quantity} at {terms['price']}."
        await self._amend(step, text.strip(), "modify", ticket, terms, refused, lost)

    async def cancel(
        self,
        ticket: Ticket,
        *,
        step: str = "cancel",
        refused: bool = False,
        why: str = "",
        lost: bool = False,
    ) -> None:
        await self._amend(
            step, f"{why} Cancel order {ticket.id}.".strip(), "cancel", ticket, {}, refused, lost
        )

    def _new_order(
        self, instrument: Instrument, side: int, quantity: int, price: int | None, terms: Mapping[str, Any]
    ) -> tuple[str, dict[str, Any], dict[str, Any]]:
        """The instruction, the parameters, and the values that the message must have."""
        kind = "market" if price is None else "stop_limit" if "stop_price" in terms else "limit"
        expected = {"symbol": instrument.symbol, "side": side_word(side), "quantity": quantity, "type": kind}
        if price is not None:
            expected |= {"price": format_price(price), "time_in_force": "day"}
        expected |= {"efid": self._efid, **terms}
        for term, spell in (("stop_price", format_price), ("expire_time", format_time)):
            if term in terms:
                expected[term] = spell(terms[term])
        text = f"{side_word(side).capitalize()} {quantity} {describe(instrument)} at "
        text += "market" if price is None else f"{expected['price']}, {expected['time_in_force']}".upper()
        rest = {term: value for term, value in expected.items() if term not in (*_IN_THE_SENTENCE, "naming")}
        text += f", for EFID {expected['efid']}" + (f", with {self._listed(rest)}." if rest else ".")
        text += f" Name it by {_NAMING[terms['naming']]}." if "naming" in terms else ""
        about = {
            "security_type": echo.security_type(instrument)[tags.SECURITY_TYPE],
            "product": instrument.product.name,
            "expiration": instrument.expiration.isoformat(),
            **({"name": instrument.name} if instrument.kind == "option" else {}),
            **({"legs": [leg_terms(*leg) for leg in instrument.legs]} if instrument.legs else {}),
        }
        return text, expected | about, expected

    def _allow_again(self, ticket: Ticket, expected: Mapping[str, Any]) -> None:
        def is_resend(request: Request) -> bool:
            values = request.values
            if request.action != "new_order" or any(values.get(t) != value for t, value in expected.items()):
                return False
            if values["id"] == ticket.id:
                ticket.order = self._key.orders.get((self._port.name, ticket.id))
            return True

        self._steps.allowed.append(is_resend)

    @undoable
    async def _amend(
        self,
        step: str,
        text: str,
        action: str,
        ticket: Ticket,
        terms: dict[str, Any],
        refused: bool,
        lost: bool,
    ) -> None:
        steps, order = self._steps, ticket.order
        current = order.cl_ord_id if order else ticket.id
        with steps.step(step, text, action, {"order": ticket.id, "efid": ticket.efid or self._efid, **terms}):
            request = await (self._lose(action) if lost else steps.next_request(f"a {action}", action))
            named = request.values.get("orig_cl_ord_id")
            target = {"orig_cl_ord_id": named if refused and named == ticket.unanswered_id else current}
            if order and "order_id" in request.values:  # over FIX it takes precedence
                target = {"order_id": order_id_text(order.order_id)}
            hold_to(self._protocol, request, action, target | terms)
            ticket.refusal = self._refusal(request, refused)
        if lost and action == "modify":
            ticket.unanswered_id = request.values["id"]
        if lost or ticket.refusal:  # a client may try again, or give the order up
            steps.allowed.append(lambda again: again.action in (action, "cancel"))

    async def _lose(self, action: str) -> Request:
        """A client may still be tidying up after its login, and that is not the request to lose."""
        loss = LoseInbound(self._port, lambda request: request.action != action and is_tidying(request))
        self._runtime.intercept = loss
        await self._steps.until(lambda: loss.lost, f"a {action.replace('_', ' ')}")
        assert loss.lost is not None
        return loss.lost

    async def _take(self, action: str, expected: Mapping[str, Any], refused: bool) -> tuple[Request, str]:
        request = await self._steps.next_request(f"a {action.replace('_', ' ')}", action)
        hold_to(self._protocol, request, action, expected)
        return request, self._refusal(request, refused)

    def _refusal(self, request: Request, allowed: bool, harmless: str = "") -> str:
        notices = [
            each for each in self._steps.refusals.get(request.message_id, ()) if each.reason != harmless
        ]
        if not notices:
            return ""
        notice = notices[0]
        if not allowed:
            field = f" ({notice.field} was {show(notice.value)})" if notice.field else ""
            row = compare("Outcome", "accepted", f"{notice.reason}: {notice.text}{field}")
            belief = f"The client believes that CFE accepts this {request.name}. It does not: {notice.text}."
            raise Failed(f"The exchange refused the {request.name}", notice.rule, [row], belief=belief)
        return notice.reason

    def _listed(self, terms: Mapping[str, Any]) -> str:
        return ", ".join(
            f"{label(self._protocol, term)} {show(each)}" for term, each in terms.items() if each
        )
