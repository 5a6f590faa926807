"""A firm's configuration, made ready for a fresh exchange in each test."""

from itertools import count, product
from string import ascii_uppercase

from certification_tests.support import names
from certification_tests.support.cast import Cast
from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.config.model import Config
from cfe_gateway.config.reading import read_config

# The other keys name addresses, destinations, users, and the files of one day's market.
_KEPT = {"tls", "calendar", "products", "clearing_members", "firms", "risk", "ports"}


def own_config(path, firm):
    """The configuration on loopback, with whatever the tests need and it lacks; and its cast."""
    config = read_config(path)
    tables = config.model_dump(include=_KEPT, exclude_unset=True) | config.model_dump(
        include={"firms", "ports"}
    )
    tables["control"] = {"port": 0, "tls": config.control.tls}
    firms, ports = tables["firms"], tables["ports"]
    for port in ports.values():
        sites = {key: 0 for key in ("port", "secondary_port", "dr_port") if port[key] is not None}
        port.update(sites, host=None, allowed_addresses=None)
    cast = Cast(firms, ports, firm)
    firm = cast.firms["alpha"]
    _add_parties(firms, cast)
    _add_ports(ports, Cast(firms, ports, firm))
    return Config.model_validate(tables), Cast(firms, ports, firm)


def _add_parties(firms, cast):
    taken = {efid for each in firms.values() for efid in each["efids"]}
    efids = (
        efid for ending in product(ascii_uppercase, repeat=2) if (efid := "ZZ" + "".join(ending)) not in taken
    )
    alpha = firms[cast.firms["alpha"]]
    link = alpha["efids"][cast.efids["ALFA"]]
    if cast.efids["ALFB"] is None:
        alpha["efids"][next(efids)] = link
    if cast.firms["bravo"] is None:
        firms[f"not-{cast.firms['alpha']}"[:40]] = {"efids": {next(efids): link}, "reporters": ()}
    for name, each in firms.items():
        each["reporters"] = each["reporters"] or (f"{name}-reporter",)


def _add_ports(ports, cast):
    taken = {port["session_sub_id"] or port["sender_sub_id"] for port in ports.values()}
    sub_ids = (sub_id for number in count(9000) if (sub_id := str(number)) not in taken)
    for part in names.PORT:
        model = builtin_config().ports[part].model_dump()
        if part not in cast.ports:
            sub_id = {"session_sub_id" if model["protocol"] == "boe" else "sender_sub_id": next(sub_ids)}
            cast.ports[part] = f"added-{part}"
            firm = {"firm": cast.firms[model["firm"]], "port": 0}
            ports[cast.ports[part]] = model | cast.attributes(part) | sub_id | firm
        ports[cast.ports[part]].update({key: 0 for key in ("secondary_port", "dr_port") if model[key]})
