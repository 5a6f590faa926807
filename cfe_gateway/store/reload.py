"""Applying an edited configuration to an exchange that is running."""

from collections.abc import Iterator
from typing import Any, Final, Self

from pydantic import PrivateAttr

from cfe_gateway.config.model import Config
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.roster import PortChanges, Roster, added_firms
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.limits import EVERY_PRODUCT
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.store import reconfigure
from cfe_gateway.store.passwords import stored_config
from cfe_gateway.venue.venue import Venue

# A reload applies these, and the keys below them. A change to any other needs a restart.
APPLIED: Final = (
    "control.token", "control.users", "tls", "symbols", "settlements", "given", "live", "liquidity",
    "feeds.logins", "clearing_members", "firms", "risk", "ports",
)  # fmt: skip
_DERIVED: Final = {"given": "symbols or settlements (the files' contents)", "price_path": "market"}
_DEPTH: Final = 3  # of the keys that are named: ports.NAME.KEY


class Reload(Operation):
    """What is stored of it is the new configuration, without its secrets."""

    config: dict[str, Any]
    _whole: Config | None = PrivateAttr(None)

    @classmethod
    def of(cls, config: Config) -> Self:
        reload = cls(config=stored_config(config))
        reload._whole = config
        return reload

    def changed_ports(self, venue: Venue) -> PortChanges:
        """Raises Refusal or ValueError, naming the keys, unless `apply` will succeed."""
        return self._roster(venue).changes(venue)

    def apply(self, venue: Venue) -> list[str]:
        """Returns the keys that were edited."""
        roster = self._roster(venue)
        roster.changes(venue)
        edited, old = edited_keys(venue.config, roster.config), stored_config(venue.config)
        with venue.engine.market.together():  # all the orders that it ends go before anything matches
            roster.apply(venue)
            venue.config = roster.config
            venue.feeds.take_logins(roster.config.feeds)
            reconfigure.apply_edits(venue, old)
        if old["given"] != self.config["given"]:
            reconfigure.take_given_files(venue, stored_config(roster.config), old)
        return edited

    def _roster(self, venue: Venue) -> Roster:
        old, new = venue.config, self._whole or Config.model_validate(self.config)
        if fixed := [key for key in _differences(old, new) if not _is_applied(key)]:
            keys = ", ".join(dict.fromkeys(_DERIVED.get(key.partition(".")[0], key) for key in fixed))
            raise Refusal(Reason.ADMIN, f"Nothing was reloaded. These need a restart: {keys}", "")
        for file in new.given:
            if file not in old.given and (file.error or not file.entries):
                raise ValueError(file.error or f"{file.name}: no row can be used")
        for index, limits in enumerate(new.risk):
            if limits.product not in (EVERY_PRODUCT, *venue.engine.products):
                raise ValueError(f"risk[{index}].product: there is no product {limits.product!r}")
        firms = new.firms | {name: each for name, each in added_firms(venue).items() if name not in new.firms}
        return Roster(new, firms, _ports(venue, new, set(venue.ports.firms) - set(firms)))


def edited_keys(old: Config, new: Config) -> list[str]:
    """Their names alone, since a value may be a secret."""
    return [_DERIVED.get(key, key) for key in _differences(old, new)]


def _ports(venue: Venue, new: Config, firms_gone: set[str]) -> dict[str, PortSettings]:
    had, before, after = (
        {name: each.model_dump() for name, each in ports.items()}
        for ports in (venue.ports.settings, venue.config.ports, new.ports)
    )
    for name in after:
        if name not in had and name in before:  # a replay cannot tell that a password was edited
            before[name]["password"] = after[name]["password"]
        if name in had and (fault := next(reconfigure.changed_natures(name, had[name], new), None)):
            text = f"{fault}, and cannot change: give the port a new name, or remove it with one reload first"
            raise Refusal(Reason.ADMIN, text, "")
    ports = {}
    for name, values in reconfigure.port_settings(had, before, after).items():
        if name in after or values["firm"] not in firms_gone:
            ports[name] = reconfigure.validated(name, values)
    return ports


def _is_applied(key: str) -> bool:
    return any(f"{key}.".startswith(f"{each}.") for each in APPLIED)


def _differences(old: Config, new: Config) -> list[str]:
    return list(_differing(old.model_dump(), new.model_dump(), ()))


def _differing(old: Any, new: Any, path: tuple[str, ...]) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict) and len(path) < _DEPTH:
        for key in old | new:
            yield from _differing(old.get(key), new.get(key), (*path, str(key)))
    elif old != new:
        yield ".".join(path)
