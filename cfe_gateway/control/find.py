"""From the names in a request to the things that they name. Each raises NotFound."""

import re
from typing import Final

from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.products.product import Product
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.settings import EfidSettings
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue

_is_base36: Final = re.compile("[0-9A-Za-z]{1,13}").fullmatch


def product(venue: Venue, name: str) -> Product:
    if name not in venue.engine.products:
        raise NotFound(f"There is no product {name!r}")
    return venue.engine.products[name]


def instrument(venue: Venue, symbol: str) -> Instrument:
    """By symbol id, or by a name such as `VX/H6`."""
    found = venue.engine.instruments.find(symbol)
    if found is None:
        raise NotFound(f"There is no instrument {symbol!r}")
    return found


def port(venue: Venue, name: str) -> Port:
    if name not in venue.ports.by_name:
        raise NotFound(f"There is no port {name!r}")
    return venue.ports.by_name[name]


def efids(venue: Venue) -> dict[str, tuple[str, EfidSettings]]:
    """Every EFID, with its firm and its clearing arrangement."""
    firms = venue.ports.firms
    return {efid: (name, link) for name, firm in firms.items() for efid, link in firm.efids.items()}


def efid(venue: Venue, name: str) -> tuple[str, EfidSettings]:
    found = efids(venue).get(name)
    if found is None:
        raise NotFound(f"There is no EFID {name!r}")
    return found


def number(text: str, what: str) -> int:
    """An order or execution id, from base 36."""
    if not _is_base36(text):
        raise NotFound(f"There is no {what} {text!r}: its id is in base 36")
    return int(text, 36)


def order(venue: Venue, order_id: str) -> Order:
    found = venue.engine.market.orders.by_id.get(number(order_id, "order"))
    if found is None:
        raise NotFound(f"There is no live order {order_id!r}")
    return found
