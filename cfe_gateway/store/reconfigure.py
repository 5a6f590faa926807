"""A used folder with an edited configuration: each edit applies, and all else stays as the folder has it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

from cfe_gateway.config.given import GivenFile
from cfe_gateway.config.model import Config
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.simulation.live.house import LiveHouse
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.passwords import stored_config
from cfe_gateway.store.state import State, family
from cfe_gateway.venue.given import take_files
from cfe_gateway.venue.venue import Venue

_FIXED: Final = ("firm", "protocol", "kind", "unit")


def check(state: State, config: Config, folder: Path) -> None:
    """Orders and messages depend on these, so they can be added to but not taken away."""
    if faults := list(_faults(state, config)):
        lines = [f"{folder} does not fit this configuration:", *faults[:10]]
        raise StoreError("\n".join([*lines, "Use the configuration that it had, or a new folder"]))


def _faults(state: State, config: Config) -> Iterator[str]:
    old = state["config"]
    for name, saved in family(state, "settings").items():
        if name in config.ports:
            for key in _FIXED:
                if getattr(config.ports[name], key) != saved[key]:
                    yield f"ports.{name}.{key} was {saved[key]}"
            if saved["dr_port"] is not None and config.ports[name].dr_port is None:
                yield f"ports.{name}.dr_port is gone"
        elif name in old["ports"]:
            yield f"ports.{name} is gone (`enabled = false` turns a port off)"
    for name, firm in old["firms"].items():
        efids = config.firms[name].efids if name in config.firms else {}
        yield from (f"firms.{name}.efids.{efid} is gone" for efid in firm["efids"] if efid not in efids)
    products = load_products(config.products)
    yield from (f"products.{name} is gone" for name in state["engine/day"]["states"] if name not in products)


def port_settings(state: State, config: Config) -> dict[str, dict[str, Any]]:
    settings, old = family(state, "settings"), state["config"]["ports"]
    for name, new in stored_config(config)["ports"].items():
        settings[name] = settings[name] | _edits(old[name], new) if name in old else new
    return settings


def apply_edits(venue: Venue, old: dict[str, Any]) -> None:
    """Those to risk settings and the simulated market."""
    config, risk = venue.config, venue.engine.risk
    new = stored_config(config)
    for name, firm in config.firms.items():
        for efid, link in firm.efids.items():
            if old["firms"].get(name, {}).get("efids", {}).get(efid, {}).get("guarantee") != link.guarantee:
                risk.set_guarantee(efid, link.guarantee)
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
    last = [each for each in old.get("given", ()) if each["kind"] == "settlements" and each["entries"]]
    known = [[entry for _, entry in each["entries"]] for each in last]
    files = []
    for file, stored in zip(venue.config.given, new["given"], strict=True):
        if file.kind == "settlements" and [entry for _, entry in stored["entries"]] in known:
            files.append(
                GivenFile(file.kind, file.name, error=f"{file.name}: the folder took these prices before")
            )
        else:
            files.append(replace(file, error=file.error and f"{file.error}; the folder keeps what it had"))
    if not any(each["kind"] == "settlements" and each["entries"] for each in new["given"]):
        new["given"] += last
    venue.given = take_files(venue.engine, files)
    if any(each.rows for each in venue.given):
        venue.requote()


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
