"""One logical port: who is logged in, and what every request on it must pass."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Final

from cfe_gateway.engine.instrument import SUSPENDED, Instrument
from cfe_gateway.engine.order import LONG_LIVED, Details, Order
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.carried import CancelRules, OrderRules
from cfe_gateway.ports.fields import accept_details
from cfe_gateway.ports.link import Connection, MessageLog, Reporter, Session
from cfe_gateway.ports.naming import InstrumentName, find_instrument
from cfe_gateway.ports.notices import Conduct, Notice, NoticeKind
from cfe_gateway.ports.orders import OrderEntry
from cfe_gateway.ports.quotes import QuoteRefusal, Quoting
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.ports.throttle import Window, Windows

if TYPE_CHECKING:
    from cfe_gateway.ports.ports import Ports

_MOST_CACHED: Final = 4_096
_CONDUCT: Final[dict[Reason, Conduct]] = {
    Reason.RATE_EXCEEDED: "rate_limit",
    Reason.DURING_REPLAY: "order_during_replay",
    Reason.DUPLICATE_ID: "reused_cl_ord_id",
}


class Port:
    session: Session  # both set by Ports.configure
    reporter: Reporter

    def __init__(
        self, ports: Ports, name: str, settings: PortSettings, sent: MessageLog, standby: bool
    ) -> None:
        self.ports = ports
        self.name = name
        self.number = len(ports.by_name) + 1  # for ids that must differ from port to port
        self.settings = settings
        self.sent = sent
        self.standby = standby  # the disaster recovery site's twin of a port
        self.engine = ports.engine
        self.clock = ports.engine.clock
        self.publish = ports.publish

        self.connection: Connection | None = None  # the one that is logged in
        self.promoted = False  # the secondary port has taken over
        self.drops: tuple[Port, ...] = ()  # who gets copies of its executions
        self.order_drops: tuple[Port, ...] = ()  # and of everything else
        self.drop_lost = False
        self.refuse_logins = 0
        self.refuse_orders: list[Refusal] = []
        self.before_amendment: Callable[[Order], None] | None = None

        self.rules = OrderRules(settings)
        self.window = Window()
        self.windows = Windows()
        self.accepted_details: dict[Details, Details] = {}
        self.named: dict[InstrumentName, Instrument] = {}
        self.orders = OrderEntry(self)
        self.quotes = Quoting(self)

    def configure(self, settings: PortSettings) -> None:
        self.settings = settings
        self.rules.current = CancelRules.of(settings)
        self.accepted_details.clear()
        self.quotes.forget_details()

    def login_refusal(self) -> str | None:
        """Why a login with the right credentials is turned away, if it is."""
        if not self.settings.enabled:
            return "Port is disabled"
        if self.refuse_logins:
            self.refuse_logins -= 1
            return "Login refused on request"
        return None

    def log_in(self, connection: Connection) -> None:
        self.connection = connection
        self.tell("login", f"{self.settings.firm} logged in as {'/'.join(self.settings.identity)}")
        self.ports.drop_watch.review()

    def disconnected(self, why: str) -> None:
        """Rule 513A(k)(ii)(C): a logout is a disconnection like any other."""
        self.connection = None
        self.tell("logout", why)
        self.cancel_on_disconnect()
        self.ports.drop_watch.review()

    def cancel_on_disconnect(self) -> None:
        self.cancel_own(lambda rules: rules.cancel_on_disconnect, "Cancel on disconnect", "Rule 513A(k)(ii)")

    def cancel_own(
        self, scope: Callable[[CancelRules], str], text: str, rule: str, unit: int | None = None
    ) -> None:
        """Cancel `all` of the port's orders and quotes, those for the `day`, or `none`."""
        market = self.engine.market
        reach = {
            False: scope(self.rules.current) != "none",
            True: any(scope(rules) == "all" for rules in self.rules.in_use()),
        }
        orders = market.orders.select(
            lambda kind: (
                kind.port == self.name and reach[kind.long_lived] and unit in (None, kind.product.unit)
            )
        )
        loaded = [
            order
            for order in orders
            if order.instrument.orders_loaded
            and (order.time_in_force not in LONG_LIVED or scope(self.rules(order)) == "all")
        ]
        if loaded:
            market.cancel_all(loaded, Reason.ADMIN, text, rule)
            self.tell("cancel", f"{text}: {len(loaded)} cancelled", rule)
            self.publish()

    @property
    def received_time(self) -> int:
        """RequestReceivedTime, which ports B and C do not record."""
        return 0 if self.promoted or self.standby else self.clock.exchange

    def require_kind(self, request: str, *kinds: str) -> None:
        if self.settings.kind not in kinds:
            text = f"{request} not allowed on this {self.settings.kind} port"
            raise Refusal(Reason.ADMIN, text, "BOEv3 Port Types", "MessageType", request)
        if self.standby:
            text = "Incorrect data center"
            raise Refusal(Reason.WRONG_DATA_CENTER, text, "BOEv3 Failover and Disaster Recovery")

    def check_available(self, instrument: Instrument) -> None:
        """The blocks that stop new orders and quotes but not cancels."""
        if self.refuse_orders:
            raise self.refuse_orders.pop(0)
        if self.drop_lost:
            raise Refusal(Reason.RISK_LIMIT, "No DROP port is connected", "Rule 513A(k)(iv)(E)")
        self.check_unit_up(instrument.product.unit)

    def check_unit_up(self, unit: int) -> None:
        if self.ports.is_unit_down(unit):
            raise Refusal(
                Reason.ADMIN, "Matching unit is failing over", "Rule 513A(k)(iii)", "MatchingUnit", unit
            )

    def check_instrument_rate(self, *instruments: Instrument) -> None:
        """Count a message in each, all of one product, against the limits on test products and symbols."""
        settings, now = self.settings, self.clock.real
        if instruments[0].product.is_test:
            limit = settings.test_product_rate_limit
            if self.windows.get("test products", now).is_full(now, limit, len(instruments)):
                raise self.over_rate(limit, " in test products")
        if (limit := settings.symbol_rate_limit) is not None:
            counts = Counter(instruments).items()
            if sum(self.windows.get(each, now).is_full(now, limit, count) for each, count in counts):
                raise self.over_rate(limit, " in one symbol")

    @staticmethod
    def over_rate(limit: int | None, where: str = "") -> Refusal:
        return Refusal(Reason.RATE_EXCEEDED, f"Over {limit} messages a second{where}", "Rule 513A(h)(iii)")

    def efid(self, sent: str) -> str:
        """The EFID sent, or the default, if the port may use it (Rule 302(f))."""
        settings = self.settings
        efid = sent or settings.default_efid
        if not efid:
            raise Refusal(Reason.ADMIN, "No EFID sent and no default", "Rule 403(b)(vii)", "ClearingFirm")
        allowed = settings.allowed_efids
        if efid not in (self.ports.firms[settings.firm].efids if allowed is None else allowed):
            raise Refusal(Reason.ADMIN, "EFID not enabled on this port", "Rule 302(f)", "ClearingFirm", efid)
        return efid

    def accept(self, sent: Details) -> Details:
        details = accept_details(sent, self.name, self.settings, self.efid(sent.efid))
        if len(self.accepted_details) >= _MOST_CACHED:
            self.accepted_details.clear()
        self.accepted_details[sent] = details
        return details

    def find(self, name: InstrumentName) -> Instrument:
        if len(self.named) >= _MOST_CACHED:
            self.named.clear()
        instrument = self.named[name] = find_instrument(self.engine, name, self.settings.unit)
        return instrument

    def tell(self, kind: NoticeKind, text: str, rule: str = "", conduct: Conduct | None = None) -> None:
        self.ports.notify(Notice(kind, self.name, text, rule, conduct=conduct))

    def explain(self, request: str, subject: str, refusal: Refusal, code: str = "") -> None:
        """Log a refusal. `code` is what the wire carried, where that is not the refusal's own."""
        conduct = _CONDUCT.get(refusal.reason)
        if refusal.field == "State" and refusal.value == SUSPENDED and refusal.reason == Reason.ADMIN:
            conduct = "order_before_pre_open"
        code = code or (refusal.code if isinstance(refusal, QuoteRefusal) else refusal.reason.value)
        self.ports.notify(Notice.of_refusal(self.name, request, subject, refusal, code, conduct))
