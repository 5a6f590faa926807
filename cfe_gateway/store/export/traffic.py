"""Every stored message, in order, with whose it is."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from cfe_gateway.config.addresses import SITE_KEYS, Site
from cfe_gateway.config.feeds import FeedSettings
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.store.batch import Batch
from cfe_gateway.store.state import family


class Party(NamedTuple):
    name: str
    protocol: str
    firm: str = ""
    connection: int = 0  # counted through every run; 0 for none
    peer: str = ""
    tcp_port: int = 0  # as configured


class Passage(NamedTuple):
    real_time: int
    exchange_time: int
    party: Party
    direction: Literal["in", "out", "kept"]  # kept: numbered for a later replay, and not sent then
    data: bytes


class Traffic:
    """Give it every batch in turn."""

    def __init__(self) -> None:
        self._settings: dict[str, Any] = {}
        self._feeds: dict[str, Any] = {}
        self._parties: dict[int, Party] = {}
        self._connections = 0

    def of(self, batch: Batch) -> Iterator[Passage]:
        real, exchange = batch.rows("time")
        state = batch.table("state")
        self._settings |= {name: each for name, each in family(state, "settings").items() if each}
        for kind, time, *fields in batch.rows("inputs"):
            if kind == "start":
                self._parties, self._feeds = {}, fields[0]["feeds"]
            elif kind == "day" and not self._feeds:  # the batches before it are deleted
                self._feeds = state["config"]["feeds"]
                self._parties = {number: self._connected(*origin) for number, *origin in fields[0]}
            elif kind == "connect":
                self._parties[fields[0]] = self._connected(*fields[1:])
            elif kind == "receive":
                received = fields[2] if len(fields) > 2 else exchange
                for piece in fields[1]:
                    data = piece if isinstance(piece, bytes) else piece[0]
                    yield Passage(time, received, self._parties[fields[0]], "in", data)
        sent: set[tuple[str, bytes]] = set()
        for wire, name, messages, _ in batch.outputs():
            yield from (Passage(real, exchange, self._parties[wire], "out", each) for each in messages)
            sent.update((name, each) for each in messages)
        for name, (_, entries) in batch.table("logs").items():
            settings = self._settings[name.removesuffix(STANDBY_SUFFIX)]
            party = Party(name, settings["protocol"], settings["firm"])
            for entry in entries:
                if isinstance(entry, bytes) and (name, entry) not in sent:
                    yield Passage(real, exchange, party, "kept", entry)

    def _connected(self, name: str, site: Site, peer: str, protocol: Any) -> Party:
        self._connections += 1
        if settings := self._settings.get(name):
            name += STANDBY_SUFFIX if site == "dr" else ""
            return Party(name, protocol, settings["firm"], self._connections, peer, settings[SITE_KEYS[site]])
        feeds, unit = FeedSettings.model_construct(**self._feeds), name.partition("-spin-u")[2]
        port = feeds.spin_port(protocol, int(unit)) if unit else feeds.gap_port(protocol)
        return Party(name, protocol, "", self._connections, peer, port)
