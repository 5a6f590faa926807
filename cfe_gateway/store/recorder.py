"""A venue with a data folder. It takes the venue's inputs, and `commit` comes before any output is sent.

Each stored input is its kind, its real time, and then:

| Kind | Fields |
|---|---|
| start | the configuration, the options, the release |
| connect | connection, name, site, peer, protocol |
| receive | connection, pieces (see `inbound`), the exchange time; without that, the batch's applies |
| disconnect | connection, why |
| tick | |
| day | the fields of `connect` for each open connection; see `retention` |
| operate | the operation's name, its fields as JSON, its outcome |
"""

import json
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, Final, TypeVar, cast

from pydantic_core import PydanticSerializationError

from cfe_gateway.config.addresses import Site
from cfe_gateway.config.model import Config
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.store import reconfigure, recovery
from cfe_gateway.store.archive import Archive
from cfe_gateway.store.capture import open_capture
from cfe_gateway.store.changes import Changes
from cfe_gateway.store.database import Database
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.inbound import BoeReader, FeedReader, FixReader, Reader
from cfe_gateway.store.logs import Logs
from cfe_gateway.store.message_log import StoredLog
from cfe_gateway.store.passwords import Passwords, stored_config, without_secrets
from cfe_gateway.store.reload import Reload
from cfe_gateway.store.state import State, family
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.wire import Wire

# An idle exchange stores its running clock this often.
CLOCK_INTERVAL: Final = SECOND

_Result = TypeVar("_Result")


class Recorder:
    def __init__(self, folder: Path, config: Config, options: RunOptions, real: int) -> None:
        """A used folder keeps its own options. Raises StoreError or ValueError, having written nothing."""
        self.database = Database(folder, exclusive=True)
        self.resumed = self.database.last > 0
        self._config = stored_config(config)
        self._logs = Logs(Archive(self.database))
        self._readers: dict[Wire, Reader] = {}
        self._origins: dict[Wire, tuple[Any, ...]] = {}
        self._ports: list[Port] = []  # with inputs in the batch in hand
        try:
            self._start(config, options, real)
        except BaseException:
            self.database.close()
            raise
        release = version("cfe-gateway")
        self._inputs: list[Any] = [("start", real, self._config, asdict(self.venue.options), release)]

    def busted(self) -> set[int]:
        return {exec_id for exec_id, (busted, _) in self._logs.trades.amended.items() if busted}

    def connect(self, name: str, site: Site, peer: str, real: int) -> Wire:
        venue = self.venue
        port = venue.ports.by_name.get(name + STANDBY_SUFFIX if site == "dr" else name)
        protocol, reader = self._reader(name, port)
        origin = venue.last_wire + 1, name, site, peer, protocol
        self._inputs.append(("connect", real, *origin))
        wire = self._run(venue.connect, name, site, peer, real)
        self._readers[wire], self._origins[wire] = reader, origin
        return wire

    def receive(self, wire: Wire, data: bytes, real: int) -> None:
        reader = self._readers.get(wire)
        record = ["receive", real, wire.number, reader(data) if reader else []]
        self._inputs.append(record)
        if wire.port is not None and not wire.closed:
            self._ports.append(wire.port)
        self._run(self.venue.receive, wire, data, real)
        record.append(self.venue.clock.exchange)  # another connection's input may follow it in the batch

    def disconnect(self, wire: Wire, why: str, real: int) -> None:
        self._inputs.append(("disconnect", real, wire.number, why))
        self._run(self.venue.disconnect, wire, why, real)

    def is_due(self, real: int) -> bool:
        venue = self.venue
        unsaved = venue.options.start_at is not None and not venue.options.manual_clock
        return (unsaved and real >= venue.clock.wall + CLOCK_INTERVAL) or venue.is_due(real)

    def tick(self, real: int) -> None:
        self._inputs.append(("tick", real))
        self._run(self.venue.tick, real)

    def operate(self, operation: Operation, real: int) -> Any:
        record = ["operate", real, type(operation).__name__, _fields(operation), "done"]
        self._inputs.append(record)
        self._changes.review_state = True
        try:
            result = self.venue.operate(operation, real)
        except Exception as error:
            # Only a refusal's text is sure to repeat no password.
            record[-1] = f"refused: {error.text}" if isinstance(error, Refusal) else type(error).__name__
            self._changes.review_orders |= not isinstance(error, Refusal | NotFound)
            raise
        if isinstance(operation, Reload):
            self._config, old = stored_config(self.venue.config), self._config
            reconfigure.keep_settlements(self._config, old)
        return result

    def begin_day(self) -> None:
        """Make the next batch one before which the folder can be cut. It must have no other input."""
        self._inputs.append(("day", self.venue.clock.wall, list(self._origins.values())))
        self._changes.begins_day = True

    def forget_before(self, first: int, outliving: dict[str, Any]) -> None:
        self.database.cut_before(first, outliving)
        self._note_forgotten()

    def commit(self) -> None:
        """Store what has happened since the last time. If this raises StoreError, nothing may be sent."""
        if not self._inputs:
            if self.database.failure is not None:
                raise self.database.failure
            return
        venue, ports = self.venue, self._ports
        sections: dict[str, Any] = {"time": (venue.clock.wall, venue.clock.exchange), "inputs": self._inputs}
        self._inputs, self._ports = [], []
        sections["outputs"] = [self._output(wire, ports) for wire in venue.ready]
        if datagrams := venue.feeds.datagrams:
            sections["datagrams"] = datagrams
        try:
            self._changes.store(sections, ports)
        except StoreError:
            raise
        except Exception as error:
            self.database.failure = StoreError(f"cannot write to {self.database.folder}: {error!r}")
            raise self.database.failure from error

    def close(self) -> None:
        self.database.close()

    def _start(self, config: Config, options: RunOptions, real: int) -> None:
        logs = self._logs
        if not self.resumed:
            self._passwords = Passwords({})
            options, capture = open_capture(options, options.capture)
            self.venue = Venue(config, options, real, trades=logs.trades, make_log=logs.make, capture=capture)
            logs.archive.engine = self.venue.engine
            self._changes = Changes(self.venue, self.database, logs, self._more_state)
            return
        saved = recovery.load(self.database)
        reconfigure.check(saved.state, config, self.database.folder)
        self._passwords = Passwords(family(saved.state, "verifier"))
        self.venue = recovery.resume(saved, config, options, real, logs, self._passwords)
        self._changes = Changes(self.venue, self.database, logs, self._more_state)
        if self.database.first > 1:
            self._note_forgotten()
        recovery.disconnect_all(self.venue, saved.state)
        reconfigure.apply_edits(self.venue, saved.state["config"])
        if self.venue.options.edition != RunOptions.stored(saved.state["options"]).edition:
            self.venue.requote()  # it lists more than it did
        self.venue.tick(real)
        reconfigure.take_given_files(self.venue, self._config, saved.state["config"])
        self.venue.settle()

    def _note_forgotten(self) -> None:
        for port in self.venue.ports:
            cast(StoredLog, port.sent).note_forgotten()
        self._logs.trades.note_deleted(self.database.outliving["last_exec_id"])

    def _run(self, method: Callable[..., _Result], *arguments: object) -> _Result:
        try:
            return method(*arguments)
        except Exception:  # its events may be lost, so they cannot say what changed
            self._changes.review_orders = True
            raise

    def _reader(self, name: str, port: Port | None) -> tuple[str, Reader]:
        if port is None:
            service = self.venue.feeds.endpoints[name]
            return service.feed, FeedReader(service, lambda: self.venue.config.feeds.logins)
        if port.settings.protocol == "boe":
            return "boe", BoeReader(partial(self._passwords.admit, self.venue.ports, port))
        return "fix", FixReader()

    def _output(self, wire: Wire, ports: list[Port]) -> tuple[int, str, list[bytes] | None, bool]:
        messages: list[bytes] | None = wire.out
        if wire.closed:
            self._readers.pop(wire, None)
            self._origins.pop(wire, None)
        if (port := wire.port) is not None:
            ports.append(port)
            if messages and isinstance(port.sent, StoredLog) and messages == port.sent.pending:
                messages = None
        return wire.number, wire.name, messages, wire.closed

    def _more_state(self) -> State:
        trades = self._logs.trades
        self._passwords.follow(self.venue.ports, self.venue.config)
        return {
            "config": self._config,
            "options": asdict(self.venue.options),
            "first_trade_date": trades.first_date,
            "unused_generation": self._logs.generations.unused,
            **{f"amended/{exec_id}": each for exec_id, each in trades.amended.items()},
            **{f"verifier/{name}": each for name, each in self._passwords.verifiers.items()},
        }


def _fields(operation: Operation) -> str | None:
    """None for one that holds more than data, and so cannot be replayed."""
    try:
        return json.dumps(without_secrets(operation.model_dump(mode="json", exclude_unset=True)))
    except (PydanticSerializationError, UnicodeEncodeError):
        return None
