"""The ready file: where everything listens, and how to log in."""

from typing import Any

from cfe_gateway.config.addresses import SITE_KEYS, tcp_ports
from cfe_gateway.ports.ports import Ports
from cfe_gateway.server.listening import CONTROL, Listening
from cfe_gateway.venue.given import Taken
from cfe_gateway.venue.venue import Venue

_LOGIN_KEYS = {
    "boe": ("unit", "session_id", "session_sub_id", "password"),
    "fix": ("sender_comp_id", "sender_sub_id", "target_comp_id", "target_sub_id"),
}


def describe(venue: Venue, listening: Listening, token: str) -> dict[str, Any]:
    config = venue.config
    scheme = "https" if config.control.tls else "http"
    return {
        "control": {"url": f"{scheme}://{host_and_port(*listening.address(CONTROL))}", "token": token},
        "ports": {name: _port(name, venue.ports, listening) for name in venue.ports.settings},
        "feeds": {
            each.name: dict(zip(("host", "port"), listening.address(each.name), strict=True))
            for each in venue.feeds.listeners
        },
        "feed_destinations": [each.model_dump(mode="json") for each in venue.feeds.subscribers.values()],
        "feed_logins": [login.model_dump() for login in config.feeds.logins],
        **({"given_files": [_given(each) for each in venue.given]} if venue.given else {}),
        "certificate": config.tls and config.tls.certificate,
    }


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _given(taken: Taken) -> dict[str, Any]:
    file, skipped = taken.file, [{"row": number, "cause": cause} for number, cause in taken.skipped]
    return {"kind": file.kind, "file": file.name, "taken": taken.rows, "skipped": skipped}


def _port(name: str, ports: Ports, listening: Listening) -> dict[str, Any]:
    settings = ports.settings[name]
    sites = tcp_ports(settings)
    return {
        "protocol": settings.protocol,
        "kind": settings.kind,
        "firm": settings.firm,
        "host": listening.address(name)[0],
        **{
            key: listening.address(name, site)[1] if site in sites else None
            for site, key in SITE_KEYS.items()
        },
        "tls": settings.tls,
        **{key: getattr(settings, key) for key in _LOGIN_KEYS[settings.protocol]},
        **({"password": None} if settings.password in ports.unknown_passwords else {}),
    }
