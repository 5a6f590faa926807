"""The one place where inputs reach the venue, and where its outputs leave."""

import logging
from collections.abc import Awaitable, Callable, Mapping
from typing import TYPE_CHECKING, Any, Final, NoReturn, Protocol, runtime_checkable

import trio

from cfe_gateway.control.operation import Operation
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.server.clocks import RealClock
from cfe_gateway.server.description import describe
from cfe_gateway.server.feeds import FeedSender
from cfe_gateway.server.listening import Listening
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.spill import Spill
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.wire import Listener, Wire

if TYPE_CHECKING:
    from cfe_gateway.store.recorder import Recorder

TICK_SECONDS: Final = 0.01
BACKLOG_BYTES: Final = 1024  # more than heartbeats would come to

log = logging.getLogger(__name__)


@runtime_checkable
class ChangesPorts(Protocol):
    """An operation that adds, changes or removes ports says so beforehand, for the sake of their sockets."""

    def changed_ports(self, venue: Venue) -> Mapping[str, PortSettings | None]: ...


class Runtime:
    """Each input is followed by `flush`, with no await between them. Use it from its own trio thread."""

    reload: Callable[[], Awaitable[list[str]]]  # set by whoever knows the configuration's file

    def __init__(
        self,
        venue: Venue,
        clock: RealClock,
        token: str,
        listening: Listening,
        sender: FeedSender,
        recorder: "Recorder | None" = None,
        spill: Spill | None = None,
    ) -> None:
        self.venue = venue
        self.token = token
        self.listening = listening
        venue.listening_for = listening.adding
        self.now: Callable[[], int] = clock.now
        self.sender = sender
        self.certification: Any = None  # the run, under `certify`
        self.rehearsal: Callable[[], Any] = lambda: None  # its progress, under `rehearse`
        self.intercept: Callable[[Wire, bytes], bytes] | None = None  # what it withholds is lost in transit
        self.recorder = recorder
        self.store_failed = trio.Event()  # from then on nothing is sent
        self.backlogged: Callable[[], list[Wire]] = list  # those with many bytes unread
        self._clock = clock
        self.spill = spill
        self._reads = 0
        self._inputs = recorder or venue
        self._outlets: dict[Wire, Callable[[], None]] = {}

    def describe(self) -> dict[str, Any]:
        """What the ready file holds: every address, with its credentials."""
        return describe(self.venue, self.listening, self.token)

    def connect(self, listener: Listener, peer: str, outlet: Callable[[], None]) -> Wire:
        """The caller flushes. Each flush then calls `outlet` if the wire has output or has closed."""
        wire = self._inputs.connect(listener.name, listener.site, peer, self._read_clock())
        self._outlets[wire] = outlet
        return wire

    def receive(self, wire: Wire, data: bytes) -> None:
        self.take(wire, data)
        self.flush()

    def take(self, wire: Wire, data: bytes) -> None:
        """The caller flushes, so that several connections' inputs can share a batch."""
        self._reads += 1
        if self.intercept is not None and not (data := self.intercept(wire, data)):
            return
        try:
            self._inputs.receive(wire, data, self._read_clock(wire if len(data) >= BACKLOG_BYTES else None))
        except Exception as error:
            log.exception("Internal error while handling input on %s", wire.name)
            self.disconnect(wire, f"Internal error: {type(error).__name__}")

    def disconnect(self, wire: Wire, why: str) -> None:
        try:
            self._inputs.disconnect(wire, why, self._read_clock())
        except Exception:
            log.exception("Internal error while closing a connection to %s", wire.name)
            wire.close(why)
        self.flush()

    def tick(self) -> None:
        try:
            self._inputs.tick(self._read_clock())
        except Exception:
            log.exception("Internal error in a timer")
        self.flush()

    async def operate(self, operation: Operation) -> Any:
        """Returns once the reports are handed to their sockets and any new port listens.

        Raises what the operation raises, or ListenError (a ValueError), having changed nothing;
        or StoreError, if its effects could not be stored.
        """
        await trio.lowlevel.checkpoint()
        return self.operate_now(operation)

    def operate_now(self, operation: Operation) -> Any:
        """As `operate`, for a caller that is between two inputs and cannot wait."""
        changed = operation.changed_ports(self.venue) if isinstance(operation, ChangesPorts) else {}
        with self.listening.adding(changed):
            try:
                return self._inputs.operate(operation, self._read_clock())
            finally:
                self.flush()
                self.check_store()

    async def catch_up(self) -> None:
        """Play a recorded market as far as the clock has been sent. Raises StoreError."""
        while self.venue.playback and self.venue.playback.is_behind:
            self.tick()
            self.check_store()
            if self.spill is not None:
                self.spill.cut()
                while self.spill.waiting:
                    self.spill.write_page()
            await trio.lowlevel.checkpoint()

    def check_store(self) -> None:
        if self.recorder is not None and self.recorder.database.failure is not None:
            raise self.recorder.database.failure

    def flush(self) -> None:
        """Store the batch, and only then hand every output to its socket."""
        if self.recorder is not None:
            try:
                self.recorder.commit()
            except StoreError:
                self.store_failed.set()
                return
        ready = self.venue.ready
        for wire in ready:
            outlet = self._outlets.pop(wire, None) if wire.closed else self._outlets.get(wire)
            if outlet is not None:
                outlet()
        ready.clear()
        if datagrams := self.venue.feeds.datagrams:
            self.sender.send(datagrams)

    async def keep_time(self) -> NoReturn:
        while True:
            playback = self.venue.playback
            await trio.sleep(TICK_SECONDS / 5 if playback and playback.is_stretched else TICK_SECONDS)
            if self._inputs.is_due(self._read_clock()):
                await self._is_idle()  # waiting bytes go first, as a heartbeat may be among them
                self.tick()

    async def spill_history(self, spill: Spill) -> NoReturn:
        seen = 0
        while True:
            busy, seen = self._reads != seen, self._reads
            await trio.sleep(TICK_SECONDS if busy else 5 * TICK_SECONDS)  # each waking costs an idle exchange
            spill.cut()
            while spill.waiting and await self._is_idle():
                spill.write_page()
                spill.cut()

    async def _is_idle(self) -> bool:
        """Whether no bytes were waiting. It takes a turn for their readers to wake, and one to read."""
        received = self._reads
        await trio.lowlevel.checkpoint()
        await trio.lowlevel.checkpoint()
        return received == self._reads

    def _read_clock(self, backlogged: Wire | None = None) -> int:
        """The time of an input. A skip since the last reading is an input of its own, so it is stored."""
        clock = self._clock
        before = clock.latest
        if (skip := clock.read()) is not None:
            names = {wire.name for wire in (backlogged, *self.backlogged()) if wire and wire.logged_in}
            try:
                self._inputs.operate(skip.model_copy(update={"backlogged": tuple(sorted(names))}), before)
            except Exception:
                log.exception("Internal error while following the clock")
            self.flush()
        return clock.latest
