"""The ready file: where everything listens, and how to log in."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from cfe_gateway.config.addresses import SITE_KEYS, tcp_ports
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.server.listening import CONTROL, Listening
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
        "ports": {name: _port(name, each, listening) for name, each in venue.ports.settings.items()},
        "feeds": {
            each.name: dict(zip(("host", "port"), listening.address(each.name), strict=True))
            for each in venue.feeds.listeners
        },
        "feed_logins": [login.model_dump() for login in config.feeds.logins],
        "certificate": config.tls and config.tls.certificate,
    }


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _port(name: str, settings: PortSettings, listening: Listening) -> dict[str, Any]:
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
    }


def write_ready_file(path: Path, description: dict[str, Any]) -> None:
    """Whole or not at all, and for its owner's eyes only: it holds the token and the passwords."""
    try:
        if path.exists() and not path.is_file():
            raise ValueError(f"cannot write the ready file {path}: it is not a regular file")
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, temporary = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
        try:
            with open(descriptor, "w", encoding="utf-8") as file:
                file.write(json.dumps(description, indent=1) + "\n")
            os.replace(temporary, path)
        finally:
            Path(temporary).unlink(missing_ok=True)
    except OSError as error:
        raise ValueError(f"cannot write the ready file {path}: {error.strerror}") from None
