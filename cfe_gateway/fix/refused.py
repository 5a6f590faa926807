"""What a refused request tells its own port, and the order-by-order drop ports that watch that port."""

from collections.abc import Callable
from typing import TypeVar

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Details, Order
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.fix import echo, messages, reading, rejects, tags
from cfe_gateway.fix.codec import Message
from cfe_gateway.fix.diagnosis import diagnose
from cfe_gateway.fix.outbox import Outbox
from cfe_gateway.fix.reading import Fields
from cfe_gateway.fix.timestamps import format_timestamp
from cfe_gateway.ports.copies import AmendmentRejected, Rejected
from cfe_gateway.ports.diagnosis import is_fault_of_fields
from cfe_gateway.ports.port import Port

_Value = TypeVar("_Value")


def reject_order(port: Port, outbox: Outbox, message: Message, refusal: Refusal) -> None:
    fields = message.fields
    port.explain(message.name, fields[tags.CL_ORD_ID], refusal)
    if is_fault_of_fields(refusal):
        diagnose(port.diagnosis, message)
    terms: echo.Values = {tag: fields[tag] for tag in (tags.CL_ORD_ID, *messages.ECHOED) if tag in fields}
    if fields[tags.SECURITY_TYPE] == "OPT" and (option := _instrument(port, fields)):
        terms |= echo.symbology(port, option, by_expiry=False)  # an option always has both its names
    header = echo.addressee(_details(port, fields))
    time = format_timestamp(port.clock.exchange, port.settings.microsecond_timestamps)
    why = refusal.reason, refusal.text
    outbox.send("8", rejects.order_reject(header, terms, outbox.exec_id(), *why, time, refusal.field))


def unread_order(port: Port, fields: Fields, refusal: Refusal) -> Rejected:
    """What can be said of an order whose values may not all be readable."""
    return Rejected(
        fields[tags.CL_ORD_ID],
        fields.get(tags.SYMBOL, ""),
        _instrument(port, fields),
        _details(port, fields),
        fields[tags.SIDE],
        _if_readable(lambda: reading.quantity(fields, tags.ORDER_QTY)) or 0,
        _if_readable(lambda: reading.limit_price(fields)),
        refusal.reason,
        refusal.text,
    )


def amendment(fields: Fields, order: Order | None, refusal: Refusal) -> AmendmentRejected:
    return AmendmentRejected(
        fields[tags.MSG_TYPE] == "G",
        fields[tags.CL_ORD_ID],
        fields.get(tags.ORIG_CL_ORD_ID, ""),
        fields.get(tags.ON_BEHALF_OF_COMP_ID, ""),
        order,
        refusal,
        fields.get(tags.ACCOUNT, ""),
        fields.get(tags.MASS_CANCEL_ID, ""),
    )


def _details(port: Port, fields: Fields) -> Details:
    return Details(
        efid=fields.get(tags.ON_BEHALF_OF_COMP_ID, port.settings.default_efid or ""),
        sub_id=fields.get(tags.ON_BEHALF_OF_SUB_ID, ""),
        country=fields.get(tags.SENDER_LOCATION_ID, ""),
        account=fields.get(tags.ACCOUNT, ""),
    )


def _instrument(port: Port, fields: Fields) -> Instrument | None:
    return _if_readable(lambda: port.gate.find(reading.instrument_name(fields)))


def _if_readable(read: Callable[[], _Value]) -> _Value | None:
    try:
        return read()
    except Refusal:
        return None
