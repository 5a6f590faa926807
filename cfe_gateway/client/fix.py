"""A small FIX client for CFE: each request with valid defaults for the tags that CFE requires."""

import itertools
import secrets
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from cfe_gateway.client.errors import UnexpectedMessage
from cfe_gateway.client.fix_connection import Frame
from cfe_gateway.client.fix_session import FixInitiator, utc_timestamp
from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import Message

__all__ = ["FixClient", "Frame", "UnexpectedMessage", "utc_timestamp"]

Price = str | int | Decimal
Overrides = Mapping[int, object] | None

_SIDES = {"buy": "1", "sell": "2"}
_TIMES_IN_FORCE = {"day": "0", "gtc": "1", "ioc": "3", "fok": "4", "gtd": "6"}
# The prefix keeps ids apart from those of live orders that an earlier run left.
_ID_PREFIX = secrets.token_hex(3).upper()
_ID_NUMBERS = itertools.count(1)


class FixClient(FixInitiator):
    """Each request returns the message that it sent. `fields` sets any tag; a value of None omits it.

    with FixClient.from_ready(ready["ports"]["alpha-fix"]) as client:
        client.logon()
        order = client.new_order(symbol, "buy", 1, "18.05")
        client.expect("8", {150: "0", 11: order[11]})
    """

    account = "ACCOUNT1"
    operator = "OPERATOR1"

    def new_order(
        self,
        symbol: str | None,
        side: str,
        quantity: int,
        price: Price | None = None,
        *,
        cl_ord_id: str | None = None,
        security_type: str = "FUT",
        expiration: date | str | None = None,
        time_in_force: str = "day",
        stop_price: Price | None = None,
        efid: str | None = None,
        fields: Overrides = None,
    ) -> Message:
        """New Order Single; a market order if it has no price. With `expiration`, `symbol` is a product."""
        expiry = date.fromisoformat(expiration) if isinstance(expiration, str) else expiration
        order = {
            tags.ON_BEHALF_OF_COMP_ID: efid,
            tags.SENDER_LOCATION_ID: "US",
            tags.ACCOUNT: self.account,
            tags.SECURITY_TYPE: security_type,
            tags.SYMBOL: symbol,
            tags.MATURITY_MONTH: f"{expiry:%Y%m}" if expiry else None,
            tags.MATURITY_DAY: f"{expiry:%d}" if expiry else None,
            tags.SIDE: _SIDES.get(side, side),
            tags.ORDER_QTY: quantity,
            tags.ORD_TYPE: "1" if price is None else "2" if stop_price is None else "4",
            tags.ORDER_PRICE: price,
            tags.STOP_PX: stop_price,
            tags.TIME_IN_FORCE: _TIMES_IN_FORCE.get(time_in_force, time_in_force),
            tags.ORDER_CAPACITY: "C",
            tags.CTI_CODE: "4",
        }
        return self.send("D", self._request(cl_ord_id, order, fields))

    def cancel(
        self,
        orig_cl_ord_id: str | None = None,
        *,
        order_id: str | None = None,
        cl_ord_id: str | None = None,
        fields: Overrides = None,
    ) -> Message:
        target = {tags.ORIG_CL_ORD_ID: orig_cl_ord_id, tags.ORDER_ID: order_id}
        return self.send("F", self._request(cl_ord_id, target, fields))

    def replace(
        self,
        orig_cl_ord_id: str | None,
        quantity: int,
        price: Price,
        *,
        order_id: str | None = None,
        cl_ord_id: str | None = None,
        fields: Overrides = None,
    ) -> Message:
        """Order Cancel/Replace Request. `quantity` is the new total, fills included."""
        change = {
            tags.ORIG_CL_ORD_ID: orig_cl_ord_id,
            tags.ORDER_ID: order_id,
            tags.ORDER_QTY: quantity,
            tags.ORDER_PRICE: price,
        }
        return self.send("G", self._request(cl_ord_id, change, fields))

    def mass_cancel(
        self,
        instruction: str = "AB",
        *,
        mass_cancel_id: str | None = None,
        product: str | None = None,
        efid: str | None = None,
        fields: Overrides = None,
    ) -> Message:
        """Cancel this port's orders. `instruction` is MassCancelInst(7700)."""
        return self.send(
            "F", self._request(None, _filter(instruction, mass_cancel_id, product, efid), fields)
        )

    def purge(
        self,
        instruction: str = "AB",
        *,
        mass_cancel_id: str | None = None,
        product: str | None = None,
        efid: str | None = None,
        custom_groups: Iterable[int] = (),
        fields: Overrides = None,
    ) -> Message:
        """On a purge port, cancel the orders of all the firm's ports."""
        request = {tags.CL_ORD_ID: None, **_filter(instruction, mass_cancel_id, product, efid)}
        entries = [(tags.CUSTOM_GROUP_ID, group) for group in custom_groups]
        count = [(tags.CUSTOM_GROUP_ID_CNT, len(entries))] if entries else []
        return self.send("F", [*self._request(None, request, fields).items(), *count, *entries])

    def security_definition(
        self, legs: Iterable[tuple[str, int]], *, cl_ord_id: str | None = None, fields: Overrides = None
    ) -> Message:
        """Create an options spread from (symbol id, ratio) legs; a sold leg's ratio is negative."""
        entries = [
            [
                (tags.LEG_SYMBOL, symbol),
                (tags.LEG_RATIO_QTY, abs(ratio)),
                (tags.LEG_SIDE, 1 if ratio > 0 else 2),
            ]
            for symbol, ratio in legs
        ]
        body = {tags.SECURITY_TYPE: "MLO", tags.MANUAL_ORDER_INDICATOR: None, tags.OEOID: None}
        request = self._request(cl_ord_id, body, fields)
        count = request.pop(tags.NO_LEGS, len(entries))
        return self.send("c", [*request.items(), (tags.NO_LEGS, count), *itertools.chain(*entries)])

    def _request(
        self, cl_ord_id: str | None, body: Mapping[int, object], fields: Overrides
    ) -> dict[int, object]:
        return {
            tags.CL_ORD_ID: _new_id() if cl_ord_id is None else cl_ord_id,
            tags.TRANSACT_TIME: utc_timestamp(),
            tags.MANUAL_ORDER_INDICATOR: "N",
            tags.OEOID: self.operator,
            **body,
            **(fields or {}),
        }


def _new_id() -> str:
    return f"{_ID_PREFIX}-{next(_ID_NUMBERS)}"


def _filter(instruction: str, id_: str | None, product: str | None, efid: str | None) -> dict[int, object]:
    return {
        tags.ON_BEHALF_OF_COMP_ID: efid,
        tags.MASS_CANCEL_INST: instruction,
        tags.MASS_CANCEL_ID: _new_id() if id_ is None else id_,
        tags.SYMBOL: product,
    }
