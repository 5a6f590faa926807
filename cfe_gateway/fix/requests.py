"""Carries each application message to its port, and sends the replies that are not order events."""

from collections.abc import Callable

from cfe_gateway.engine.clock import MILLISECOND
from cfe_gateway.engine.order import SIDE_CODES, Details, Order
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.fix import messages, reading, refused, rejects, tags
from cfe_gateway.fix.cancel_ids import CancelIds
from cfe_gateway.fix.codec import Message, fragment
from cfe_gateway.fix.echo import DROP_KINDS, conforming
from cfe_gateway.fix.outbox import Outbox
from cfe_gateway.fix.reading import Fields
from cfe_gateway.fix.rejects import RULE, in_fix_terms, invalid
from cfe_gateway.fix.validation import missing
from cfe_gateway.ports.fields import bad_cl_ord_id, is_cl_ord_id
from cfe_gateway.ports.mass_cancel import MassCancel, Outcome
from cfe_gateway.ports.naming import InstrumentName
from cfe_gateway.ports.orders import duplicate
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.requests import Modify
from cfe_gateway.ports.services import Services


class Requests:
    def __init__(
        self, port: Port, services: Services, outbox: Outbox, is_recovering: Callable[[], bool]
    ) -> None:
        self._port, self._outbox, self._is_recovering = port, outbox, is_recovering
        self._services, self._publish = services, services.publish
        self._details = reading.DetailsReader()
        self.cancel_ids = CancelIds(port.sent)
        # A purge port refuses orders as an order port would. A drop port's stream is copies alone.
        self.handlers: dict[messages.Definition, Callable[[Message], None]] = {}
        if port.settings.kind not in DROP_KINDS:
            self.handlers[messages.NEW_ORDER_SINGLE] = self._new_order
            self.handlers[messages.ORDER_CANCEL_REPLACE_REQUEST] = self._replace
            self.handlers[messages.SECURITY_DEFINITION_REQUEST] = self._define_security
        if port.settings.kind == "order":
            self.handlers[messages.ORDER_CANCEL_REQUEST] = self._cancel
        if port.settings.kind == "purge":
            self.handlers[messages.PURGE_REQUEST] = self._purge

    def _new_order(self, message: Message) -> None:
        port, fields = self._port, message.fields
        if tags.POSS_RESEND in fields and self._ignores(message, seen=True):
            return
        try:
            self._check_fresh(fields)
            request = reading.new_order(message, self._details)
            if tags.RISK_RESET in fields:
                self._reset_risk(fields[tags.RISK_RESET], request.name, request.details)
        except Refusal as fault:
            refused.reject_order(port, self._outbox, message, in_fix_terms(fault))
            port.orders.turned_away(refused.unread_order(port, fields, in_fix_terms(fault)))
            return
        try:
            port.orders.new(request)
        except Refusal as refusal:
            refused.reject_order(port, self._outbox, message, in_fix_terms(refusal))
        self._publish()

    def _reset_risk(self, letters: str, name: InstrumentName, details: Details) -> None:
        port = self._port
        port.gate.require_kind("New Order", "order")
        if not details.custom_group and set(letters) <= set("CD"):
            raise invalid(tags.CUSTOM_GROUP_ID, "", "given to reset a custom group")
        target = port.gate.efid(details.efid), port.gate.find(name).product.name, details.custom_group
        self._services.resets.reset_with_order(port, letters, *target)

    def _replace(self, message: Message) -> None:
        port, fields = self._port, message.fields
        target = reading.target(fields)
        if self._ignores(message, seen=fields[tags.CL_ORD_ID] in port.orders.live):
            return
        order = port.orders.find(*target)
        request = Modify(
            fields[tags.CL_ORD_ID],
            target.orig_cl_ord_id,
            0,
            None,
            fields[tags.MANUAL_ORDER_INDICATOR],
            fields[tags.OEOID],
            efid=fields.get(tags.ON_BEHALF_OF_COMP_ID),
            ord_type=fields.get(tags.ORD_TYPE),
            handling_inst=fields.get(tags.CUST_ORDER_HANDLING_INST),
            cancel_on_reject=fields.get(tags.CANCEL_ORIG_ON_REJECT, ""),
            side=fields.get(tags.SIDE),
            order_id=target.order_id,
        )
        try:
            self._check_fresh(fields)
            request.quantity, request.price, request.stop_price, request.frequent_trader_id = (
                reading.quantity(fields, tags.ORDER_QTY),
                reading.limit_price(fields),
                reading.price(fields, tags.STOP_PX),
                reading.checked(fields, tags.FREQUENT_TRADER_ID),
            )
        except Refusal as fault:
            request.fault = fault  # the port still applies cancel on reject
        try:
            port.orders.modify(request)
        except Refusal as refusal:
            self._reject_amendment(message, order, refusal)
        self._publish()

    def _cancel(self, message: Message) -> None:
        port, fields = self._port, message.fields
        target = None if tags.MASS_CANCEL_INST in fields else reading.target(fields)
        if self._ignores_cancel(message):
            return
        order = port.orders.find(*target) if target else None
        try:
            self._check_cancel(fields, order)
            if target:
                self._cancel_one(fields, target)
            else:
                if tags.CUSTOM_GROUP_ID in fields:
                    port.tell("info", "CustomGroupID(7699) ignored: only a purge port cancels by it", RULE)
                self._summarise(fields, self._services.mass_cancels.cancel(port, _mass_cancel(fields)))
        except Refusal as refusal:
            self._reject_amendment(message, order, refusal)
        self._publish()

    def _check_cancel(self, fields: Fields, order: Order | None) -> None:
        cl_ord_id = fields[tags.CL_ORD_ID]
        try:
            self._check_cancel_is_timely(fields)
            if not is_cl_ord_id(cl_ord_id):
                raise bad_cl_ord_id(cl_ord_id)
            if cl_ord_id in self._port.orders.live:
                raise duplicate(cl_ord_id)
        except Refusal as refusal:
            self._port.orders.cancel_turned_away(order, in_fix_terms(refusal))
            raise

    def _cancel_one(self, fields: Fields, target: reading.Target) -> None:
        efid = fields.get(tags.ON_BEHALF_OF_COMP_ID)
        sender = efid, fields[tags.MANUAL_ORDER_INDICATOR], fields[tags.OEOID]
        self._port.orders.cancel(target.orig_cl_ord_id, *sender, target.order_id, fields[tags.CL_ORD_ID])

    def _reject_amendment(self, message: Message, order: Order | None, refusal: Refusal) -> None:
        refusal = in_fix_terms(refusal)
        letter, body = rejects.cancel_reject(message.fields, order, refusal)
        self._port.explain(message.name, message[tags.CL_ORD_ID], refusal, letter)
        self._outbox.send("9", rejects.on_behalf_of(message.fields) + body)
        if self._port.order_drops:
            self._port.copy_cancel_reject(refused.amendment(message.fields, order, refusal))

    def _purge(self, message: Message) -> None:
        fields = message.fields
        if tags.CUSTOM_GROUP_ID in fields and tags.CUSTOM_GROUP_ID_CNT not in fields:
            raise missing(tags.CUSTOM_GROUP_ID_CNT)
        if self._ignores_cancel(message):
            return
        groups = tuple(int(entry[tags.CUSTOM_GROUP_ID]) for entry in message.group(messages.CUSTOM_GROUPS))
        try:
            self._check_cancel_is_timely(fields)
            if 0 in groups:
                raise invalid(tags.CUSTOM_GROUP_ID, 0, "1 to 65535")
            self._summarise(
                fields, self._services.mass_cancels.purge(self._port, _mass_cancel(fields, groups))
            )
        except Refusal as refusal:
            refusal = in_fix_terms(refusal)
            self._port.explain(messages.PURGE_REQUEST.name, fields.get(tags.MASS_CANCEL_ID, ""), refusal)
            self._outbox.send("9", rejects.purge_reject(fields, refusal))

    def _summarise(self, fields: Fields, outcome: Outcome) -> None:
        self._publish()
        if outcome.acknowledge:
            identifier = fields[tags.MASS_CANCEL_ID]
            self._outbox.send("8", f"20=3\x01150=M\x017695={identifier}\x017696={outcome.cancelled}\x01")

    def _define_security(self, message: Message) -> None:
        port, fields = self._port, message.fields
        if self._ignores(message, seen=True):
            return
        reply = conforming({tag: fields[tag] for tag in (tags.CL_ORD_ID, tags.SECURITY_TYPE)})
        try:
            legs = reading.legs(message)
            self._check_fresh(fields)
            if fields[tags.SECURITY_TYPE] != "MLO":
                raise invalid(tags.SECURITY_TYPE, fields[tags.SECURITY_TYPE], "MLO")
            efid = fields.get(tags.ON_BEHALF_OF_COMP_ID, "")
            create = self._services.complex_instruments.create
            created = create(port, fields[tags.CL_ORD_ID], efid, legs, reduce=True)
        except Refusal as refusal:
            refusal = in_fix_terms(refusal)
            port.explain(message.name, fields[tags.CL_ORD_ID], refusal)
            reply += f"323=5\x0158={rejects.reason_text(refusal.reason, refusal.text)}\x01"
        else:
            spread = created.instrument
            reply += f"55={spread.symbol}\x01323={2 if created.revised else 1}\x018641={created.count}\x01"
            reply += f"555={len(spread.legs)}\x01"
            for leg, ratio in spread.legs:
                side = SIDE_CODES[ratio // abs(ratio)]
                reply += fragment(
                    {tags.LEG_SYMBOL: leg.symbol, tags.LEG_RATIO_QTY: abs(ratio), tags.LEG_SIDE: side}
                )
        self._outbox.send("d", reply)
        self._publish()

    def _ignores(self, message: Message, seen: bool) -> bool:
        """A PossResend that may have been seen gets no reply, unless PossDupFlag has it refused."""
        resent = message.get(tags.POSS_DUP_FLAG) == "Y" and message.msg_type != "F"
        ignored = seen and message.get(tags.POSS_RESEND) == "Y" and not resent
        if ignored:
            self._port.tell("info", f"{message.name} {message.seq_num} ignored: PossResend(97) is Y", RULE)
        return ignored

    def _ignores_cancel(self, message: Message) -> bool:
        fields, ids = message.fields, self.cancel_ids
        cl_ord_id = fields.get(tags.CL_ORD_ID, "")
        if fields.get(tags.POSS_RESEND) == "Y" and (cl_ord_id in ids or cl_ord_id in self._port.orders.live):
            return self._ignores(message, seen=True)
        ids.add(cl_ord_id, tags.MASS_CANCEL_INST in fields)
        return False

    def _check_cancel_is_timely(self, fields: Fields) -> None:
        """A cancel that the firm replays is processed even while the exchange replays too."""
        if fields.get(tags.POSS_DUP_FLAG) != "Y":
            self._check_not_recovering()

    def _check_fresh(self, fields: Fields) -> None:
        if fields.get(tags.POSS_DUP_FLAG) == "Y":
            text = "Resent orders are refused; send a gap fill"
            raise Refusal(Reason.DURING_REPLAY, text, RULE, tags.label(tags.POSS_DUP_FLAG), "Y")
        self._check_not_recovering()
        if tolerance := self._port.settings.sending_time_tolerance_ms:
            error = abs(reading.timestamp(fields, tags.SENDING_TIME) - self._port.clock.wall)
            if error >= tolerance * MILLISECOND:
                raise invalid(tags.SENDING_TIME, fields[tags.SENDING_TIME], f"within {tolerance} ms of now")

    def _check_not_recovering(self) -> None:
        if self._is_recovering():
            raise Refusal(Reason.DURING_REPLAY, "Received during replay", RULE)


def _mass_cancel(fields: Fields, custom_groups: tuple[int, ...] = ()) -> MassCancel:
    return MassCancel(
        fields[tags.MASS_CANCEL_INST],
        fields[tags.MANUAL_ORDER_INDICATOR],
        fields[tags.OEOID],
        fields.get(tags.MASS_CANCEL_ID, ""),
        fields.get(tags.ON_BEHALF_OF_COMP_ID, ""),
        fields.get(tags.SYMBOL, ""),
        custom_groups,
    )
