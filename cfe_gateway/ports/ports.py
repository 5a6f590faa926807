"""All the ports of the exchange, and what concerns more than one of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Final

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.order import Order
from cfe_gateway.ports.complex import ComplexInstruments
from cfe_gateway.ports.disconnects import DisconnectCancels, DropWatch
from cfe_gateway.ports.gate import Gate
from cfe_gateway.ports.link import MessageLog, Session
from cfe_gateway.ports.mass_cancel import MassCancels
from cfe_gateway.ports.notices import Notice, PortNotices
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.resets import RiskResets
from cfe_gateway.ports.routing import Router
from cfe_gateway.ports.services import Services
from cfe_gateway.ports.settings import FirmSettings, PortSettings, check_references, efids_of
from cfe_gateway.ports.units import Units

STANDBY_SUFFIX: Final = "@dr"


class Ports:
    def __init__(
        self,
        engine: Engine,
        firms: Mapping[str, FirmSettings],
        make_session: Callable[[Port, Services], Session],
        notify: Callable[[Notice], None],
        make_log: Callable[[str], MessageLog] = lambda _: MessageLog(),
    ) -> None:
        self._make_session, self._make_log = make_session, make_log
        self._engine, self._notify, self.firms = engine, notify, dict(firms)
        self.by_name: dict[str, Port] = {}  # a disaster recovery twin is NAME@dr
        self.settings: dict[str, PortSettings] = {}  # without the twins
        self.last_number = 0
        self.unknown_passwords: set[str] = set()  # each stands in for one that a data folder could not recall
        self.units = Units(engine)
        router = Router(self.by_name, engine, self._end_day, self._start_day)
        self.publish, self.observers = router.publish, router.observers
        self._cancels = DisconnectCancels(engine.market)
        self.drop_watch = DropWatch(self.by_name, self._cancels)
        self._complex = ComplexInstruments(engine.instruments)
        controls = MassCancels(engine, self.settings), RiskResets(engine), self._complex
        self.services = Services(self.publish, *controls, self._cancels, engine.market, self.settings)
        engine.day.port_cancels_day_orders = self._cancels_day_orders
        engine.day.on_business_day = self._reset_daily_counts

    def __iter__(self) -> Iterator[Port]:
        return iter(self.by_name.values())

    def configure(self, changed: Mapping[str, PortSettings]) -> None:
        """Add or change ports. Raises ValueError, having changed nothing, if one names what it may not."""
        settings = {**self.settings, **changed}
        for name in changed:
            check_references(name, settings, self.firms)
        self.settings.update(changed)
        for name, new in changed.items():
            self._configure(name, new, standby=False)
            if new.dr_port is not None:
                self._configure(name + STANDBY_SUFFIX, new, standby=True)
        self._link_drops()
        self.drop_watch.review()

    def sites(self, name: str) -> list[Port]:
        """The port, and its twin if it has one."""
        return [self.by_name[each] for each in (name, name + STANDBY_SUFFIX) if each in self.by_name]

    def set_password(self, name: str, password: str) -> None:
        self.settings[name] = settings = self.settings[name].model_copy(update={"password": password})
        for port in self.sites(name):
            port.configure(settings)

    def remove(self, ports: Iterable[Port]) -> None:
        """Once they have no connections and no orders. Call `configure` next, before any other input."""
        for port in ports:
            del self.by_name[port.name]
            self.settings.pop(port.name, None)
            self.drop_watch.forget(port)
            port.sent.close()

    def start_again(self, port: Port) -> None:
        """Its sequence numbers, as at the daily restart."""
        port.sent.clear()
        port.promoted = False
        port.session.start_day()

    def disconnected(self, port: Port, why: str) -> None:
        """Rule 513A(k)(ii)(C): a logout is a disconnection like any other."""
        port.connection = None
        port.tell("logout", why)
        self._cancels.session_lost(port)
        self.drop_watch.review()

    def fail_over(self, unit: int, seconds: int) -> None:
        """A matching unit fails and is back after `seconds` of exchange time (Rule 513A(k)(iii))."""
        if seconds:
            self.units.outages[unit] = self._engine.clock.exchange + seconds * SECOND
        self._cancels.unit_lost(self, unit, seconds)

    def _end_day(self) -> None:
        carried: defaultdict[str, list[Order]] = defaultdict(list)
        for order in self._engine.market.orders.select(lambda kind: kind.long_lived):
            carried[order.details.port].append(order)
        for port in self:
            port.orders.rules.carry(carried[port.name])
            port.session.log_out("Daily restart")

    def _start_day(self) -> None:
        for port in self:
            self.start_again(port)
        self._reset_daily_counts()

    def _reset_daily_counts(self) -> None:
        self._complex.counts.clear()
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
            "carried_rules": {port.name: rules for port in self if (rules := port.orders.rules.snapshot())},
            "last_number": self.last_number,
            "outages": list(self.units.outages.items()),
            "complex_counts": [[*key, count] for key, count in self._complex.counts.items()],
        }

    def restore(self, state: Mapping[str, Any], passwords: Mapping[str, str]) -> None:
        """After the engine has been restored."""
        stored = {name: {**each, "password": passwords.get(name)} for name, each in state["settings"].items()}
        self.configure({name: PortSettings.model_validate(each) for name, each in stored.items()})
        for name in state["promoted"]:
            self.by_name[name].promoted = True
        for name, rules in state.get("carried_rules", {}).items():
            if name in self.by_name:
                self.by_name[name].orders.rules.restore(rules)
        self.units.outages.update(state["outages"])
        self._complex.counts.update({(firm, name): count for firm, name, count in state["complex_counts"]})
        for order in self._engine.market.orders.by_id.values():
            if port := self.by_name.get(order.details.port):
                if order.is_quote:
                    port.quotes.adopt(order)
                else:
                    port.orders.live[order.cl_ord_id] = order

    def _configure(self, name: str, settings: PortSettings, standby: bool) -> None:
        port = self.by_name.get(name)
        if port is None:
            gate = Gate(name, settings, standby, self._engine, self.units, self.firms)
            self.last_number += 1
            number, notices = self.last_number, PortNotices(name, self._notify)
            port = Port(gate, number, self._make_log(name), self._engine, notices, self.drop_watch.review)
            port.orders_after = self._engine.market.counters()["last_order_id"]
            port.session = self._make_session(port, self.services)
            self.by_name[name] = port
        port.configure(settings)
        if not settings.enabled:
            port.session.log_out("Port disabled")

    def _link_drops(self) -> None:
        active = [port for port in self if not port.standby]
        drops = [port for port in active if port.settings.kind in ("drop", "odrop")]
        copied: dict[Port, set[str]] = {}  # the firms, which for a clearing member's port may be several
        for drop in drops:
            holder, efids = drop.settings.firm, drop.settings.watch_efids
            drop.watched, copied[drop] = None if efids is None else frozenset(efids), {holder}
            if holder not in self.firms:
                cleared = frozenset(efids_of(holder, self.firms))
                drop.watched = cleared if efids is None else cleared.intersection(efids)
                copied[drop] = {name for name, firm in self.firms.items() if cleared & firm.efids.keys()}
        for port in active:
            port.drops = tuple(
                drop
                for drop in drops
                if port.settings.firm in copied[drop]
                and (drop.settings.watch_ports is None or port.name in drop.settings.watch_ports)
            )
            port.order_drops = tuple(drop for drop in port.drops if drop.settings.kind == "odrop")

    def _cancels_day_orders(self, name: str) -> bool:
        return name in self.settings and self.settings[name].holiday_day_orders == "cancel"
