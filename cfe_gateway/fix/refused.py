"""What a refused request tells its own port, and the order-by-order drop ports that watch that port."""

from collections.abc import Callable
from typing import TypeVar, cast

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Details, Order
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.fix import echo, messages, reading, rejects, tags
from cfe_gateway.fix.outbox import Outbox
from cfe_gateway.fix.reading import Fields
from cfe_gateway.fix.reporter import FixReporter
from cfe_gateway.fix.timestamps import format_timestamp
from cfe_gateway.ports.copies import Rejected
from cfe_gateway.ports.port import Port

_Value = TypeVar("_Value")


def reject_order(port: Port, outbox: Outbox, fields: Fields, refusal: Refusal) -> None:
    port.explain(messages.NEW_ORDER_SINGLE.name, fields[tags.CL_ORD_ID], refusal)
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


def copy_cancel_reject(port: Port, request: Fields, order: Order | None, refusal: Refusal) -> None:
    efid = (order.details if order else _details(port, request)).efid
    details = Details(port=port.name, efid=efid)
    for drop in port.order_drops:
        settings = drop.settings
        if settings.watch_efids is None or efid in settings.watch_efids:
            shown = request if settings.send_account else {**request, tags.ACCOUNT: ""}
            _, body = rejects.cancel_reject(shown, order, refusal)
            header, origin = echo.addressee(details), echo.origin(drop, port.settings)
            text = echo.conforming(header) + body + echo.conforming(origin)
            cast(FixReporter, drop.session.reporter).outbox.send("9", text)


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
