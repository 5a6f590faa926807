"""The shipped products, with a user's additions and changes."""

import tomllib
from collections.abc import Iterator, Mapping
from datetime import time
from functools import cache
from importlib import resources
from itertools import pairwise
from typing import Any, Literal

from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.products.terms import Hours
from cfe_gateway.engine.products.values import decimal, read_table

Table = Mapping[str, Any]
Fault = tuple[str, str]  # key, cause
# Today's products; those of a data folder that release 0.1 made; and those of that release itself.
Edition = Literal["current", "upgraded", "0.1"]

_REQUIRED = {"unit", "multiplier", "tick"}
_NOT_INHERITED = ("enabled", "description", "risk_pool", "risk_weight")
_DEFAULT_MAX_PRICE = "99999.99"
# Every product's day fits between two restarts, with room to reload its carried orders.
_EARLIEST_QUEUE, _EARLIEST_SUNDAY_QUEUE, _LATEST_CLOSE = time(16, 30), time(10, 30), time(16)


def shipped_products_text() -> str:
    return resources.files(__package__).joinpath("products.toml").read_text(encoding="utf-8")


def load_products(
    overrides: Mapping[str, Table] | None = None, edition: Edition = "current"
) -> dict[str, Product]:
    """The enabled products. Raises ValueError naming the key and the cause of a wrong table."""
    overrides = overrides or {}
    shipped = _shipped(edition)
    own = [name for name, table in overrides.items() if _predates_ours(name, table)]
    tables = _resolve(overrides, {name: table for name, table in shipped.items() if name not in own})
    products = {}
    for name, table in tables.items():
        enabled = table.get("enabled", True)
        if not isinstance(enabled, bool):
            raise ValueError(f"products.{name}.enabled: must be true or false, not {enabled!r}")
        if enabled or name in overrides:
            product = _read(name, table) if name in overrides else _shipped_product(name, edition)
            if enabled:
                products[name] = product
    for product in products.values():
        for key, cause in (
            *_faults(product),
            *_hours_faults(product.hours),
            *_link_faults(product, products),
        ):
            raise ValueError(f"products.{product.name}.{key}: {cause}")
    return products


@cache
def _shipped(edition: Edition) -> dict[str, Table]:
    tables = _resolve(tomllib.loads(shipped_products_text())["products"], {})
    if edition == "0.1":
        tables = _resolve(_release_0_1()["replayed"], tables)
    return tables if edition == "current" else _resolve(_release_0_1()["kept"], tables)


@cache
def _shipped_product(name: str, edition: Edition) -> Product:
    return _read(name, _shipped(edition)[name])


@cache
def _release_0_1() -> Table:
    return tomllib.loads(resources.files(__package__).joinpath("release_0_1.toml").read_text("utf-8"))


def _predates_ours(name: str, table: object) -> bool:
    """A user's whole definition of a product that we ship only since release 0.1 takes nothing from ours."""
    whole = isinstance(table, Mapping) and table.keys() >= _REQUIRED
    return whole and _release_0_1()["replayed"].get(name) == {"enabled": False}


def _resolve(changes: Mapping[str, Table], known: Mapping[str, Table]) -> dict[str, Table]:
    """Lay each table over the product of its name, or over the one that it is `like`."""
    tables = dict(known)
    for name, table in changes.items():
        if not isinstance(table, Mapping):
            raise ValueError(f"products.{name}: must be a table, not {table!r}")
        base = tables.get(name, {})
        if "like" in table:
            if not isinstance(like := table["like"], str) or like not in tables:
                raise ValueError(f"products.{name}.like: {like!r} is not a shipped or earlier product")
            base = {key: value for key, value in tables[like].items() if key not in _NOT_INHERITED}
        tables[name] = _merge(base, table)
    return tables


def _merge(base: Table, changes: Table) -> Table:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merge(base[key], value) if both_tables else value
    return merged


def _read(name: str, table: Table) -> Product:
    values = {"name": name} | {key: table[key] for key in table if key not in ("enabled", "like", "name")}
    values.setdefault("risk_pool", name)
    values.setdefault("max_price", _DEFAULT_MAX_PRICE)
    values.setdefault("is_option", bool(values.get("chain")))
    if "tick" in values:
        values.setdefault("min_price", values["tick"])
        values.setdefault("spread_tick", values["tick"])
        values.setdefault("leg_tick", values["spread_tick"])
    return read_table(Product, values, f"products.{name}")


def _faults(product: Product) -> Iterator[Fault]:
    listing = product.listing
    if product.min_price >= product.max_price:
        yield "min_price", "must be below max_price"
    if product.min_price <= 0 and not product.tas_of:
        yield "min_price", "must be above zero, except in a TAS product"
    for key in ("tick", "spread_tick"):
        if getattr(product, key) % product.leg_tick:
            yield key, "must be a multiple of leg_tick"
    counts = listing.serial_months, listing.cycle_months, listing.weeks, listing.days, listing.fridays
    if not (product.tas_of or listing.months or any(counts)):
        yield "listing", "lists nothing; set serial_months, cycle_months or weeks"
    if (listing.days or listing.fridays) and not product.is_option:
        yield "listing", "only an option product has days or fridays"
    if listing.cycle_months and not listing.cycle:
        yield "listing.cycle", "names no month"
    if listing.last_trading_time and listing.last_trading_time > product.hours.close:
        yield "listing.last_trading_time", "must not be after hours.close"
    if product.is_option != (product.chain is not None):
        yield "chain", "an option product has a chain, and no other does"
    if product.chain and product.chain.strike_interval % decimal("0.01"):
        yield "chain.strike_interval", "must be a multiple of 0.01"
    if product.chain and len(product.name) > 4:
        yield "name", "an option product's name has at most four characters"


def _hours_faults(hours: Hours) -> Iterator[Fault]:
    if hours.queue < _EARLIEST_QUEUE:
        yield "hours.queue", f"must be {_EARLIEST_QUEUE:%H:%M} or later, after the daily restart"
    if hours.sunday_queue < _EARLIEST_SUNDAY_QUEUE:
        yield "hours.sunday_queue", f"must be {_EARLIEST_SUNDAY_QUEUE:%H:%M} or later"
    if hours.close > _LATEST_CLOSE:
        yield "hours.close", f"must be {_LATEST_CLOSE:%H:%M} or earlier, before the daily restart"
    if hours.overnight_open and hours.overnight_open <= max(hours.queue, hours.sunday_queue):
        yield "hours.overnight_open", "must be after queue and sunday_queue"
    if hours.regular_close <= hours.regular_open:
        yield "hours.regular_close", "must be after regular_open"
    if hours.close < hours.regular_close:
        yield "hours.close", "must not be before regular_close"
    for earlier, later in pairwise(("regular_open", "half_day_settlement", "half_day_close")):
        if getattr(hours, later) < getattr(hours, earlier):
            yield f"hours.{later}", f"must not be before {earlier}"


def _link_faults(product: Product, products: Mapping[str, Product]) -> Iterator[Fault]:
    if product.risk_pool not in products:
        yield "risk_pool", f"{product.risk_pool} is not an enabled product"
    links = {
        "tas_of": product.tas_of,
        "settles_as": product.settles_as,
        "chain.underlying": product.chain.underlying if product.chain else None,
    }
    for key, name in links.items():
        if name is None:
            continue
        if (other := products.get(name)) is None:
            yield key, f"{name} is not an enabled product"
        elif other.tas_of or other.is_option or (key == "settles_as" and other.settles_as):
            yield key, f"{name} is not a futures product with a settlement price of its own"
        elif key == "tas_of" and (
            product.hours.close > other.hours.regular_close
            or product.hours.half_day_close > other.hours.half_day_settlement
        ):
            yield "hours.close", f"TAS trading must end by the Daily Settlement Time of {name}"
