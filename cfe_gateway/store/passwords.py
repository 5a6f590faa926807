"""No password or token is stored. A stand-in takes the place of each, so that logins replay the same way."""

import secrets
from collections.abc import Mapping, Sequence
from hashlib import pbkdf2_hmac
from hmac import compare_digest
from typing import Any, Final

from cfe_gateway.config.model import Config
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.ports import STANDBY_SUFFIX, Ports
from cfe_gateway.store.sealing import seal, unseal

STAND_IN: Final = "XXXXXXXXXX"  # as long as the field, so that it needs no padding
ITERATIONS: Final = 50_000

# A salt, a count of iterations, and the password's digest. Since release 0.1 there follow the digest of the
# file's password that it replaced, if any, and the password itself under a key that the folder lacks.
Verifier = Sequence[Any]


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
    """A port has one password: the file's, unless the API has set another since that one was written.

    If a restart cannot unseal one that the API set, it is unknown until a client logs in with it.
    """

    def __init__(self, verifiers: Mapping[str, Verifier]) -> None:
        self.verifiers = dict(verifiers)
        self._verified: dict[str, tuple[str, str | None]] = {}  # what each was made from

    def at_restart(self, config: Config) -> tuple[dict[str, str], set[str]]:
        """Each port's password, and those of them that only stand in for an unknown one."""
        passwords = {name: port.password for name, port in config.ports.items() if port.password}
        unknown = set()
        for name, (salt, iterations, digest, *more) in self.verifiers.items():
            replaced, sealed = more or (None, None)
            in_file = passwords.get(name)
            if in_file is None or _digest(in_file, salt, iterations) == replaced:
                password = sealed and unseal(sealed)
                if not password or _digest(password, salt, iterations) != digest:
                    unknown.add(password := secrets.token_hex(5))
                passwords[name], self._verified[name] = password, (password, in_file)
        return passwords, unknown

    def follow(self, ports: Ports, config: Config) -> None:
        """Keep a verifier of just those passwords that the file does not have."""
        wanted = {}
        for name, settings in ports.settings.items():
            in_file = config.ports[name].password if name in config.ports else None
            if settings.password not in (None, in_file):
                wanted[name] = settings.password or "", in_file
        self.verifiers = {
            name: self.verifiers[name] if self._verified.get(name) == each else _verifier(*each)
            for name, each in wanted.items()
        }
        self._verified = wanted

    def admit(self, ports: Ports, port: Port, sent: str) -> bool:
        """Whether this is the port's password. If so, it is the one that its session will look for."""
        name, password = port.name.removesuffix(STANDBY_SUFFIX), port.settings.password or ""
        if password not in ports.unknown_passwords or name not in self.verifiers:
            return bool(password) and compare_digest(sent.encode(), password.encode())
        salt, iterations, digest, *_ = self.verifiers[name]
        if right := compare_digest(_digest(sent, salt, iterations), digest):
            ports.set_password(name, sent)
        return right


def _verifier(password: str, replaced: str | None) -> Verifier:
    salt = secrets.token_bytes(16)
    digests = [each and _digest(each, salt, ITERATIONS) for each in (password, replaced)]
    return salt, ITERATIONS, *digests, None if password == STAND_IN else seal(password)


def _digest(password: str, salt: bytes, iterations: int) -> bytes:
    return pbkdf2_hmac("sha256", password.encode(), salt, iterations)
