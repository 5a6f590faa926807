"""Encrypts the passwords that the API sets, so that the ready file can give them again after a restart.

The key is the user's and lies outside the folder, which can therefore be sent to anyone.
"""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Final

from cfe_gateway.config.home import key_folder

KEY_FILE: Final = "folders.key"
_NONCE_BYTES: Final = 12


def seal(password: str) -> bytes | None:
    """None if the user has no key and can be given none, as with a home that is read-only."""
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM  # it is slow to import

    nonce = secrets.token_bytes(_NONCE_BYTES)
    try:
        path = key_folder() / KEY_FILE
        if not path.exists():
            _create(path)
        return nonce + AESGCM(path.read_bytes()).encrypt(nonce, password.encode().ljust(10), None)
    except (OSError, RuntimeError, ValueError):
        return None


def unseal(sealed: bytes) -> str | None:
    """None without the key that sealed it."""
    from cryptography.exceptions import InvalidTag
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

    try:
        cipher = AESGCM((key_folder() / KEY_FILE).read_bytes())
        return cipher.decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], None).decode().rstrip()
    except (OSError, RuntimeError, ValueError, InvalidTag):
        return None


def _create(path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent) as file:  # made with mode 0600
        file.write(secrets.token_bytes(32))
        file.flush()
        with suppress(FileExistsError):  # of two first runs at once, both use the winner's key
            os.link(file.name, path)
