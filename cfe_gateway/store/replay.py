"""A folder's inputs, run again into a scratch folder, with each batch compared to the one stored."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from importlib.metadata import version
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import ValidationError

from cfe_gateway.config.faults import explain_validation
from cfe_gateway.config.model import Config
from cfe_gateway.control.operation import Operation, stored_operations
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.store import wording
from cfe_gateway.store.batch import Batch
from cfe_gateway.store.database import Database
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.inbound import as_received
from cfe_gateway.store.recorder import Recorder
from cfe_gateway.store.retention import what_is_gone
from cfe_gateway.store.wording import Output
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.wire import Wire

_BY_ANOTHER_RELEASE = (
    "Another release of cfe-gateway wrote this folder. A correction made since can explain the difference,\n"
    "which does not stop `serve` or `export`. To check the folder itself, replay it with that release."
)


@dataclass
class Outcome:
    runs: int = 0
    inputs: int = 0
    outputs: int = 0
    difference: str | None = None


def replay(folder: Path, capture: Path | None = None) -> Outcome:
    """Raises StoreError. It changes nothing in the folder and opens no socket.

    `capture` is where the folder's recorded market is now, if it has moved.
    """
    with (
        closing(Database(folder, exclusive=False)) as database,
        _scratch_folder() as scratch,
        closing(_Player(Path(scratch), capture)) as player,
    ):
        if gone := what_is_gone(database):
            raise StoreError(
                f"{gone}, and a replay needs every input from the first. `export` gives the rest"
            )
        outcome = Outcome()
        for stored in database.batches():
            replayed = player.play(stored)
            outcome.runs, outcome.inputs = player.runs, outcome.inputs + len(stored.rows("inputs"))
            for expected, found in zip_longest(player.outputs(stored), player.outputs(replayed)):
                if expected != found:
                    outcome.difference = player.explain(stored, expected, found)
                    return outcome
                outcome.outputs += 1
        return outcome


def _scratch_folder() -> TemporaryDirectory[str]:
    try:
        return TemporaryDirectory(prefix="cfe-gateway-replay-")
    except OSError as error:
        raise StoreError(
            f"cannot make a temporary folder: {error.strerror}. TMPDIR names its place"
        ) from None


class _Player:
    """A restart recovers from the scratch folder, as the exchange did from its own."""

    _recorder: Recorder

    def __init__(self, scratch: Path, capture: Path | None) -> None:
        self._capture = {"capture": str(capture)} if capture else {}
        self.runs = 0
        self._scratch = scratch
        self._release = ""
        self._by_another_release = False  # whether any run so far was
        self._wires: dict[int, Wire] = {}
        self._protocols: dict[str, str] = {}  # by the name of a port or a feed's service

    def play(self, stored: Batch) -> Batch:
        for kind, real, *fields in stored.rows("inputs"):
            if kind == "start":
                self._start(real, *fields)
            elif kind == "operate":
                operation = _operation(stored, *fields[:2])
                with suppress(Exception):  # its outcome is one of the outputs
                    self._recorder.operate(operation, real)
            else:
                with suppress(Exception):  # as the server does; what it then did is the next input
                    self._deliver(kind, real, fields)
        recorder = self._recorder
        recorder.commit()
        for wire in recorder.venue.ready:
            wire.out.clear()
        recorder.venue.ready.clear()
        recorder.venue.feeds.datagrams.clear()
        return recorder.database.batch(recorder.database.last)

    def outputs(self, batch: Batch) -> Iterator[Output]:
        """All that a client could ever see of a batch."""
        for kind, _, *fields in batch.rows("inputs"):
            if kind == "operate":
                yield Output(f"the outcome of {fields[0]}", "text", fields[2])
        sent: set[bytes] = set()
        for wire, name, messages, closed in batch.outputs():
            where = f"sent to {name} (connection {wire})"
            yield from (Output(where, self._protocol(name), message) for message in messages)
            sent.update(messages)
            if closed:
                yield Output(where, "text", "the connection closes")
        for name, (first, entries) in sorted(batch.table("logs").items()):
            for number, entry in enumerate(entries, first):
                where = f"kept for {name} as message {number}"
                if not isinstance(entry, bytes):
                    yield Output(where, "copy", batch.rows("copies")[entry])
                elif entry not in sent:
                    yield Output(where, self._protocol(name), entry)
        for host, port, payload in batch.rows("datagrams"):
            yield Output(f"published to {host}:{port}", "feed", payload)
        yield from (Output("a trade", "trade", record) for record in batch.rows("trades"))

    def explain(self, batch: Batch, stored: Output | None, replayed: Output | None) -> str:
        names = {number: wire.name for number, wire in self._wires.items()}
        inputs = [
            line for each in batch.rows("inputs") for line in wording.of_input(each, names, self._protocol)
        ]
        heading = (
            f"First difference: batch {batch.number}, in run {self.runs} (by release {self._release}), "
            f"at {format_time(batch.rows('time')[1])}"
        )
        lines = [heading, *wording.of_inputs(inputs), *wording.of_difference(stored, replayed)]
        return "\n".join([*lines, "", _BY_ANOTHER_RELEASE] if self._by_another_release else lines)

    def close(self) -> None:
        if self.runs:
            self._recorder.close()

    def _start(self, real: int, config: dict[str, Any], options: dict[str, Any], release: str) -> None:
        self.close()
        if self._capture and not options.get("capture"):
            raise StoreError("--market: the data folder has no recorded market")
        try:
            self._recorder = Recorder(
                self._scratch, Config.model_validate(config), RunOptions.stored(options | self._capture), real
            )
        except ValueError as error:
            cause = explain_validation(error) if isinstance(error, ValidationError) else error
            raise StoreError(
                f"this release refuses the configuration of release {release}:\n{cause}"
            ) from None
        self.runs, self._release, self._wires = self.runs + 1, release, {}
        # Release 0.1 is known by storing no edition, whatever this one's number is.
        self._by_another_release |= "edition" not in options or release != version("cfe-gateway")

    def _deliver(self, kind: str, real: int, fields: Sequence[Any]) -> None:
        recorder = self._recorder
        if kind == "tick":
            recorder.tick(real)
        elif kind == "day":
            recorder.begin_day()
        elif kind == "connect":
            number, name, site, peer, protocol = fields
            self._protocols[name] = protocol
            self._wires[number] = recorder.connect(name, site, peer, real)
        elif kind == "receive":
            wire = self._wires[fields[0]]
            recorder.receive(wire, as_received(self._protocol(wire.name), fields[1]), real)
        else:
            recorder.disconnect(self._wires[fields[0]], fields[1], real)

    def _protocol(self, name: str) -> str:
        port = self._recorder.venue.ports.by_name.get(name)
        return self._protocols.get(name, "") if port is None else port.settings.protocol


def _operation(batch: Batch, name: str, fields: str | None) -> Operation:
    try:
        if fields is not None:
            return stored_operations()[name].model_validate(json.loads(fields))
    except (KeyError, ValidationError):
        pass
    raise StoreError(f"batch {batch.number} holds an operation that this release cannot run: {name}")
