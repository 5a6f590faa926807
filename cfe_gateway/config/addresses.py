"""Where a configuration listens."""

from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import Literal

from cfe_gateway.ports.settings import PortSettings

Site = Literal["primary", "secondary", "dr"]
SITE_KEYS: dict[Site, str] = {"primary": "port", "secondary": "secondary_port", "dr": "dr_port"}


def tcp_ports(settings: PortSettings) -> dict[Site, int]:
    """A logical port's TCP port at each site that it has."""
    return {site: n for site, key in SITE_KEYS.items() if (n := getattr(settings, key)) is not None}


def parse_host(host: str) -> IPv4Address | IPv6Address:
    """No name is looked up, so what is checked is what is bound. Raises ValueError."""
    try:
        return ip_address("127.0.0.1" if host.lower() == "localhost" else host)
    except ValueError:
        raise ValueError(f"must be an IP address or localhost, not {host!r}") from None


def overlap(one: IPv4Address | IPv6Address, other: IPv4Address | IPv6Address) -> bool:
    """Whether two sockets on these hosts cannot share a port number."""
    return one.version == other.version and (one == other or one.is_unspecified or other.is_unspecified)
