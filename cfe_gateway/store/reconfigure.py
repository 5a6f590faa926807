"""An edited configuration, at a restart or a reload: each edit applies, and all else stays as it was."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cfe_gateway.config.faults import explain_validation
from cfe_gateway.config.given import GivenFile
from cfe_gateway.config.model import Config
from cfe_gateway.control.risk import SetGuarantee
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.ports.settings import FIXED_KEYS, FirmSettings, PortSettings
from cfe_gateway.simulation.live.house import LiveHouse
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.passwords import stored_config
from cfe_gateway.store.state import State, family
from cfe_gateway.venue.given import take_files
from cfe_gateway.venue.venue import Venue


def check(state: State, config: Config, folder: Path) -> None:
    """Orders and messages depend on these, so they can be added to but not taken away."""
    if faults := list(_faults(state, config)):
        lines = [f"{folder} does not fit this configuration:", *faults[:10]]
        raise StoreError("\n".join([*lines, "Use the configuration that it had, or a new folder"]))


def _faults(state: State, config: Config) -> Iterator[str]:
    old = state["config"]
    for name, saved in family(state, "settings").items():
        if name in config.ports:
            yield from changed_natures(name, saved, config)
            had_twin = old["ports"].get(name, saved)["dr_port"] is not None and saved["dr_port"] is not None
            if had_twin and config.ports[name].dr_port is None:
                yield f"ports.{name}.dr_port is gone"
        elif name in old["ports"]:
            yield f"ports.{name} is gone (a reload removes a port, and `enabled = false` turns one off)"
    for name, firm in old["firms"].items():
        efids = config.firms[name].efids if name in config.firms else {}
        yield from (f"firms.{name}.efids.{efid} is gone" for efid in firm["efids"] if efid not in efids)
    products = load_products(config.products)
    yield from (f"products.{name} is gone" for name in state["engine/day"]["states"] if name not in products)


def changed_natures(name: str, had: Mapping[str, Any], config: Config) -> Iterator[str]:
    for key in FIXED_KEYS:
        if getattr(config.ports[name], key) != had[key]:
            yield f"ports.{name}.{key} was {had[key]}"


def port_settings(had: Mapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Each argument is by port: as the exchange has them, and in the file before and after the edit.

    A port that the API removed comes back only when its table is edited.
    """
    settings = {name: each for name, each in had.items() if name in new or name not in old}
    for name, table in new.items():
        if name in had and name in old:
            settings[name] = had[name] | _edits(old[name], table)
        elif name not in old or any(table.get(key) != value for key, value in old[name].items()):
            settings[name] = table
    return settings


def validated(name: str, values: Mapping[str, Any]) -> PortSettings:
    """The file's edits may not go with what the API has set. Raises ValueError, naming the key."""
    try:
        return PortSettings.model_validate(values)
    except ValidationError as error:
        raise ValueError(f"ports.{name}: {explain_validation(error)}") from None


def firms_of(state: State, config: Config) -> dict[str, FirmSettings]:
    """The file's, and then those that the API added."""
    added = family(state, "added_firm").items()
    return config.firms | {name: FirmSettings(**each) for name, each in added if name not in config.firms}


def apply_edits(venue: Venue, old: dict[str, Any]) -> None:
    """Those to risk settings and the simulated market."""
    config, risk = venue.config, venue.engine.risk
    new = stored_config(config)
    with venue.engine.market.together():  # a revocation cancels orders
        for name, firm in config.firms.items():
            had = old["firms"].get(name, {}).get("efids", {})
            for efid, link in firm.efids.items():
                if had.get(efid, {}).get("guarantee") != link.guarantee:
                    SetGuarantee(efid=efid, guarantee=link.guarantee).apply(venue)
    groups, old_groups = _groups(new), _groups(old)
    for group in groups | old_groups:
        if groups.get(group) != old_groups.get(group):
            risk.set_group(group, groups.get(group, ()))
    limits, old_limits = _limits(new), _limits(old)
    for key in limits | old_limits:
        if limits.get(key, (None,))[0] != old_limits.get(key, (None,))[0]:
            target, product, party, name = key
            value = config.risk[limits[key][1]].changes()[name] if key in limits else None
            risk.set_limits(target, product, party, {name: value})
    if _kind_of_market(old) != _kind_of_market(new):
        venue.house.begin_again()
    if isinstance(venue.house, LiveHouse) and (edits := _edits(old.get("live", {}), new["live"])):
        venue.house.adjust(edits)
    if _edits(old["liquidity"], new["liquidity"]) and venue.playback is None:
        liquidity = config.liquidity
        venue.house.configure(venue.options.liquidity and liquidity.enabled, liquidity.trades_per_minute)


def take_given_files(venue: Venue, new: dict[str, Any], old: dict[str, Any]) -> None:
    """Symbol files apply at every start, but a settlement file only once, or it would undo later days.

    So `new`, the configuration to be stored, is left holding the last settlement file that could be read.
    """
    known = [[entry for _, entry in each["entries"]] for each in _settlements(old)]
    files = []
    for file, stored in zip(venue.config.given, new["given"], strict=True):
        if file.kind == "settlements" and [entry for _, entry in stored["entries"]] in known:
            files.append(
                GivenFile(file.kind, file.name, error=f"{file.name}: the folder took these prices before")
            )
        else:
            files.append(replace(file, error=file.error and f"{file.error}; the folder keeps what it had"))
    keep_settlements(new, old)
    venue.given = take_files(venue.engine, files)
    if any(each.rows for each in venue.given):
        venue.requote()


def keep_settlements(new: dict[str, Any], old: dict[str, Any]) -> None:
    if not _settlements(new):
        new["given"] += _settlements(old)


def _settlements(config: dict[str, Any]) -> list[dict[str, Any]]:
    return [each for each in config.get("given", ()) if each["kind"] == "settlements" and each["entries"]]


def _kind_of_market(config: dict[str, Any]) -> object:
    """A table is known by its prices, so it may be moved or renamed."""
    return config.get("price_path") or config.get("market") == "live"


def _edits(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """A key that the release before did not have counts as an edit."""
    return {key: value for key, value in new.items() if key not in old or old[key] != value}


def _groups(config: dict[str, Any]) -> dict[str, list[str]]:
    members = config["clearing_members"].values()
    return {group: efids for member in members for group, efids in member["efid_groups"].items()}


def _limits(config: dict[str, Any]) -> dict[tuple[Any, ...], tuple[Any, int]]:
    """By target, product, party and name: the value that stands, and which table sets it."""
    return {
        (target, table.get("product", "*"), table["set_by"], name): (value, index)
        for index, table in enumerate(config["risk"])
        for target in table["targets"]
        for name, value in table.items()
        if name not in ("targets", "product", "set_by")
    }
