"""Which new connections get as far as a login."""

from collections import deque
from ipaddress import IPv6Address, ip_address, ip_network
from typing import Final
from weakref import WeakKeyDictionary

from cfe_gateway.config.addresses import Site
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.ports.port import Port

MOST_AWAITING_LOGIN: Final = 16
STORM_CONNECTIONS: Final = 10
STORM_SECONDS: Final = 1


class Admission:
    def __init__(self) -> None:
        self._recent: WeakKeyDictionary[Port, deque[int]] = WeakKeyDictionary()  # a port may be removed

    def refusal(self, port: Port, site: Site, peer: str) -> str | None:
        """Why the connection is closed at once, if it is."""
        allowed = port.settings.allowed_addresses
        if allowed is not None and not _is_in(peer, allowed):
            return f"{peer} is not in allowed_addresses"
        if site != "dr" and (site == "secondary") != port.promoted:
            return (
                "The secondary port has taken over" if port.promoted else "The secondary port is not promoted"
            )
        return None

    def count_attempt(self, port: Port) -> None:
        """A connection has spoken, or was turned away before it could. One that only closes is no attempt."""
        recent = self._recent.setdefault(port, deque(maxlen=STORM_CONNECTIONS))
        recent.append(port.clock.real)
        if len(recent) == STORM_CONNECTIONS and recent[-1] - recent[0] < STORM_SECONDS * SECOND:
            recent.clear()
            text = f"{STORM_CONNECTIONS} connections within {STORM_SECONDS} second"
            port.tell("violation", text, "Rule 513(c)", "reconnect_storm")


def _is_in(peer: str, networks: tuple[str, ...]) -> bool:
    address = ip_address(peer)
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    return any(address in ip_network(network, strict=False) for network in networks)
