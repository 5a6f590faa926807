"""No password or token is stored. A stand-in takes the place of each, so that logins replay the same way."""

import secrets
from collections.abc import Mapping
from hashlib import pbkdf2_hmac
from hmac import compare_digest
from typing import Any, Final

from cfe_gateway.config.model import Config
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.ports.settings import PortSettings

STAND_IN: Final = "XXXXXXXXXX"  # as long as the field, so that it needs no padding
ITERATIONS: Final = 50_000

Verifier = tuple[bytes, int, bytes]  # salt, iterations and digest


def without_secrets(value: Any) -> Any:
    if isinstance(value, list):
        return [without_secrets(each) for each in value]
    if not isinstance(value, dict):
        return value
    return {
        key: STAND_IN if key in ("password", "token") and isinstance(each, str) else without_secrets(each)
        for key, each in value.items()
    }


def stored_config(config: Config) -> dict[str, Any]:
    """Defaults are spelt out, as a later release may change them; but a limit left out is not null."""
    risk = [each.model_dump(mode="json", exclude_unset=True) for each in config.risk]
    values = config.model_dump(mode="json", exclude={"control": {"users"}})  # only the file says who they are
    return dict(without_secrets(values | {"risk": risk}))


class Passwords:
    """A port added at run time is in no file, so a salted hash of its password is kept.

    After a restart it has a new password, for the ready file, and the hash lets in the old one too.
    """

    def __init__(self, config: Config, verifiers: Mapping[str, Verifier]) -> None:
        self.verifiers = {name: each for name, each in verifiers.items() if name not in config.ports}
        self._config = config
        self._forgotten = set(self.verifiers)
        self._recalled: dict[str, str] = {}

    def at_restart(self) -> dict[str, str]:
        configured = {name: port.password for name, port in self._config.ports.items() if port.password}
        return {name: secrets.token_hex(5) for name in self._forgotten} | configured

    def keep(self, name: str, password: str | None) -> None:
        if password is not None and name not in self._config.ports and name not in self.verifiers:
            salt = secrets.token_bytes(16)
            self.verifiers[name] = salt, ITERATIONS, _digest(password, salt, ITERATIONS)

    def admit(self, settings: Mapping[str, PortSettings], port: Port, sent: str) -> bool:
        """Whether this is a password of the port. If so, it is the one that its session will look for."""
        name = port.name.removesuffix(STANDBY_SUFFIX)
        known = settings[name].password or "", self._recalled.get(name, "")
        right = any(each and compare_digest(sent.encode(), each.encode()) for each in known)
        if not right and name in self._forgotten:
            salt, iterations, digest = self.verifiers[name]
            if right := compare_digest(_digest(sent, salt, iterations), digest):
                self._forgotten.remove(name)
                self._recalled[name] = sent
        if right and port.settings.password != sent:
            port.settings = port.settings.model_copy(update={"password": sent})
        return right


def _digest(password: str, salt: bytes, iterations: int) -> bytes:
    return pbkdf2_hmac("sha256", password.encode(), salt, iterations)
