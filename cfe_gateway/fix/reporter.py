"""Sends each event of a port's orders, and each drop copy, as its FIX message."""

from collections.abc import Callable
from typing import Any

from cfe_gateway.engine import events
from cfe_gateway.engine.order import Order
from cfe_gateway.fix import echo, rejects, tags
from cfe_gateway.fix.outbox import Outbox, Rendered
from cfe_gateway.fix.reports import Reports
from cfe_gateway.fix.timestamps import format_timestamp
from cfe_gateway.ports.copies import AmendmentRejected, Copy, OrderEvent, Rejected
from cfe_gateway.ports.link import Wording
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.services import Services
from cfe_gateway.ports.settings import PortSettings


class FixReporter:
    def __init__(self, port: Port, services: Services) -> None:
        self._port = port
        self.outbox = Outbox(port, self._render_copy)
        self._reports = reports = Reports(port, services)
        self._settings: PortSettings | None = None
        self._now, self._time = 0, ""  # exchange time, and TransactTime for it
        self._renderers: dict[type, tuple[str, Callable[[Any, str, str], str]]] = {
            events.Accepted: ("8", reports.accepted),
            events.Modified: ("8", reports.modified),
            events.Fill: ("8", reports.filled),
            events.Cancelled: ("8", reports.cancelled),
            events.Carried: ("8", reports.carried),
            events.TasRestated: ("8", reports.tas_restated),
            Rejected: ("8", reports.rejected),
            events.TradeCorrected: ("UCC", reports.trade_corrected),
        }

    def _report(self, event: OrderEvent | Rejected) -> None:
        port, outbox = self._port, self.outbox
        if port.clock.exchange is not self._now or port.settings is not self._settings:
            self._catch_up()
        msg_type, render = self._renderers[type(event)]
        outbox.send(msg_type, render(event, outbox.exec_id(), self._time))

    accepted = modified = cancelled = carried = tas_restated = trade_corrected = copied = _report

    def filled(self, event: events.Fill, earlier: Wording | None = None) -> Wording | None:
        port = self._port
        if port.clock.exchange is not self._now or port.settings is not self._settings:
            self._catch_up()
        text, wording = self._reports.worded_fill(event, self._time, earlier)
        self.outbox.send("8", text)
        return wording

    copied_fill = filled

    def quote_restated(self, quote: Order, leaves: int) -> None:
        raise AssertionError("FIX has no quoting ports")

    def copied_cancel_reject(self, event: AmendmentRejected, source: PortSettings) -> None:
        port = self._port
        request = {
            tags.MSG_TYPE: "G" if event.is_modify else "F",
            tags.CL_ORD_ID: event.cl_ord_id,
            tags.ORIG_CL_ORD_ID: event.orig_cl_ord_id,
            tags.ACCOUNT: event.account if port.settings.send_account else "",
            tags.MASS_CANCEL_ID: event.mass_cancel_id,
        }
        _, body = rejects.cancel_reject(request, event.order, rejects.in_fix_terms(event.refusal))
        header = echo.conforming({tags.DELIVER_TO_COMP_ID: event.efid})
        self.outbox.send("9", header + body + echo.conforming(echo.origin(port, source)))

    def _render_copy(self, copy: Copy, number: int) -> Rendered:
        event = copy.as_it_was()
        if self._port.settings is not self._settings:
            self._catch_up()
        msg_type, render = self._renderers[type(event)]
        time = format_timestamp(copy.exchange_time, self._port.microseconds)
        return msg_type, render(event, self.outbox.exec_id(number), time)

    def _catch_up(self) -> None:
        port = self._port
        if port.settings is not self._settings:
            self._settings = port.settings
            self._reports.configure()
        self._now = port.clock.exchange
        self._time = format_timestamp(self._now, port.microseconds)
