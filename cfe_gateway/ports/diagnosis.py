"""All that is wrong with a refused order, and what would put it right. This goes to the log alone.

A reject names one fault, as CFE's does. The others are found by the real checks: each field that they
refuse is given a sound value, and they are run again.
"""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import replace
from typing import Any, Final

from msgspec import structs

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.market.checks import check_new
from cfe_gateway.engine.order import DAY, LIMIT, MARKET
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports import fields
from cfe_gateway.ports.gate import Gate
from cfe_gateway.ports.naming import InstrumentName
from cfe_gateway.ports.notices import PortNotices
from cfe_gateway.ports.requests import NewOrder
from cfe_gateway.ports.terms import checked_order

_REASONS: Final = (Reason.ADMIN, Reason.UNKNOWN_MATURITY, Reason.UNKNOWN_PRODUCT, Reason.UNKNOWN_SYMBOL)
OLDER_STORE: Final = (
    "If the client's store is older than this run of the exchange, or than its last daily restart, stop the "
    "client and delete its stored sequence numbers. "
    "With --data-dir the exchange keeps its own numbers from run to run"
)
_LONGEST_HINT: Final = 450  # the console cuts a line at 500
_EXPIRATIONS_SHOWN: Final = 6

_SOUND_DETAILS: Final[dict[str, dict[str, Any]]] = {
    "Account": {"account": "A"},
    "ClearingAccount": {"clearing_account": ""},
    "Capacity": {"capacity": "C"},
    "CtiCode": {"cti_code": "4"},
    "ManualOrderIndicator": {"manual": "N"},
    "OEOID": {"oeoid": "OPR"},
    "OpenClose": {"open_close": ""},
    "LegPositionEffect": {"leg_position_effects": ""},
    "PreventMatch": {"prevent_match": ""},
    "FrequentTraderId": {"frequent_trader_id": ""},
    "CustOrderHandlingInst": {"handling_inst": ""},
    "CountryCode": {"country": "US"},
    "CustomGroupId": {"custom_group": 0},
    "CMTANumber": {"cmta_number": 0},
}
_SOUND_TERMS: Final[dict[str, dict[str, Any]]] = {
    "Side": {"side": "1"},
    "OrderQty": {"quantity": 1, "min_qty": 0},
    "TimeInForce": {"time_in_force": DAY},
    "ExpireTime": {"time_in_force": DAY},
    "MinQty": {"min_qty": 0},
    "OrdType": {"ord_type": LIMIT},
    "StopPx": {"ord_type": LIMIT},
}


def is_fault_of_fields(refusal: Refusal) -> bool:
    """Other refusals concern the moment, not the message, and can come by the thousand."""
    return refusal.reason in _REASONS and refusal.field not in ("", "State", "MatchingUnit", "MessageType")


def named(refusal: Refusal) -> str:
    """Its text, with the field if the text does not name it."""
    return refusal.text if refusal.field in refusal.text else f"{refusal.field}: {refusal.text}"


def how_to_set(port: str, attribute: str, value: str) -> str:
    return (
        f"set {attribute} = {value} under [ports.{port}] in a --config file (`cfe-gateway init` writes one), "
        f'or send PATCH /api/ports/{port} with {{"{attribute}": {value}}}'
    )


class Diagnosis:
    def __init__(self, gate: Gate, engine: Engine, notices: PortNotices) -> None:
        self._gate, self._engine, self._notices = gate, engine, notices

    def hint(self, text: str) -> None:
        self._notices.tell("info", f"Hint: {text}")

    def list_faults(self, faults: list[str]) -> None:
        """One fault needs no list: the reject has named it."""
        if len(faults) < 2:
            return
        line = f"all that is wrong with it: {faults[0]}"
        for fault in faults[1:]:
            if len(line) + len(fault) > _LONGEST_HINT:
                self.hint(line)
                line = f"also wrong: {fault}"
            else:
                line += f"; {fault}"
        self.hint(line)

    def order_faults(self, request: NewOrder) -> list[Refusal]:
        """What its own fields would have it refused for. Nothing is counted or changed."""
        gate, faults = self._gate, []
        if not fields.is_cl_ord_id(request.cl_ord_id):
            faults.append(fields.bad_cl_ord_id(request.cl_ord_id))
        try:
            instrument: Instrument | None = gate.find(request.name)
        except Refusal as refusal:
            faults.append(refusal)
            instrument = next(iter(self._futures(request.name.symbol)), None)
        try:
            gate.efid(request.details.efid)
        except Refusal as refusal:
            faults.append(refusal)
        return [*faults, *self._detail_faults(request), *self._term_faults(copy(request), instrument)]

    def remedies(self, faults: Iterable[Refusal], name: InstrumentName, spell: Callable[[int], str]) -> None:
        """`spell` gives an expiration date as the protocol's fields."""
        for fault in faults:
            if fault.field == "CountryCode" and not fault.value:
                how = how_to_set(self._gate.name, "require_country", "false")
                self.hint(f"an order names its trader's country, such as US. To do without, {how}")
            elif fault.field == "ClearingFirm":
                self.hint(f"this port's EFIDs are {', '.join(self._gate.efids()) or 'none'}")
            elif fault.field in ("Symbol", "MaturityDate") and not name.option and not name.spread:
                self.hint(self._how_to_name(name.symbol, spell))

    def _how_to_name(self, symbol: str, spell: Callable[[int], str]) -> str:
        products = (symbol, *sorted(self._engine.products, key=lambda name: name != "VX"))
        futures = next(filter(None, map(self._futures, products)), None)
        if futures is None:
            return "this port reaches no futures"
        first, dates = futures[0], ", ".join(str(each.expiration) for each in futures[:_EXPIRATIONS_SHOWN])
        return (
            f"name a future by its product and expiration date, as Symbol {first.product.name} with "
            f"{spell(first.maturity)}, or by its symbol id alone, as Symbol {first.symbol}. "
            f"{first.product.name} next expires on {dates}; GET /api/instruments lists everything"
        )

    def _futures(self, name: str) -> list[Instrument]:
        product = self._engine.products.get(name)
        if product is None or product.is_option or product.unit not in self._gate.units():
            return []
        return self._engine.instruments.outrights(name)

    def _detail_faults(self, request: NewOrder) -> Iterator[Refusal]:
        details, untried = request.details, dict(_SOUND_DETAILS)
        while True:
            try:
                fields.accept_details(details, self._gate.name, self._gate.settings, "")
                return
            except Refusal as refusal:
                yield refusal
                if refusal.field not in untried:
                    return
                details = replace(details, **untried.pop(refusal.field))

    def _term_faults(self, request: NewOrder, instrument: Instrument | None) -> Iterator[Refusal]:
        """With no instrument, only the checks that hold for all are made."""
        subject = instrument or next(iter(self._engine.instruments.by_symbol.values()), None)
        seen: set[str] = set()
        while subject is not None:
            try:
                order = checked_order(request, subject, request.details, self._gate.settings.max_order_size)
                if instrument is not None:
                    check_new(order, self._engine.clock.exchange)
                return
            except Refusal as refusal:
                if refusal.field in seen:
                    return
                yield refusal
                seen.add(refusal.field)
                request = structs.replace(request, **_SOUND_TERMS.get(refusal.field, {}))
                if refusal.field == "Price" or (refusal.field == "OrdType" and not request.price):
                    seen.add("Price")
                    request.price = 0 if request.ord_type == MARKET else subject.product.max_price
