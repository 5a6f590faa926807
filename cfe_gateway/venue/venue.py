"""The exchange as a function of its inputs: connect, receive, disconnect, tick and operate.

Each takes the wall clock's time. The same configuration, options and inputs give the same bytes.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, Protocol

from cfe_gateway.boe.session import BoeSession
from cfe_gateway.config.addresses import Site
from cfe_gateway.config.model import Config
from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.engine.risk.limits import EVERY_PRODUCT
from cfe_gateway.engine.trades import TradeLog
from cfe_gateway.fix.session import FixSession
from cfe_gateway.ports.link import MessageLog, Session
from cfe_gateway.ports.notices import Notice
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.ports import STANDBY_SUFFIX, Ports
from cfe_gateway.ports.services import Services
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.simulation.calm import CalmHouse
from cfe_gateway.simulation.house import House, Observer
from cfe_gateway.simulation.live.house import LiveHouse
from cfe_gateway.simulation.recorded.contracts import Opening
from cfe_gateway.simulation.recorded.playback import Playback
from cfe_gateway.simulation.recorded.tape import Capture
from cfe_gateway.venue.admission import MOST_AWAITING_LOGIN, Admission
from cfe_gateway.venue.feeds import Feeds
from cfe_gateway.venue.given import start_with
from cfe_gateway.venue.journal import Journal
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.script import Script
from cfe_gateway.venue.tally import Tally
from cfe_gateway.venue.wire import Faults, Listener, Switchboard, Wire, port_listeners


class _Timer(Protocol):
    def deadline(self) -> int: ...

    def tick(self) -> None: ...


class _Operation(Protocol):
    def apply(self, venue: "Venue") -> Any: ...


def _make_session(port: Port, services: Services) -> Session:
    return (BoeSession if port.settings.protocol == "boe" else FixSession)(port, services)


def _make_house(config: Config, options: RunOptions, engine: Engine, observers: list[Observer]) -> House:
    if config.market == "live" or config.price_path is not None:
        return LiveHouse(engine, observers, options.seed, config.live, config.price_path)
    return CalmHouse(engine, observers, options.seed, drifts=not options.manual_clock)


class Venue:
    def __init__(
        self,
        config: Config,
        options: RunOptions,
        real: int,
        *,
        trades: TradeLog | None = None,
        make_log: Callable[[str], MessageLog] = lambda _: MessageLog(),
        capture: Capture | None = None,
    ) -> None:
        """Raises ValueError, naming the key, for a configuration that the products do not bear out."""
        self.config = config
        opening = capture and Opening(capture)
        start = opening.start_with(options.start_at) if opening else options.start_at
        self.options = options = replace(options, start_at=options.start_at or start)
        self.clock = Clock(real if start is None else start, real)
        self.journal = Journal(self.clock)
        self._traffic = self.journal.traffic
        self.tally = Tally()
        self.journal.listeners.append(self.tally.notice)
        self.journal.action_listeners.append(self.tally.action)
        self.engine = Engine(
            load_products(config.products, options.edition),
            self.clock,
            seed=options.seed,
            follow_calendar=options.start_at is not None,
            trades=trades,
            calendar=config.calendar.build(),
        )
        self.given = start_with(self.engine, config.given)
        self._set_risk()
        self.ports = Ports(self.engine, config.firms, _make_session, self.journal.notify, make_log)
        self.ports.configure(config.ports)

        self.wires: dict[int, Wire] = {}
        self.ready: dict[Wire, None] = {}  # with bytes to write or newly closed; the server empties it
        self._closing: list[Wire] = []
        self._switchboard = Switchboard(self.clock, self._traffic, self.ready, self._closing)
        self.faults: defaultdict[str, Faults] = defaultdict(Faults)
        self.last_wire = 0
        self._admission = Admission()
        self._market_events = self.engine.market.market_events
        self.feeds = Feeds(config, self.engine, self.journal.notify)
        # Transactions and TOP updates are by command, however many commands one read holds.
        self.ports.observers.append(self.feeds.publish)
        self.house = _make_house(config, options, self.engine, self.ports.observers)
        liquidity = config.liquidity
        self.playback: Playback | None = None
        self.script: Script | None = None
        # A scenario's steps add ports within this, so that the server can open their sockets.
        self.listening_for: Callable[[Mapping[str, PortSettings]], AbstractContextManager[Any]] = nullcontext
        if opening:
            self.play(opening).begin(priced=any(each.kind == "settlements" for each in config.given))
        else:
            self.house.configure(options.liquidity and liquidity.enabled, liquidity.trades_per_minute)
        self.settle()

    def play(self, opening: Opening) -> Playback:
        """Make a capture the market."""
        self.playback = playback = Playback(opening, self.engine, self.feeds.hub, self.journal.notify)
        playback.speed, playback.bound_for = self.config.speed, self.options.start_at or 0
        self.ports.observers.append(playback.watch)
        return playback

    def listeners(self) -> list[Listener]:
        """Every address to listen on. It grows when a port is added."""
        ports = self.ports.settings.items()
        found = [
            each for name, settings in ports for each in port_listeners(name, settings, self.config.host)
        ]
        return found + self.feeds.listeners

    def connect(self, name: str, site: Site, peer: str, real: int) -> Wire:
        self._advance(real)
        name += STANDBY_SUFFIX if site == "dr" else ""
        port = self.ports.by_name.get(name)
        self.last_wire += 1
        wire = Wire(self._switchboard, self.last_wire, name, port, self.faults[name])
        self.wires[wire.number] = wire
        waiting = [other for other in self.wires.values() if other.name == name and not other.logged_in]
        if port is not None and (refusal := self._admission.refusal(port, site, peer)):
            self._admission.count_attempt(port)
            wire.close(refusal)
        elif len(waiting) > MOST_AWAITING_LOGIN:
            # The oldest goes, so that idle connections cannot keep the port's owner out.
            waiting[0].close(f"Over {MOST_AWAITING_LOGIN} connections await a login")
        # Between the disconnect and the restart a port answers connection tests, and nothing more.
        if not wire.closed and (port is None or self.engine.running):
            wire.endpoint = self.feeds.endpoints[name] if port is None else port.session
            wire.endpoint.accept(wire)
        self.settle()
        return wire

    def receive(self, wire: Wire, data: bytes, real: int) -> None:
        self._advance(real)
        if not wire.spoke:
            wire.spoke = True
            if wire.port is not None:
                self._admission.count_attempt(wire.port)
        if wire.endpoint is None:
            wire.close("The system is down until its restart")
        elif not wire.closed:
            try:
                wire.endpoint.receive(wire, data)
            finally:
                self._traffic.finish_input()
        self._finish()

    def disconnect(self, wire: Wire, why: str, real: int) -> None:
        self._advance(real)
        wire.close(why)
        self._finish()

    def is_due(self, real: int) -> bool:
        """Whether `tick` would do anything."""
        now = self.clocks_at(real)
        if self.playback and (self.playback.is_behind or self.playback.next_due <= now.exchange):
            return True
        if self.script and (self.script.deadline() <= now.real or self.script.next_due() <= now.exchange):
            return True
        return min(self.engine.next_due(), self.house.due) <= now.exchange or any(
            timer.deadline() <= now.real for timer in (*self._connection_timers(), self.house, self.feeds)
        )

    def tick(self, real: int) -> None:
        self._advance(real, ticking=True)
        with self.engine.market.together():  # sessions that time out at one moment lose their orders as one
            for timer in list(self._connection_timers()):
                if timer.deadline() <= self.clock.real:
                    timer.tick()
            self._release_closed()
        self.settle()
        for timer in (self.house, self.feeds):
            if timer.deadline() <= self.clock.real:
                timer.tick()
                self.settle()
        self._finish()

    def operate(self, operation: _Operation, real: int) -> Any:
        self._advance(real)
        try:
            return operation.apply(self)
        finally:
            self._finish()

    def move_clock(self, to: int) -> None:
        """Move exchange time forward, running in order all that falls due on the way.

        With a capture to play, the move may take further ticks: see `Playback.is_behind`.
        """
        while self.script and (due := self.script.next_due()) <= to:
            self._move(max(due, self.clock.exchange))
            if self.clock.exchange < due:
                break
            self.script.act()
            to = max(to, self.clock.exchange)  # a step may move the clock too
        self._move(to)

    def _move(self, to: int) -> None:
        self._traffic.stamp()
        if self.playback:
            self.playback.bound_for = max(self.playback.bound_for, to)
            self.playback.advance(to, self._take_steps, self.settle)
        else:
            self._take_steps(to)

    def _take_steps(self, to: int) -> None:
        clock, engine, house = self.clock, self.engine, self.house
        while house.due <= to or engine.next_due() <= to:
            house.clock_will_move(to)
            due = min(engine.next_due(), house.due)
            clock.exchange = max(clock.exchange, due)
            if due == engine.next_due():
                house.before_day_step()
                self.settle()
                engine.run_due()
                self.settle()
                house.market_changed()
            else:
                house.step()
            self.settle()
        clock.exchange = to

    def requote(self) -> None:
        """Bring the simulated market up to date with new listings and prices."""
        for name in self.engine.products:
            for outright in self.engine.instruments.outrights(name):
                self.house.reprice(outright)

    def faults_changed(self, name: str) -> None:
        for wire in self.wires.values():
            if wire.name == name:
                wire.faulty = True

    def exchange_time(self, real: int) -> int:
        elapsed = 0 if self.options.manual_clock else real - self.clock.wall
        if self.playback:  # which has yet to play what lies beyond its next message
            return max(min(self.playback.after(elapsed), self.playback.next_due), self.clock.exchange)
        return self.clock.exchange + elapsed

    def clocks_at(self, real: int) -> Clock:
        """The venue's own stand at its last input."""
        clock = Clock(self.exchange_time(real), self.clock.real + real - self.clock.wall)
        clock.wall = real
        return clock

    def _advance(self, real: int, ticking: bool = False) -> None:
        clock = self.clock
        elapsed = 0 if self.options.manual_clock else real - clock.wall
        clock.real += real - clock.wall
        clock.wall = real
        if self.playback:
            self.playback.advance(self.playback.after(elapsed), self._take_steps, self.settle, ticking)
        else:
            self._take_steps(clock.exchange + elapsed)

    def settle(self) -> None:
        """Finish an input: its reports, the connections that it closed, and its market data."""
        self.ports.publish()
        while self._closing:
            self._release_closed()
            self.ports.publish()
        if self._market_events:
            self.feeds.publish()
        self._traffic.stamp()

    def _finish(self) -> None:
        self.settle()
        if self.script:
            self.script.act()
            self._traffic.stamp()

    def _release_closed(self) -> None:
        with self.engine.market.together():
            while self._closing:
                self._release(self._closing.pop(0))

    def _release(self, wire: Wire) -> None:
        del self.wires[wire.number]
        self.tally.received[wire.name] += wire.messages_received
        if wire.endpoint is not None:
            wire.endpoint.closed(wire)
            wire.endpoint = None
        if wire.port is not None and wire.port.connection is wire:
            self.ports.disconnected(wire.port, wire.why)
        elif wire.was_probe:
            self.tally.probes[wire.name] += 1
        else:
            self.journal.notify(Notice("info", wire.name, f"Connection closed: {wire.why}"))

    def _connection_timers(self) -> Iterator[_Timer]:
        yield from self.wires.values()
        yield from dict.fromkeys(wire.endpoint for wire in self.wires.values() if wire.endpoint is not None)
        yield self.ports.drop_watch

    def _set_risk(self) -> None:
        risk = self.engine.risk
        for firm in self.config.firms.values():
            for efid, link in firm.efids.items():
                risk.set_guarantee(efid, link.guarantee)
        for member in self.config.clearing_members.values():
            for group, efids in member.efid_groups.items():
                risk.set_group(group, efids)
        for index, limits in enumerate(self.config.risk):
            if limits.product != EVERY_PRODUCT and limits.product not in self.engine.products:
                raise ValueError(f"risk[{index}].product: there is no product {limits.product!r}")
            for target in limits.targets:
                risk.set_limits(target, limits.product, limits.set_by, limits.changes())
