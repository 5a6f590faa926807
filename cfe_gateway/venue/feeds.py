"""The feeds in the venue: their destinations, their capture, and their gap and spin endpoints."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, Final, get_args

from cfe_gateway.capture.recording import Recording
from cfe_gateway.capture.writer import Address
from cfe_gateway.config.addresses import tcp_ports
from cfe_gateway.config.feeds import Channel as ChannelName
from cfe_gateway.config.feeds import Destination, FeedSettings, Line
from cfe_gateway.config.model import Config
from cfe_gateway.engine.engine import Engine
from cfe_gateway.feed.gap import GapRequestProxy
from cfe_gateway.feed.hub import Hub
from cfe_gateway.feed.lines import Channel, Sink
from cfe_gateway.feed.messages import Feed
from cfe_gateway.feed.outlet import Outlet
from cfe_gateway.feed.service import Service
from cfe_gateway.feed.spin import SpinServer
from cfe_gateway.ports.notices import Notice, NoticeKind
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.wire import Listener

MOST_SUBSCRIBERS: Final = 128


class Feeds:
    def __init__(self, config: Config, engine: Engine, notify: Callable[[Notice], None]) -> None:
        self.settings = settings = config.feeds
        self.hub = Hub(engine, settings.gap_limits.within)
        self.endpoints: dict[str, Service] = {}
        self.listeners: list[Listener] = []
        self.subscribers: dict[int, Destination] = {}
        self.capture: Recording | None = None
        self.observer: Sink | None = None  # of every datagram that is sent
        self.publish = self.hub.publish
        self.deadline = self.hub.deadline
        self.tick = self.hub.tick
        self._config, self._clock, self._notify = config, engine.clock, notify
        self._datagrams: list[tuple[str, int, bytes]] = []
        self._captured: list[Destination] = []
        self._last_id = 0
        self._added: list[list[Any]] = []  # the subscribers that are not configured, in their stored form
        self._open_endpoints()
        for index, destination in enumerate(settings.destinations):
            try:
                self._add(destination)
            except (NotFound, ValueError) as error:
                raise ValueError(f"feeds.destinations[{index}]: {error}") from None
        self._configured = self._last_id
        self._capture_as_configured()

    @property
    def datagrams(self) -> list[tuple[str, int, bytes]]:
        """Host, port and payload, for the caller to send and clear. Each batch is framed here."""
        self.hub.flush()
        return self._datagrams

    def outlet(self, feed: Feed, unit: int) -> Outlet:
        if unit not in self.hub.units:
            raise NotFound(f"There is no unit {unit}: the units are {', '.join(map(str, self.hub.units))}")
        return self.hub.outlets[feed, unit]

    def subscribe(self, *destinations: Destination) -> list[int]:
        """Their ids. They are added all or none, and at one moment, so each gets the start of a unit.

        A destination that is already subscribed keeps the id that it has.
        """
        before = self.subscribers.copy(), self._last_id
        try:
            numbers = [self._add(each) for each in destinations]
        except (NotFound, ValueError):
            self.subscribers, self._last_id = before
            raise
        self._connect()
        return numbers

    def unsubscribe(self, subscriber: int) -> None:
        if self.subscribers.pop(subscriber, None) is None:
            raise NotFound(f"There is no feed subscriber {subscriber}")
        self._connect()

    def set_capturing(
        self,
        capturing: bool,
        feed: Feed | None = None,
        unit: int | None = None,
        lines: Sequence[Line] = ("A",),
    ) -> None:
        """Begin a new capture, by default of every unit of PITCH and TOP, or discard the present one."""
        if unit is not None:
            self.outlet("pitch", unit)
        feeds: list[Feed] = [feed] if feed else ["pitch", "top"]
        units = (unit,) if unit else self.hub.units
        self._captured = [
            Destination(feed=each, unit=number, line=line, channel=channel)
            for each, number, line, channel in product(feeds, units, lines, get_args(ChannelName))
        ]
        self.capture = Recording(self._clock, self.settings.capture_megabytes << 20) if capturing else None
        self._connect()

    def take_logins(self, settings: FeedSettings) -> None:
        self.settings = settings
        for service in self.endpoints.values():
            service.set_logins(settings.logins)

    def snapshot(self) -> dict[str, Any]:
        return {
            "subscribers": self._added,
            "sequences": [[*key, outlet.publisher.sequence] for key, outlet in self.hub.outlets.items()],
            "session": self.hub.session,
            **self.hub.record.snapshot(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """After the engine. Unless the session was ended, sequences go on, with a Unit Clear and the book."""
        self._datagrams.clear()
        self.hub.session = state["session"]
        self.hub.record.restore(state)
        sequences = {(feed, unit): sequence for feed, unit, sequence in state["sequences"]}
        for key, outlet in self.hub.outlets.items():
            outlet.publisher.reset_sequence(sequences.get(key, 0) + 1)
            outlet.live = False
        for number, values in state["subscribers"]:
            if values["unit"] in self.hub.units:
                self._last_id = max(self._last_id, number - 1)
                self._add(Destination.model_validate(values))
        self._capture_as_configured()

    def _capture_as_configured(self) -> None:
        capture = self.settings.capture
        self.set_capturing(bool(capture), None if isinstance(capture, bool) else capture)

    def _open_endpoints(self) -> None:
        hub, settings, config = self.hub, self.settings, self._config
        taken = {
            config.control.port,
            *(n for port in config.ports.values() for n in tcp_ports(port).values()),
        }
        for feed in get_args(Feed):
            name = f"{feed}-gap"
            proxy = GapRequestProxy(
                hub, feed, settings.logins, settings.gap_limits, partial(self._tell, name)
            )
            self._listen(name, proxy, settings.gap_port(feed, taken))
            for unit in hub.units:
                name = f"{feed}-spin-u{unit}"
                server = SpinServer(hub, feed, unit, settings.logins, partial(self._tell, name))
                self._listen(name, server, settings.spin_port(feed, unit, taken))

    def _listen(self, name: str, service: Service, port: int) -> None:
        if name in self._config.ports:
            raise ValueError(f"ports.{name}: the name is that of a market data service")
        self.endpoints[name] = service
        self.listeners.append(Listener(name, "primary", self._config.host, port))
        self.hub.on_stop.append(service.end_session)

    def _tell(self, name: str, kind: NoticeKind, text: str, section: str) -> None:
        rule = f"{'TOP' if self.endpoints[name].feed == 'top' else 'PITCH'}, {section}" if section else ""
        self._notify(Notice(kind, name, text, rule))

    def _add(self, destination: Destination) -> int:
        self.outlet(destination.feed, destination.unit)
        destination = destination.model_copy(update={"port": destination.address[1]})
        for number, existing in self.subscribers.items():
            if existing == destination:
                return number
        if len(self.subscribers) >= MOST_SUBSCRIBERS:
            raise ValueError(f"The feeds already have {MOST_SUBSCRIBERS} subscribers")
        self._last_id += 1
        self.subscribers[self._last_id] = destination
        return self._last_id

    def _connect(self) -> None:
        """Give each channel its receivers, and start or stop the units that this affects."""
        self.hub.flush()
        for outlet in self.hub.outlets.values():
            for line in outlet.lines.values():
                line.realtime.receivers.clear()
                line.gap.receivers.clear()
        routes: list[tuple[Destination, Sink]] = [(each, self._send) for each in self.subscribers.values()]
        if self.capture is not None:
            routes += [(each, self.capture.record) for each in self._captured]
        for destination, sink in routes:
            self._channel(destination).receivers.append((sink, destination.address))
        added = {number: each for number, each in self.subscribers.items() if number > self._configured}
        self._added = [[number, each.model_dump(mode="json")] for number, each in added.items()]
        self.hub.review()

    def _channel(self, destination: Destination) -> Channel:
        line = self.outlet(destination.feed, destination.unit).lines[destination.line]
        return line.gap if destination.channel == "gap" else line.realtime

    def _send(self, address: Address, datagram: bytes) -> None:
        self._datagrams.append((*address, datagram))
        if self.observer is not None:
            self.observer(address, datagram)
