"""The steps that ask for more than one order at a time: quotes, mass cancels, resets and new spreads."""

from collections.abc import Sequence
from typing import Any

from cfe_gateway.certify.answer_key import AnswerKey, Ticket
from cfe_gateway.certify.comparing import STYLE, as_good_an_instruction, hold_to
from cfe_gateway.certify.exchange import side_word
from cfe_gateway.certify.order_steps import OrderSteps, leg_terms
from cfe_gateway.certify.questions import Question
from cfe_gateway.certify.requests import full_instruction
from cfe_gateway.certify.steps import Steps, undoable
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.prices import format_price
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.resets import IGNORED
from cfe_gateway.server.runtime import Runtime

Quote = tuple[Instrument, int, int, int]  # side, quantity and price follow the instrument


class BulkSteps(OrderSteps):
    def __init__(self, runtime: Runtime, steps: Steps, port: Port, key: AnswerKey, efid: str) -> None:
        super().__init__(runtime, steps, port, key, efid)
        self.knows_codes = True  # the reason codes that it is sent are in the lists
        self._quotes: list[Ticket] = []
        self._uncounted: set[str] = set()  # mass cancels for which the client wanted no acknowledgement

    def can_answer(self, question: Question) -> bool:
        """Not if it is about a request that had no id, or about a count that the client did not ask for."""
        if question.ask.endswith("_reason") and not self.knows_codes:
            return False
        subject = question.about.get("request", question.about.get("order"))
        return subject != "" and not (question.ask == "cancelled_count" and subject in self._uncounted)

    @undoable
    async def quote(
        self,
        *quotes: Quote,
        step: str = "quote",
        reduce: bool = False,
        refused: bool = False,
        efid: str = "",
        why: str = "",
    ) -> list[Ticket]:
        """Size 0 cancels; with `reduce`, a size is taken off. They may come in several updates."""
        efid, live = efid or self._efid, self._port.quotes.live
        wanted = [_entry(*each) for each in quotes]
        terms = {"efid": efid, "size_modifier": "R" if reduce else ""}
        listed = "; ".join(f"{q['side']} {q['quantity']} {q['symbol']} at {q['price']}" for q in wanted)
        text = (
            f"{why} Send a Quote Update for EFID {efid}{' with SizeModifier R' if reduce else ''}: {listed}."
        )
        standing = [_entry(o.instrument, o.side, o.leaves, o.price) for o in live.values() if o.leaves]
        parameters = terms | {"quotes": wanted, "option": quotes[0][0].product.is_option}
        sent: dict[int, tuple[str, str]] = {}  # the id of each quote's update, and the code that refused it
        with self._steps.step(step, text.strip(), "quote", parameters):
            while len(sent) < len(wanted):
                request = await self._steps.next_request("a quote", "quote")
                entries = request.values.get("quotes", [])
                found = [n for n, each in enumerate(wanted) if any(_same(each, e, reduce) for e in entries)]
                others = [e for e in entries if not any(_same(each, e, reduce) for each in wanted)]
                in_order = found and (not others or (not reduce and _change_nothing(others, standing)))
                hold_to(self._protocol, request, "quote", terms if in_order else terms | {"quotes": wanted})
                code = self._refusal(request, refused, harmless="O" if others else "")
                sent |= dict.fromkeys(found, (request.values["id"], code))
        tickets = [
            Ticket(sent[number][0], *each, is_quote=True, refusal=sent[number][1], efid=efid)
            for number, each in enumerate(quotes)
        ]
        self._quotes += tickets
        for each in self._quotes:  # an update may give a quote a new OrderId
            each.order = live.get((each.efid, each.instrument, each.side))
        return tickets

    @undoable
    async def mass_cancel(
        self,
        instruction: str,
        *,
        efid: str = "",
        product: str = "",
        groups: Sequence[int] = (),
        refused: bool = False,
        step: str = "",
    ) -> tuple[str, str]:
        """A purge, on a purge port. Returns its MassCancelId, and the code that refused it or ""."""
        action = "purge" if self._port.settings.kind == "purge" else "mass_cancel"
        words = action.replace("_", " ")
        terms = {"instruction": instruction, "efid": efid, "product": product, "groups": sorted(groups)}
        text = f"Send a {words} with {self._listed(terms)}. Any acknowledgement style will do."
        with self._steps.step(step or action.replace("_", "-"), text, action, terms):
            request = await self._steps.next_request(f"a {words}", action)
            survivors = [order for order in self._key.orders.values() if order.leaves]
            letters = as_good_an_instruction(full_instruction(instruction), request, survivors)
            expected = terms | {"instruction": letters}
            if not efid:
                del expected["efid"]  # filter A pays it no heed
            hold_to(self._protocol, request, action, expected)
            code = self._refusal(request, refused)
        identifier: str = request.values.get("mass_cancel_id", "")
        if letters[STYLE] == "M":
            self._uncounted.add(identifier)
        return identifier, code

    @undoable
    async def reset_risk(
        self,
        reset: str,
        *,
        product: str = "",
        custom_group: int = 0,
        refused: bool = False,
        step: str = "reset",
        at_once: bool = False,
    ) -> tuple[str, str]:
        """Returns its RiskStatusId, and the result unless that is success. Over FIX an order resets.

        Unless it is wanted `at_once`, the step waits until the last reset is a second old.
        """
        terms = {"reset": reset, "efid": self._efid, "product": product, "custom_group": custom_group}
        if not at_once:
            await self._steps.await_reset_window()
        with self._steps.step(step, f"Send a Reset Risk with {self._listed(terms)}.", "reset_risk", terms):
            # A client that resets further levels names a product or a group for them.
            request, code = await self._take("reset_risk", {t: v for t, v in terms.items() if v}, refused)
        if code:
            self._steps.allowed.append(lambda again: again.action == "reset_risk")
        if code == IGNORED:  # the client may try again at once, or after the test has ended
            self._steps.may_reset = True
            await self._steps.await_reset_window()
        return request.values["id"], code

    @undoable
    async def create_complex(self, *legs: tuple[Instrument, int], refused: bool = False) -> tuple[str, str]:
        """Legs are options with signed ratios. Returns the ClOrdId, and the code that refused it or ""."""
        wanted = [leg_terms(*leg) for leg in legs]
        listed = "; ".join(
            f"{side_word(ratio)} {abs(ratio)} {each.symbol} ({each.name})" for each, ratio in legs
        )
        text = f"Ask for a complex instrument with these legs: {listed}."
        with self._steps.step("create", text, "create_complex", {"efid": self._efid, "legs": wanted}):
            request, code = await self._take("create_complex", {"legs": wanted}, refused)
        return request.values["id"], code


def _entry(instrument: Instrument, side: int, size: int, price: int) -> dict[str, Any]:
    return {
        "symbol": instrument.symbol,
        "side": side_word(side),
        "quantity": size,
        "price": format_price(price),
    }


def _same(wanted: dict[str, Any], sent: dict[str, Any], reduce: bool) -> bool:
    """A quote is pulled at any price."""
    return sent == (wanted if wanted["quantity"] or reduce else wanted | {"price": sent["price"]})


def _change_nothing(entries: list[dict[str, Any]], standing: list[dict[str, Any]]) -> bool:
    """A client that always quotes both sides repeats what stands, and pulls what does not."""
    sides = [(each["symbol"], each["side"]) for each in standing]
    return all(
        each in standing or (not each["quantity"] and (each["symbol"], each["side"]) not in sides)
        for each in entries
    )
