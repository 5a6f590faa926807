"""One order's life: every message in the journal that concerns it, through all its ClOrdIds."""

import re
from collections.abc import Iterable, Iterator
from typing import Final

from typing_extensions import TypedDict

from cfe_gateway.control import find
from cfe_gateway.control.callers import Caller
from cfe_gateway.control.frames import OrderNames, orders_named
from cfe_gateway.control.journal import MessageView, Transcript
from cfe_gateway.control.orders import OrderView, order_view
from cfe_gateway.engine.prices import order_id_text
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.traffic import JournalMessage

MOST_SHOWN: Final = 500
_LARGEST_ID: Final = 2**64 - 1


class LifeView(TypedDict):
    """A ClOrdId that was used again finds each of its orders. `live` has those that still rest."""

    order_ids: list[str]
    live: list[OrderView]
    messages: list[MessageView]


def life_by_order_id(caller: Caller, order_id: str) -> LifeView:
    number = find.number(order_id, "order")
    return _life(caller, Transcript(caller), {number} if number <= _LARGEST_ID else set(), set(), order_id)


def life_by_cl_ord_id(caller: Caller, cl_ord_id: str, port: str | None) -> LifeView:
    if port is not None:
        caller.port(port)
    transcript = Transcript(caller)
    order_ids: set[int] = set()
    aliases: set[tuple[str, str]] = set()
    for message, names in _containing(transcript, [cl_ord_id.encode("latin-1", "replace")]):
        if cl_ord_id in names.client_ids and port in (None, message.endpoint):
            order_ids |= set() if message.inbound else names.order_ids
            aliases.add((message.endpoint, cl_ord_id))
    for each in caller.ports.values():
        if port in (None, each.name) and (order := each.orders.find(cl_ord_id)):
            order_ids.add(order.order_id)
    return _life(caller, transcript, order_ids, aliases, cl_ord_id)


def _life(
    caller: Caller, transcript: Transcript, order_ids: set[int], aliases: set[tuple[str, str]], asked: str
) -> LifeView:
    """Messages that carry an OrderId give its aliases, by port and ClOrdId; the aliases find the rest."""
    spellings = [form for n in order_ids for form in (n.to_bytes(8, "little"), order_id_text(n).encode())]
    found = set()
    for message, names in _containing(transcript, spellings):
        if names.order_ids & order_ids:
            found.add(message)
            aliases |= {(message.endpoint, client_id) for client_id in names.client_ids}
    resting = caller.venue.engine.market.orders.by_id
    live = [order for n in sorted(order_ids) if (order := resting.get(n)) and caller.sees(order.details)]
    aliases |= {(order.details.port, order.cl_ord_id) for order in live}
    for message, names in _containing(transcript, {alias.encode("latin-1") for _, alias in aliases}):
        if not names.order_ids and any((message.endpoint, each) in aliases for each in names.client_ids):
            found.add(message)
    if not found and not live:
        raise NotFound(f"No live order or recent message concerns {asked!r}")
    return {
        "order_ids": [order_id_text(n) for n in sorted(order_ids)],
        "live": [order_view(order) for order in live],
        "messages": [transcript.view(message) for message in sorted(found)[-MOST_SHOWN:]],
    }


def _containing(
    transcript: Transcript, parts: Iterable[bytes]
) -> Iterator[tuple[JournalMessage, OrderNames]]:
    """Only messages that hold one of these byte strings are decoded, and at most the latest few hundred."""
    if pattern := b"|".join(map(re.escape, parts)):
        search = re.compile(pattern).search
        for message in [each for each in transcript.messages if search(each.data)][-2 * MOST_SHOWN :]:
            yield message, orders_named(transcript.protocol_of(message), message.data)
