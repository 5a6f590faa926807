"""All the ports of the exchange, and what concerns more than one of them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Final, cast

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.events import Event
from cfe_gateway.engine.order import Order
from cfe_gateway.ports.carried import CancelRules
from cfe_gateway.ports.drop_watch import DropWatch
from cfe_gateway.ports.link import MessageLog, Session
from cfe_gateway.ports.notices import Notice
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.quotes import QuoteRestated
from cfe_gateway.ports.routing import Router
from cfe_gateway.ports.settings import FirmSettings, PortSettings, check_references
from cfe_gateway.ports.throttle import Windows

STANDBY_SUFFIX: Final = "@dr"
LONG_FAILOVER_SECONDS: Final = 300

PortEvent = Event | QuoteRestated


class Ports:
    def __init__(
        self,
        engine: Engine,
        firms: Mapping[str, FirmSettings],
        make_session: Callable[[Port], Session],
        notify: Callable[[Notice], None],
        make_log: Callable[[str], MessageLog] = lambda _: MessageLog(),
    ) -> None:
        self.engine = engine
        self.firms = dict(firms)
        self.notify = notify
        self.by_name: dict[str, Port] = {}  # a disaster recovery twin is NAME@dr
        self.settings: dict[str, PortSettings] = {}  # without the twins
        self.events = cast(list[PortEvent], engine.market.events)
        self.observers: list[Callable[[list[PortEvent]], None]] = []  # see each command's events, once routed
        self.outages: dict[int, int] = {}  # unit: the exchange time at which its failover ends
        self.resets = Windows()
        self.complex_counts: Counter[tuple[str, str]] = Counter()
        self.drop_watch = DropWatch(self)
        self._make_session = make_session
        self._make_log = make_log
        router = Router(self)
        self._handlers = router.handlers
        self.copy_rejected = router.rejected
        engine.cancels_day_orders_between_segments = self._cancels_day_orders
        engine.day.on_business_day = self._reset_daily_counts

    def __iter__(self) -> Iterator[Port]:
        return iter(self.by_name.values())

    def publish(self) -> None:
        """Send the reports of the command just carried out."""
        events = self.events
        if events:
            handlers = self._handlers
            try:
                for event in events:
                    handlers[type(event)](event)
                for observer in self.observers:
                    observer(events)
            finally:
                events.clear()

    def configure(self, changed: Mapping[str, PortSettings]) -> None:
        """Add or change ports. Raises ValueError, having changed nothing, if one names what it may not."""
        settings = {**self.settings, **changed}
        for name in changed:
            check_references(name, settings, self.firms)
        self.settings = settings
        for name, new in changed.items():
            self._configure(name, new, standby=False)
            if new.dr_port is not None:
                self._configure(name + STANDBY_SUFFIX, new, standby=True)
        self._link_drops()
        self.drop_watch.review()

    def units_of(self, port: Port) -> list[int]:
        if port.settings.unit is not None:
            return [port.settings.unit]
        return sorted({product.unit for product in self.engine.products.values()})

    def fail_over(self, unit: int, seconds: int) -> None:
        """A matching unit fails and is back after `seconds` of exchange time (Rule 513A(k)(iii))."""
        if seconds:
            self.outages[unit] = self.engine.clock.exchange + seconds * SECOND

        def scope(rules: CancelRules) -> str:
            return "all" if seconds > LONG_FAILOVER_SECONDS else rules.cancel_on_me_disconnect

        for port in self:
            port.cancel_own(scope, "Cancel on matching engine disconnect", "Rule 513A(k)(iii)", unit)

    def is_unit_down(self, unit: int) -> bool:
        if unit in self.outages and self.outages[unit] <= self.engine.clock.exchange:
            del self.outages[unit]
        return unit in self.outages

    def end_day(self) -> None:
        carried: defaultdict[str, list[Order]] = defaultdict(list)
        for order in self.engine.market.orders.select(lambda kind: kind.long_lived):
            carried[order.details.port].append(order)
        for port in self:
            port.rules.carry(carried[port.name])
            port.session.log_out("Daily restart")

    def start_day(self) -> None:
        for port in self:
            port.sent.clear()
            port.promoted = False
            port.session.start_day()
        self._reset_daily_counts()

    def _reset_daily_counts(self) -> None:
        self.complex_counts.clear()
        for port in self:
            port.orders.start_day()
            port.quotes.start_day()

    def snapshot(self) -> dict[str, Any]:
        """All but the sessions and their logs. Passwords stay in the configuration."""
        return {
            "settings": {
                name: settings.model_dump(mode="json", exclude={"password"})
                for name, settings in self.settings.items()
            },
            "promoted": [port.name for port in self if port.promoted],
            "carried_rules": {port.name: rules for port in self if (rules := port.rules.snapshot())},
            "outages": list(self.outages.items()),
            "complex_counts": [[*key, count] for key, count in self.complex_counts.items()],
        }

    def restore(self, state: Mapping[str, Any], passwords: Mapping[str, str]) -> None:
        """After the engine has been restored."""
        self.configure(
            {
                name: PortSettings.model_validate({**values, "password": passwords.get(name)})
                for name, values in state["settings"].items()
            }
        )
        for name in state["promoted"]:
            self.by_name[name].promoted = True
        for name, rules in state.get("carried_rules", {}).items():
            if name in self.by_name:
                self.by_name[name].rules.restore(rules)
        self.outages.update(state["outages"])
        self.complex_counts.update(
            {(firm, product): count for firm, product, count in state["complex_counts"]}
        )
        for order in self.engine.market.orders.by_id.values():
            if port := self.by_name.get(order.details.port):
                if order.is_quote:
                    port.quotes.adopt(order)
                else:
                    port.orders.live[order.cl_ord_id] = order

    def _configure(self, name: str, settings: PortSettings, standby: bool) -> None:
        port = self.by_name.get(name)
        if port is None:
            port = Port(self, name, settings, self._make_log(name), standby)
            port.session = self._make_session(port)
            port.reporter = port.session.reporter
            self.by_name[name] = port
        port.configure(settings)
        if not settings.enabled:
            port.session.log_out("Port disabled")

    def _link_drops(self) -> None:
        active = [port for port in self if not port.standby]
        drops = [port for port in active if port.settings.kind in ("drop", "odrop")]
        for port in active:
            port.drops = tuple(
                drop
                for drop in drops
                if drop.settings.firm == port.settings.firm
                and (drop.settings.watch_ports is None or port.name in drop.settings.watch_ports)
            )
            port.order_drops = tuple(drop for drop in port.drops if drop.settings.kind == "odrop")

    def _cancels_day_orders(self, name: str) -> bool:
        return name in self.settings and self.settings[name].holiday_day_orders == "cancel"
