"""The steps that ask the client to send a request, and hold what it sends to what was asked."""

from collections.abc import Mapping, Sequence
from typing import Any, Final

from cfe_gateway.certify.answer_key import AnswerKey, Ticket
from cfe_gateway.certify.errors import Failed, compare, show
from cfe_gateway.certify.exchange import side_word
from cfe_gateway.certify.requests import Request, full_instruction, label
from cfe_gateway.certify.steps import Steps, undoable
from cfe_gateway.certify.transit import LoseInbound
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.prices import format_price, order_id_text
from cfe_gateway.fix import echo, tags
from cfe_gateway.server.runtime import Runtime

Quote = tuple[Instrument, int, int, int]  # side, quantity and price follow the instrument
_IN_THE_SENTENCE: Final = ("symbol", "side", "quantity", "type", "price", "time_in_force", "efid")
_NAMING: Final = {
    "symbol": "its symbol id",
    "expiry": "its product and expiration date",
    "name": "its SecurityDesc",
}


def describe(instrument: Instrument) -> str:
    what = instrument.name if instrument.kind == "option" else f"{instrument.kind}, {instrument.expiration}"
    return f"{instrument.symbol} ({instrument.product.name} {what})"


class OrderSteps:
    """`refused` says that the exchange may refuse the request, through no fault of the client's."""

    def __init__(self, runtime: Runtime, steps: Steps, key: AnswerKey, efid: str) -> None:
        self._runtime, self._steps, self._key, self._efid = runtime, steps, key, efid
        self._port = steps.port
        self._protocol = steps.port.settings.protocol

    async def order(
        self,
        instrument: Instrument,
        side: int,
        quantity: int,
        price: int | None,
        *,
        step: str = "order",
        refused: bool = False,
        **terms: Any,
    ) -> Ticket:
        """A market order if there is no price. `terms` are further parameters of `new_order`."""
        return (await self.orders(1, instrument, side, quantity, price, step, refused, terms))[0]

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
    ) -> list[Ticket]:
        text, parameters, expected = self._new_order(instrument, side, quantity, price, terms or {})
        text += f" Send {count} such orders, all within a second." if count > 1 else ""
        tickets = []
        with self._steps.step(step, text, "new_order", parameters | {"count": count}):
            for _ in range(count):
                request, code = await self._take("new_order", expected, refused)
                cl_ord_id = request.values["id"]
                order = None if code else self._key.orders.get((self._port.name, cl_ord_id))
                if order is None and not code:
                    raise Failed("The exchange did not act on the order: it is a resend, or out of sequence")
                tickets.append(Ticket(cl_ord_id, instrument, side, quantity, price, order, refusal=code))
        return tickets

    async def lost_order(self, instrument: Instrument, side: int, quantity: int, price: int) -> Ticket:
        """An order that never reaches the exchange. Over BOEv3 the client may later send it again."""
        text, parameters, expected = self._new_order(instrument, side, quantity, price, {})
        self._runtime.intercept = loss = LoseInbound(self._port)
        with self._steps.step("lost-order", text, "new_order", parameters | {"count": 1}):
            await self._steps.until(lambda: loss.lost, "a new order")
            assert loss.lost is not None
            self._compare(loss.lost, "new_order", expected)
        ticket = Ticket(loss.lost.values["id"], instrument, side, quantity, price)

        def is_resend(request: Request) -> bool:
            if request.action != "new_order" or request.values.get("id") != ticket.id:
                return False
            ticket.order = self._key.orders.get((self._port.name, ticket.id))
            return True

        self._steps.optional = is_resend
        return ticket

    async def modify(
        self, ticket: Ticket, quantity: int, price: int, *, step: str = "modify", refused: bool = False
    ) -> None:
        terms = {"quantity": quantity, "price": format_price(price)}
        text = f"Modify order {ticket.id} to a total quantity of {quantity} at {terms['price']}."
        await self._amend(step, text, "modify", ticket, terms, refused)

    async def cancel(self, ticket: Ticket, *, step: str = "cancel", refused: bool = False) -> None:
        await self._amend(step, f"Cancel order {ticket.id}.", "cancel", ticket, {}, refused)

    @undoable
    async def quote(
        self, *quotes: Quote, step: str = "quote", reduce: bool = False, refused: bool = False
    ) -> list[Ticket]:
        """One Quote Update. Size 0 cancels; with `reduce`, a size is taken off the quote."""
        wanted = [
            {"symbol": each.symbol, "side": side_word(side), "quantity": size, "price": format_price(price)}
            for each, side, size, price in quotes
        ]
        terms = {"efid": self._efid, "size_modifier": "R" if reduce else "", "quotes": wanted}
        listed = "; ".join(f"{q['side']} {q['quantity']} {q['symbol']} at {q['price']}" for q in wanted)
        text = f"Send one Quote Update{' with SizeModifier R' if reduce else ''}: {listed}."
        with self._steps.step(step, text, "quote", terms | {"option": quotes[0][0].product.is_option}):
            request, code = await self._take("quote", terms, refused)
        live, update_id = self._port.quotes.live, request.values["id"]
        return [
            Ticket(update_id, each, side, size, price, live.get((self._efid, each, side)), True, code)
            for each, side, size, price in quotes
        ]

    @undoable
    async def mass_cancel(
        self,
        instruction: str,
        *,
        efid: str = "",
        product: str = "",
        groups: Sequence[int] = (),
        refused: bool = False,
    ) -> tuple[str, str]:
        """A purge, on a purge port. Returns its MassCancelId, and the code that refused it or ""."""
        action = "purge" if self._port.settings.kind == "purge" else "mass_cancel"
        terms = {"instruction": instruction, "efid": efid, "product": product, "groups": sorted(groups)}
        expected = terms | {"instruction": full_instruction(instruction)}
        if not efid:
            del expected["efid"]  # filter A pays it no heed
        text = f"Send a {action.replace('_', ' ')} with {self._listed(terms)}."
        with self._steps.step(action.replace("_", "-"), text, action, terms):
            request, code = await self._take(action, expected, refused)
        return request.values.get("mass_cancel_id", ""), code

    @undoable
    async def reset_risk(self, reset: str, *, product: str = "", custom_group: int = 0) -> None:
        """BOEv3 only. Over FIX a reset is a term of an order."""
        terms = {"reset": reset, "efid": self._efid, "product": product, "custom_group": custom_group}
        with self._steps.step("reset", f"Send a Reset Risk with {self._listed(terms)}.", "reset_risk", terms):
            await self._take("reset_risk", terms, False)

    @undoable
    async def create_complex(self, *legs: tuple[Instrument, int], refused: bool = False) -> tuple[str, str]:
        """Legs are options with signed ratios. Returns the ClOrdId, and the code that refused it or ""."""
        wanted = [
            {"symbol": each.symbol, "side": side_word(ratio // abs(ratio)), "ratio": abs(ratio)}
            for each, ratio in legs
        ]
        listed = "; ".join(f"{leg['side']} {leg['ratio']} {leg['symbol']}" for leg in wanted)
        text = f"Ask for a complex instrument with these legs, in this order: {listed}."
        with self._steps.step("create", text, "create_complex", {"efid": self._efid, "legs": wanted}):
            request, code = await self._take("create_complex", {"legs": wanted}, refused)
        return request.values["id"], code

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
        }
        return text, expected | about, expected

    @undoable
    async def _amend(
        self, step: str, text: str, action: str, ticket: Ticket, terms: dict[str, Any], refused: bool
    ) -> None:
        order = ticket.order
        current = order.cl_ord_id if order else ticket.id
        with self._steps.step(step, text, action, {"order": ticket.id, "efid": self._efid, **terms}):
            request = await self._steps.next_request(f"a {action}")
            target = {"orig_cl_ord_id": current}
            if order and "order_id" in request.values:  # over FIX it takes precedence
                target = {"order_id": order_id_text(order.order_id)}
            self._compare(request, action, target | terms)
            ticket.refusal = self._refusal(request, refused)

    async def _take(self, action: str, expected: Mapping[str, Any], refused: bool) -> tuple[Request, str]:
        request = await self._steps.next_request(f"a {action.replace('_', ' ')}")
        self._compare(request, action, expected)
        return request, self._refusal(request, refused)

    def _compare(self, request: Request, action: str, expected: Mapping[str, Any]) -> None:
        if request.action != action:
            wanted = action.replace("_", " ")
            raise Failed("The client sent another message", "", [compare("Message", wanted, request.name)])
        rows = [
            compare(label(self._protocol, term), value, request.values.get(term, ""))
            for term, value in expected.items()
        ]
        if not all(row["matches"] for row in rows):
            rule = f"{'BOEv3' if self._protocol == 'boe' else 'CFE FIX,'} {request.name}"
            raise Failed(f"The {request.name} is not the one asked for", rule, rows)

    def _refusal(self, request: Request, allowed: bool) -> str:
        notices = self._steps.refusals.get(request.message_id)
        if not notices:
            return ""
        notice = notices[0]
        if not allowed:
            field = f" ({notice.field} was {show(notice.value)})" if notice.field else ""
            row = compare("Outcome", "accepted", f"{notice.reason}: {notice.text}{field}")
            raise Failed(f"The exchange refused the {request.name}", notice.rule, [row])
        return notice.reason

    def _listed(self, terms: Mapping[str, Any]) -> str:
        return ", ".join(
            f"{label(self._protocol, term)} {show(each)}" for term, each in terms.items() if each
        )
