"""One logical port: who is logged in, what it has been sent, and the parts that take its requests."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import cast

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Fill
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.copies import AmendmentRejected, Copy, OrderEvent, Rejected
from cfe_gateway.ports.diagnosis import Diagnosis
from cfe_gateway.ports.gate import Gate
from cfe_gateway.ports.link import Connection, MessageLog, Session
from cfe_gateway.ports.naming import InstrumentName
from cfe_gateway.ports.notices import PortNotices
from cfe_gateway.ports.orders import PortOrders
from cfe_gateway.ports.quotes import PortQuotes
from cfe_gateway.ports.settings import PortSettings


class Port:
    session: Session  # made for the port, once there is one

    def __init__(
        self, gate: Gate, number: int, sent: MessageLog, engine: Engine, notices: PortNotices,
        on_login: Callable[[], None],
    ) -> None:  # fmt: skip
        self.name, self.settings, self.clock = gate.name, gate.settings, engine.clock
        self.number = number  # for ids that must differ from port to port
        self.orders_after = 0  # an OrderId up to this is that of an earlier port of the same name
        self.standby = gate.standby  # the disaster recovery site's twin of a port
        self.sent = sent
        self.connection: Connection | None = None  # the one that is logged in
        self.promoted = False  # the secondary port has taken over
        self.drops: tuple[Port, ...] = ()  # who gets copies of its executions
        self.order_drops: tuple[Port, ...] = ()  # and of everything else
        self.watched: frozenset[str] | None = (
            None  # of a drop port: the EFIDs, unless it takes all its firm's
        )

        self.gate, self.faults = gate, gate.faults
        self.orders = PortOrders(gate, engine.market, notices, self._copy_rejected)
        self.quotes = PortQuotes(gate, engine, notices)
        self.tell, self.explain = notices.tell, notices.explain
        self.diagnosis = Diagnosis(gate, engine, notices)
        self._on_login = on_login

    def configure(self, settings: PortSettings) -> None:
        self.settings = settings
        # Every report reads these, and a plain attribute is read several times faster than a setting.
        self.unit, self.microseconds = settings.unit, settings.microsecond_timestamps
        self.gate.configure(settings)
        self.orders.rules.configure(settings)
        self.quotes.forget_details()

    def login_refusal(self) -> str | None:
        """Why a login with the right credentials is turned away, if it is."""
        return self.faults.login_refusal() if self.settings.enabled else "Port is disabled"

    def log_in(self, connection: Connection) -> None:
        self.connection = connection
        self.tell("login", f"{self.settings.firm} logged in as {'/'.join(self.settings.identity)}")
        self._on_login()

    @property
    def received_time(self) -> int:
        """RequestReceivedTime, which ports B and C do not record."""
        return 0 if self.promoted or self.standby else self.clock.exchange

    def copy_cancel_reject(self, event: AmendmentRejected) -> None:
        event.efid = (
            event.order.details.efid if event.order else event.efid or self.settings.default_efid or ""
        )
        for drop in self.order_drops:
            if drop.watched is None or event.efid in drop.watched:
                drop.session.reporter.copied_cancel_reject(event, self.settings)

    def _copy_rejected(self, order: Rejected, name: InstrumentName | None) -> None:
        if self.order_drops:
            if order.instrument is None and name is not None:
                with suppress(Refusal):
                    order.instrument = self.gate.find(name)
            efid = order.details.efid or self.settings.default_efid or ""
            order.details = replace(order.details, port=self.name, firm=self.settings.firm, efid=efid)
            copy_to(self.order_drops, order, None, self.clock)


def copy_to(drops: tuple[Port, ...], event: OrderEvent | Rejected, order: Order | None, clock: Clock) -> None:
    """Only a rejected order comes with no `order`."""
    details = cast(Rejected, event).details if order is None else order.details
    copy = wording = None
    for drop in drops:
        if drop.watched is not None and details.efid not in drop.watched:
            continue
        if drop.connection is None:
            if copy is None:
                copy = Copy(clock.exchange, clock.wall, event, details) if order is None else Copy(
                    clock.exchange, clock.wall, event, details, order.cl_ord_id, order.quantity, order.price,
                    order.ord_type, order.time_in_force, order.stop_price, order.modify_count,
                )  # fmt: skip
            drop.sent.append(copy)
        elif type(event) is Fill:
            wording = drop.session.reporter.copied_fill(event, wording)
        else:
            drop.session.reporter.copied(event)
