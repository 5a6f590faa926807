"""Firms and ports that come and go while the exchange runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final

from pydantic import ValidationError

from cfe_gateway.config.faults import explain_validation
from cfe_gateway.config.model import Config
from cfe_gateway.control import find
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.orders import CancelCount, cancel_for_firms
from cfe_gateway.control.ports import MOST_PORTS
from cfe_gateway.control.resets import clear_efids, disconnect
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.ports.settings import FirmSettings, Name, PortSettings, check_references
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

MOST_FIRMS: Final = 1000
_LOGIN_KEYS: Final = ("identity", "target_comp_id", "target_sub_id")

PortChanges = dict[str, PortSettings | None]  # None is a port that goes


@dataclass(frozen=True)
class Roster:
    """Every firm and port that the exchange is to have. `config` has the clearing members."""

    config: Config
    firms: dict[str, FirmSettings]
    ports: dict[str, PortSettings]

    def changes(self, venue: Venue) -> PortChanges:
        """Raises ValueError, naming the key, unless `apply` will succeed."""
        self._check_firms(venue)
        had = venue.ports.settings
        changed = {name: each for name, each in self.ports.items() if each != had.get(name)}
        if len(self.ports) > max(MOST_PORTS, len(had)):
            raise ValueError(f"ports: there may be at most {MOST_PORTS}")
        for name, settings in self.ports.items():
            if name in venue.feeds.endpoints:
                raise ValueError(f"ports.{name}: the name is that of a market data service")
            if name not in had and settings.unit not in (None, *venue.ports.units.numbers):
                raise ValueError(f"ports.{name}.unit: no product trades on unit {settings.unit}")
            try:
                check_references(name, self.ports, self.firms)
            except ValueError as error:
                raise ValueError(f"ports.{name}.{error}") from None
        return {name: None for name in had if name not in self.ports} | changed

    def apply(self, venue: Venue) -> CancelCount:
        """A port whose settings stay as they are is left alone."""
        ports, risk = venue.ports, venue.engine.risk
        changes = self.changes(venue)
        changed = {name: each for name, each in changes.items() if each is not None}
        gone = [port for name in changes if name not in changed for port in ports.sites(name)]
        gone += [twin for name in changed if changed[name].dr_port is None for twin in ports.sites(name)[1:]]
        renamed = [
            port
            for name, settings in changed.items()
            for port in ports.sites(name)
            if any(getattr(port.settings, key) != getattr(settings, key) for key in _LOGIN_KEYS)
        ]
        had, owners = _owners(ports.firms), _owners(self.firms)
        ended = [efid for efid, firm in had.items() if owners.get(efid) != firm]

        names = {port.name for port in gone}
        orders = venue.engine.market.orders.select(lambda kind: kind.port in names)
        count = cancel_for_firms(venue, orders, Reason.ADMIN, "The port was removed", "")["cancelled"]
        count += clear_efids(venue, ended, "The EFID was removed")["cancelled"]
        disconnect(venue, gone, "The port was removed")
        disconnect(venue, renamed, "The port's ids have changed")
        for efid in ended:
            risk.remove(efid)
        for port in gone:
            port.tell("info", "The port was removed")
            venue.faults.pop(port.name, None)
            venue.journal.retire(port.name)
        ports.remove(gone)

        ports.firms.clear()  # every gate holds this very table
        ports.firms.update(self.firms)
        for firm in self.firms.values():
            for efid, link in firm.efids.items():
                if efid in ended or efid not in had:
                    risk.set_guarantee(efid, link.guarantee)
        stale = {name: each for name, each in self.ports.items() if each.firm in map(had.get, ended)}
        ports.configure(stale | changed)  # a gate remembers the EFIDs that it has accepted
        return {"cancelled": count}

    def _check_firms(self, venue: Venue) -> None:
        check_firms(self.config, self.firms)
        if len(self.firms) > max(MOST_FIRMS, len(venue.ports.firms)):
            raise ValueError(f"firms: there may be at most {MOST_FIRMS}")
        for efid, firm in _owners(self.firms).items():
            if efid in venue.engine.risk.groups:
                raise ValueError(f"firms.{firm}.efids.{efid}: a group of EFIDs has this name")


def check_firms(config: Config, firms: dict[str, FirmSettings]) -> None:
    """The file's checks, for its firms together with those that the API added. Raises ValueError."""
    try:
        Config(clearing_members=config.clearing_members, firms=firms, ports={})
    except ValidationError as error:
        raise ValueError(explain_validation(error)) from None


def added_firms(venue: Venue) -> dict[str, FirmSettings]:
    """Those that are in no file."""
    return {name: firm for name, firm in venue.ports.firms.items() if name not in venue.config.firms}


class AddFirm(Operation):
    name: Name
    settings: FirmSettings

    def apply(self, venue: Venue) -> None:
        if self.name in venue.ports.firms or self.name in venue.config.clearing_members:
            text = "A firm or a clearing member already has this name"
            raise Refusal(Reason.DUPLICATE_ID, text, "", "name", self.name)
        firms = venue.ports.firms | {self.name: self.settings}
        Roster(venue.config, firms, dict(venue.ports.settings)).apply(venue)


class RemoveFirm(Operation):
    """With its ports and its orders."""

    firm: str

    def changed_ports(self, venue: Venue) -> PortChanges:
        return self._roster(venue).changes(venue)

    def apply(self, venue: Venue) -> CancelCount:
        return self._roster(venue).apply(venue)

    def _roster(self, venue: Venue) -> Roster:
        if self.firm not in venue.ports.firms:
            raise NotFound(f"There is no firm {self.firm!r}")
        if self.firm in venue.config.firms:
            text = "The firm is in the configuration: take it out of the file, and reload"
            raise Refusal(Reason.ADMIN, text, "", "firm", self.firm)
        firms = {name: each for name, each in venue.ports.firms.items() if name != self.firm}
        ports = {name: each for name, each in venue.ports.settings.items() if each.firm != self.firm}
        return Roster(venue.config, firms, ports)


class RemovePort(Operation):
    """With all its orders, GTC and GTD too."""

    name: str

    def changed_ports(self, venue: Venue) -> PortChanges:
        return self._roster(venue).changes(venue)

    def apply(self, venue: Venue) -> CancelCount:
        return self._roster(venue).apply(venue)

    def _roster(self, venue: Venue) -> Roster:
        if find.port(venue, self.name).name.endswith(STANDBY_SUFFIX):
            raise ValueError("A disaster recovery port goes with its primary port")
        ports = {name: each for name, each in venue.ports.settings.items() if name != self.name}
        for name, settings in ports.items():
            for key in ("watch_ports", "drop_ports"):
                if self.name in (getattr(settings, key) or ()):
                    text = f"{name} names this port in {key}: change that first"
                    raise Refusal(Reason.ADMIN, text, "", "name", self.name)
        return Roster(venue.config, dict(venue.ports.firms), ports)


def _owners(firms: Mapping[str, FirmSettings]) -> dict[str, str]:
    return {efid: name for name, firm in firms.items() for efid in firm.efids}
