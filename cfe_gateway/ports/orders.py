"""New orders, modifies and cancels on one port. Each raises Refusal or leaves events to publish."""

from collections.abc import Callable
from dataclasses import replace
from typing import Final

from cfe_gateway.engine.events import Cancelled
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.order import LIMIT, SIDE_CODES, Details, Order
from cfe_gateway.engine.refusal import Reason, Refusal, ReplacementRefusal
from cfe_gateway.ports import fields
from cfe_gateway.ports.carried import OrderRules
from cfe_gateway.ports.copies import Rejected
from cfe_gateway.ports.fields import invalid, is_cl_ord_id
from cfe_gateway.ports.gate import Gate
from cfe_gateway.ports.naming import InstrumentName
from cfe_gateway.ports.notices import PortNotices
from cfe_gateway.ports.requests import Modify, NewOrder
from cfe_gateway.ports.terms import check_leg_count, checked_order, checked_price, only_reduces
from cfe_gateway.ports.throttle import over_rate

MAX_MODIFIES: Final = 1_679_615
_REMEMBERED_IDS: Final = 50_000


class PortOrders:
    def __init__(
        self, gate: Gate, market: Market, notices: PortNotices,
        copy_rejected: Callable[[Rejected, InstrumentName | None], None],
    ) -> None:  # fmt: skip
        self._gate, self._market, self._notices, self._copy = gate, market, notices, copy_rejected
        self._clock = gate.clock
        self._takes_orders = gate.settings.kind in ("order", "quoting") and not gate.standby
        self.rules = OrderRules(gate.settings)
        self.live: dict[str, Order] = {}  # by ClOrdId
        # Two generations, so that remembering ids for the conduct check takes bounded memory.
        self._recent_ids: set[str] = set()
        self._older_ids: set[str] = set()

    def new(self, request: NewOrder) -> None:
        try:
            order = self._admit(request)
            self._market.submit(order)
        except Refusal as refusal:
            self._copy(request.rejected(self._gate.named.get(request.name), refusal), request.name)
            raise
        if order.leaves:
            self.live[order.cl_ord_id] = order
        self._remember(order.cl_ord_id)

    def turned_away(self, order: Rejected, name: InstrumentName | None = None) -> None:
        """A new order that its protocol refused is counted and copied like any other."""
        self._gate.count()
        self._copy(order, name)

    def modify_turned_away(self, orig_cl_ord_id: str, cancel_on_reject: str, refusal: Refusal) -> None:
        """A modify that its session refused is counted, and cancel on reject applies to it."""
        order = self.find(orig_cl_ord_id)
        self._count(order)
        if order is not None and self._wants_cancel(order, cancel_on_reject):
            self._cancel_on_reject(order, refusal)

    def cancel_turned_away(self, order: Order | None, refusal: Refusal) -> None:
        """Likewise a cancel."""
        self._count(order)
        if order is not None:
            self._cancel_refused(order, refusal)

    def modify(self, request: Modify) -> None:
        """Over the rate limit a modify is carried out as a cancel, and draws no reject."""
        order, too_fast = self._target("Modify Order", request.orig_cl_ord_id, request.order_id)
        if too_fast is not None:
            self._market.check_cancel(order)
            self._notices.explain("Modify Order", request.cl_ord_id, too_fast)
            self._market.cancel(order, too_fast.reason, too_fast.text, "Rule 513A(h)(vi)")
            return
        try:
            self._modify(order, request)
        except Refusal as refusal:
            if self._wants_cancel(order, request.cancel_on_reject) or isinstance(refusal, ReplacementRefusal):
                self._cancel_on_reject(order, refusal)
            raise

    def cancel(
        self, orig_cl_ord_id: str, efid: str | None, manual: str, oeoid: str, order_id: int | None = None,
        request_id: str = "",
    ) -> None:  # fmt: skip
        """An `efid` of None is the order's own. Only a FIX cancel has an id of its own."""
        order, _ = self._target("Cancel Order", orig_cl_ord_id, order_id)  # Rule 513A(h)(v): never throttled
        try:
            self._check_sender(order, efid, manual, oeoid)
            self._market.check_cancel(order)
        except Refusal as refusal:
            self._cancel_refused(order, refusal)
            raise
        mark = len(self._market.events)
        self._market.cancel(order, Reason.USER_REQUESTED, "User requested", "Rule 404(a)(v)", requested=True)
        if request_id and isinstance(event := self._market.events[mark], Cancelled):
            event.request_id = request_id

    def find(self, cl_ord_id: str, order_id: int | None = None) -> Order | None:
        """This port's live order, by OrderId if there is one."""
        if order_id is None:
            return self.live.get(cl_ord_id)
        order = self._market.orders.by_id.get(order_id)
        return order if order is not None and self.live.get(order.cl_ord_id) is order else None

    def start_day(self) -> None:
        self._recent_ids.clear()
        self._older_ids.clear()

    def _admit(self, request: NewOrder) -> Order:
        gate, cl_ord_id, name = self._gate, request.cl_ord_id, request.name
        if not self._takes_orders:
            gate.require_kind("New Order", "order", "quoting")
        if gate.window.is_full(self._clock.real, gate.rate_limit):
            raise over_rate(gate.rate_limit)
        if not is_cl_ord_id(cl_ord_id):
            raise fields.bad_cl_ord_id(cl_ord_id)
        if cl_ord_id in self.live:
            raise duplicate(cl_ord_id)
        instrument = gate.named.get(name)
        if instrument is None or instrument.expired:
            instrument = gate.find(name)
        if (instrument.product.is_test or gate.symbol_rate_limit) and (over := gate.count_in(instrument)):
            raise over
        details = gate.accepted.get(request.details) or gate.accept(request.details)
        # FIX may leave the legs out; BOE always states their number.
        if details.leg_position_effects or (name.option and gate.settings.protocol == "boe"):
            check_leg_count(details, instrument)
        order = checked_order(request, instrument, details, gate.max_order_size)
        if not request.time_in_force and gate.settings.kind == "quoting":
            raise invalid("TimeInForce", "", "given on a quoting port", "BOEv3 BOE Unit Quoting Ports")
        gate.check_available(instrument)
        return order

    def _modify(self, order: Order, request: Modify) -> None:
        quantity, old_id = request.quantity, order.cl_ord_id
        self._check_modify(order, request)
        ord_type = order.ord_type if request.ord_type is None else request.ord_type
        stop_price = order.stop_price if request.stop_price is None else request.stop_price
        if (price := request.price) is None or ord_type != LIMIT:
            price = checked_price(order.instrument, ord_type, price, stop_price)
        details, billing_changed = self._modified_details(order.details, request)
        if request.cl_ord_id in self.live and not (
            request.cl_ord_id == old_id
            and details is order.details
            and only_reduces(order, quantity, price, ord_type, stop_price)
        ):
            raise duplicate(request.cl_ord_id)
        if order.modify_count >= MAX_MODIFIES:
            raise Refusal(Reason.ADMIN, f"Over {MAX_MODIFIES} modifies today", "BOEv3 Modify Order")
        self._gate.check_available(order.instrument)
        self._market.modify(
            order, request.cl_ord_id, quantity, price, ord_type, stop_price, details, billing_changed
        )
        del self.live[old_id]
        if order.leaves:
            self.live[request.cl_ord_id] = order
        if request.cl_ord_id != old_id:
            self._remember(request.cl_ord_id)

    def _check_modify(self, order: Order, request: Modify) -> None:
        if request.fault is not None:
            raise request.fault
        if not is_cl_ord_id(request.cl_ord_id):
            raise fields.bad_cl_ord_id(request.cl_ord_id)
        self._check_sender(order, request.efid, request.manual, request.oeoid)
        if request.cancel_on_reject not in ("", "Y", "N"):
            raise invalid("CancelOrigOnReject", request.cancel_on_reject, "Y or N", "BOEv3 Modify Order")
        if request.side not in (None, SIDE_CODES[order.side]):
            raise invalid("Side", request.side, "that of the order", "Rule 404(a)(vi)")
        contracts, grows = request.quantity * order.instrument.largest_leg, request.quantity > order.quantity
        most = self._gate.max_order_size if grows else fields.MAX_QUANTITY
        if not 0 <= contracts <= most:
            raise fields.bad_quantity(contracts, most)

    def _modified_details(self, old: Details, request: Modify) -> tuple[Details, bool]:
        """The new details, and whether they differ by more than the operator, which costs priority."""
        trader = request.frequent_trader_id or old.frequent_trader_id
        handling = old.handling_inst if request.handling_inst is None else request.handling_inst
        handling = handling or self._gate.default_handling_inst
        billing_changed = trader != old.frequent_trader_id or handling != old.handling_inst
        if not billing_changed and request.manual == old.manual and request.oeoid == old.oeoid:
            return old, False
        fields.check("FrequentTraderId", trader)
        fields.check("CustOrderHandlingInst", handling)
        new = replace(
            old, manual=request.manual, oeoid=request.oeoid, frequent_trader_id=trader, handling_inst=handling
        )
        return new, billing_changed

    def _count(self, order: Order | None) -> Refusal | None:
        gate = self._gate
        over = gate.count()
        if order is not None and not over and (order.instrument.product.is_test or gate.symbol_rate_limit):
            return gate.count_in(order.instrument)
        return over

    def _target(self, request: str, cl_ord_id: str, order_id: int | None) -> tuple[Order, Refusal | None]:
        """Count a modify or a cancel. Returns its order, and the rate limit that it is over."""
        if not self._takes_orders:
            self._gate.require_kind(request, "order", "quoting")
        order = self.find(cl_ord_id, order_id)
        too_fast = self._count(order)
        if order is not None and (fault := self._gate.faults.before_amendment):
            fault(order)
        if order is None or not order.leaves:
            raise Refusal(Reason.UNKNOWN_ORDER, "Unknown order", "Rule 405", "OrigClOrdId", cl_ord_id)
        self._gate.check_unit_up(order.instrument.product.unit)
        return order, too_fast

    def _check_sender(self, order: Order, efid: str | None, manual: str, oeoid: str) -> None:
        details = order.details
        if efid is not None and (efid or self._gate.default_efid) != details.efid:
            rule = "Rule 403(c)(ii), (d)(iii)"
            raise invalid("ClearingFirm", self._gate.efid(efid), "that of the order", rule)
        if manual != details.manual or oeoid != details.oeoid:
            fields.check_operator(manual, oeoid)

    def _wants_cancel(self, order: Order, asked: str) -> bool:
        return asked == "Y" or (asked != "N" and self.rules(order).cancel_on_reject)

    def _cancel_refused(self, order: Order, refusal: Refusal) -> None:
        """Rule 513A(l)(iii) covers cancels, and so does FIX's attribute. BOEv3's names modifies alone."""
        rules = self.rules(order)
        if rules.cancel_on_cancel_reject or (
            rules.cancel_on_reject and self._gate.settings.protocol == "fix"
        ):
            self._cancel_on_reject(order, refusal)

    def _cancel_on_reject(self, order: Order, refusal: Refusal) -> None:
        if order.instrument.orders_loaded:
            rule = refusal.rule if isinstance(refusal, ReplacementRefusal) else "Rule 513A(l)(iii)"
            self._market.cancel(order, refusal.reason, refusal.text, rule)

    def _remember(self, cl_ord_id: str) -> None:
        recent = self._recent_ids
        if cl_ord_id in recent or cl_ord_id in self._older_ids:
            text = f"ClOrdId {cl_ord_id} was already used today"
            self._notices.tell("violation", text, "BOEv3 New Order, ClOrdId", "reused_cl_ord_id")
        recent.add(cl_ord_id)
        if len(recent) >= _REMEMBERED_IDS:
            self._older_ids, self._recent_ids = recent, set()


def duplicate(cl_ord_id: str) -> Refusal:
    text = "A live order has this ClOrdId"
    return Refusal(Reason.DUPLICATE_ID, text, "BOEv3 New Order, ClOrdId", "ClOrdId", cl_ord_id)
