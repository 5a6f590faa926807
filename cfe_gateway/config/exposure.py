"""The built-in credentials are published, so they are good on loopback only."""

from ipaddress import ip_network

from cfe_gateway.config.addresses import parse_host
from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.config.feeds import FeedSettings
from cfe_gateway.ports.settings import PortSettings


def check_port_exposure(name: str, settings: PortSettings, default_host: str) -> None:
    """Raises ValueError, naming the key."""
    host = settings.host or default_host
    try:
        if parse_host(host).is_loopback:
            return
    except ValueError as error:
        raise ValueError(f"ports.{name}.host: {error}") from None
    if settings.password is not None and is_built_in_password(settings.password):
        raise ValueError(f"ports.{name}.password: {_refusal('a built-in password', host)}; set your own")
    # FIX has no password: whoever knows the two ids can log in.
    identities = {port.identity for port in builtin_config().ports.values() if port.protocol == "fix"}
    if settings.protocol == "fix" and settings.identity in identities and not _has_allow_list(settings):
        raise ValueError(
            f"ports.{name}.sender_comp_id: {_refusal('a built-in FIX identity', host)}; "
            "set your own, or list the clients in allowed_addresses"
        )


def check_feed_exposure(feeds: FeedSettings, host: str) -> None:
    if not parse_host(host).is_loopback and any(
        is_built_in_password(login.password) for login in feeds.logins
    ):
        raise ValueError(
            f"feeds.logins: {_refusal('a built-in password', host)}; set your own, or logins = []"
        )


def _refusal(credential: str, host: str) -> str:
    return f"will not listen beyond loopback, on {host}, with {credential}"


def is_built_in_password(password: str) -> bool:
    config = builtin_config()
    passwords = [port.password for port in config.ports.values()]
    return password.lower() in passwords + [login.password for login in config.feeds.logins]


def _has_allow_list(settings: PortSettings) -> bool:
    """One that admits every address does not count."""
    allowed = settings.allowed_addresses
    return allowed is not None and all(ip_network(each, strict=False).prefixlen for each in allowed)
