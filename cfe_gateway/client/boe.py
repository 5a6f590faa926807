"""A blocking BOEv3 client with a method for every message that a TPH can send.

Each method fills the required fields with valid values, takes any field by the specification's name to
override them, and returns the message's identifier. Replies are read with `receive` and `expect`.
"""

import secrets
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from itertools import count
from typing import Any

from cfe_gateway.boe.messages import BY_NAME
from cfe_gateway.client.boe_connection import BoeConnection

Price = Decimal | str
Quote = tuple[str, str, int, Price] | Mapping[str, Any]  # symbol, side, quantity, price
Leg = tuple[str, str, int] | Mapping[str, Any]  # symbol, side, ratio

_SIDES = {"buy": "1", "sell": "2"}
_MARKET, _LIMIT, _STOP_LIMIT = "1", "2", "4"
_DAY, _IOC = "0", "3"


class BoeClient(BoeConnection):
    """Sides are "buy" and "sell", or the wire's "1" and "2"."""

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """Values for every message that has the field. Add `ClearingFirm` to trade under another EFID."""
        return {
            "Capacity": "F",
            "Account": "ACCOUNT1",
            "CtiCode": "2",
            "ManualOrderIndicator": "N",
            "OEOID": "OPERATOR1",
            "CountryCode": "US",
        }

    @cached_property
    def _ids(self) -> Iterator[str]:
        # Orders outlive a client, so a new client must not repeat an earlier one's identifiers.
        prefix = secrets.token_hex(3).upper()
        return (f"{prefix}-{number}" for number in count(1))

    def next_id(self) -> str:
        return next(self._ids)

    def new_order(
        self, symbol: str, side: str, quantity: int, price: Price | None = None, **fields: Any
    ) -> str:
        """A Day limit order; a market order if there is no price; a stop limit if there is a `StopPx`."""
        return self._request("NewOrder", "ClOrdId", _order(symbol, side, quantity, price, fields))

    def new_order_option(
        self, symbol: str, side: str, quantity: int, price: Price | None = None, **fields: Any
    ) -> str:
        """As `new_order`. `symbol` is a symbol id or a name such as "UX1A/K4 C2000"."""
        if " " in symbol:
            symbol, fields = "", {"SecurityDesc": symbol} | fields
        if not fields.get("Legs"):
            fields.setdefault("OpenClose", "O")
        return self._request("NewOrderOption", "ClOrdId", _order(symbol, side, quantity, price, fields))

    def modify_order(
        self, orig_cl_ord_id: str, quantity: int, price: Price | None = None, **fields: Any
    ) -> str:
        """`quantity` is the new OrderQty, not what is to stay open. Returns the order's new ClOrdId."""
        given = {
            "OrigClOrdId": orig_cl_ord_id,
            "OrderQty": quantity,
            "Price": price,
            "OrdType": _ord_type(price, fields),
            "CancelOrigOnReject": "N",
        }
        return self._request("ModifyOrder", "ClOrdId", given | fields)

    def cancel_order(self, orig_cl_ord_id: str, **fields: Any) -> str:
        return self._request("CancelOrder", "OrigClOrdId", {"OrigClOrdId": orig_cl_ord_id} | fields)

    def mass_cancel(self, instruction: str = "AB", **fields: Any) -> str:
        """By default every order of this port, with a message for each and then an acknowledgement."""
        return self._request("MassCancelOrder", "MassCancelId", {"MassCancelInst": instruction} | fields)

    def purge(self, instruction: str = "AS", groups: Iterable[int] = (), **fields: Any) -> str:
        """By default every order of the firm on this unit, with one acknowledgement."""
        given = {"MassCancelInst": instruction, "CustomGroupIds": groups}
        return self._request("PurgeOrders", "MassCancelId", given | fields)

    def quote_update(self, quotes: Iterable[Quote], **fields: Any) -> str:
        """Each quote is `(symbol, side, quantity, price)`, or a dict of its fields."""
        return self._request("QuoteUpdate", "QuoteUpdateId", {"Quotes": map(_quote, quotes)} | fields)

    def quote_update_option(self, quotes: Iterable[Quote], **fields: Any) -> str:
        return self._request("QuoteUpdateOption", "QuoteUpdateId", {"Quotes": map(_quote, quotes)} | fields)

    def reset_risk(self, reset: str, efid: str, **fields: Any) -> str:
        """`reset` combines the letters S, F, C (futures) and R, I, D (options)."""
        return self._request("ResetRisk", "RiskStatusId", {"RiskReset": reset, "ClearingFirm": efid} | fields)

    def new_complex_instrument(self, legs: Iterable[Leg], **fields: Any) -> str:
        """Each leg is `(symbol, side, ratio)`, or a dict of its fields."""
        return self._request("NewComplexInstrument", "ClOrdId", {"Legs": map(_leg, legs)} | fields)

    def _request(self, name: str, id_field: str, fields: dict[str, Any]) -> str:
        known = BY_NAME[name].named
        fields = {field: value for field, value in self.defaults.items() if field in known} | fields
        if id_field not in fields:
            fields[id_field] = self.next_id()
        self.send(name, **fields)
        return str(fields[id_field])


def _ord_type(price: Price | None, fields: Mapping[str, Any]) -> str:
    if fields.get("Price", price) is None:
        return _MARKET
    return _STOP_LIMIT if "StopPx" in fields else _LIMIT


def _order(
    symbol: str, side: str, quantity: int, price: Price | None, fields: dict[str, Any]
) -> dict[str, Any]:
    ord_type = _ord_type(price, fields)
    return {
        "Symbol": symbol,
        "Side": _SIDES.get(side, side),
        "OrderQty": quantity,
        "Price": price,
        "OrdType": ord_type,
        "TimeInForce": _IOC if ord_type == _MARKET else _DAY,
    } | fields


def _quote(quote: Quote) -> Mapping[str, Any]:
    if isinstance(quote, Mapping):
        return quote
    symbol, side, quantity, price = quote
    return {"QuoteSymbol": symbol, "Side": _SIDES.get(side, side), "OrderQty": quantity, "Price": price}


def _leg(leg: Leg) -> Mapping[str, Any]:
    if isinstance(leg, Mapping):
        return leg
    symbol, side, ratio = leg
    return {"LegSymbol": symbol, "LegSide": _SIDES.get(side, side), "LegRatioQty": ratio}
