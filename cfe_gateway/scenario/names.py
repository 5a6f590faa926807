"""Checks that the ports, firms, products and contracts that a scenario names are this exchange's."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from cfe_gateway.control import find
from cfe_gateway.engine.products.names import contract_name
from cfe_gateway.scenario.actions import Operate
from cfe_gateway.scenario.errors import Fault, nearest, refuse
from cfe_gateway.scenario.lines import Place
from cfe_gateway.scenario.reading import Scenario
from cfe_gateway.scenario.where import contract
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue


def check_names(scenario: Scenario, venue: Venue) -> None:
    """Raises ScenarioError."""
    known = _known(scenario, venue)
    # A contract may be listed by the time that a later step names it.
    lists_more = any(step.do in ("create_spread", "move_clock") for step in scenario.file.step)
    faults = []
    for table in ("step", "expect"):
        for place, key, name in _named(scenario.document.get(table, []), (table,)):
            if key == "symbol":
                if (cause := _no_contract(venue, str(name), lists_more)) is not None:
                    faults.append(Fault(place, cause))
            elif key in known and str(name) not in known[key][1] and not _is_exempt(place, key, name):
                what, names = known[key]
                faults.append(Fault(place, f"there is no {what} {name!r:.60}{nearest(name, names)}"))
    refuse(scenario.name, scenario.lines, faults)


def _known(scenario: Scenario, venue: Venue) -> dict[str, tuple[str, Collection[str]]]:
    def made(action: str, key: str) -> list[str]:
        operations = (each for each in scenario.actions if isinstance(each, Operate))
        return [str(each.given.get(key)) for each in operations if each.name == action]

    efids = list(find.efids(venue))
    return {
        "port": ("port", [*venue.ports.by_name, *made("add_port", "port")]),
        "firm": ("firm", venue.ports.firms),
        "efid": ("EFID", efids),
        "efids": ("EFID", efids),
        "target": ("EFID or group", [*efids, *venue.engine.risk.groups, *made("set_efid_group", "group")]),
        "member": ("clearing member", venue.config.clearing_members),
        "product": ("product", venue.engine.products),
        "unit": ("matching unit", [str(unit) for unit in venue.ports.units.numbers]),
    }


def _is_exempt(place: Place, key: str, name: object) -> bool:
    """A TCP port's number, and the risk limits of every product."""
    return "where" not in place and (
        (key == "port" and isinstance(name, int)) or (key, name) == ("product", "*")
    )


def _named(value: Any, place: Place, key: str = "") -> Iterator[tuple[Place, str, object]]:
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _named(each, (*place, name), name)
    elif isinstance(value, list):
        for index, each in enumerate(value):
            yield from _named(each, (*place, index), key)
    elif "where" in place or not str(value).startswith("$"):
        yield place, key, value


def _no_contract(venue: Venue, name: str, lists_more: bool) -> str | None:
    try:
        contract(venue, name)
    except NotFound as error:
        product, products = re.split("[#/]", name)[0], venue.engine.products
        if "#" in name and product not in products:
            return f"there is no product {product!r:.60}{nearest(product, products)}"
        if "#" in name:
            return str(error).replace("There", "there", 1)
        if not (lists_more and "/" in name and product.upper() in products):
            listed = venue.engine.instruments.by_symbol.values()
            names = [contract_name(each) for each in listed if not each.legs]
            return f"there is no contract {name!r:.60}{nearest(name, names)}"
    return None
