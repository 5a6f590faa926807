"""Signing a report with Ed25519, and checking one. It needs nothing of the exchange."""

import hashlib
import json
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, Final

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from cfe_gateway.certify.errors import CannotRun
from cfe_gateway.config.home import key_folder as key_folder

FORMAT: Final = "cfe-gateway-certification"
FORMAT_VERSION: Final = 2
REHEARSAL_FORMAT: Final = "cfe-gateway-rehearsal"
REHEARSAL_VERSION: Final = 1
_LATEST: Final = {FORMAT: FORMAT_VERSION, REHEARSAL_FORMAT: REHEARSAL_VERSION}
KEY_FILE: Final = "signing-key.pem"
PROVES: Final = (
    "The signature proves that the holder of the signing key wrote this report and that it has not changed "
    "since. It does not prove who holds the key, what software was tested, or that the run was honest: the "
    "key belongs to whoever ran the test."
)
NOTICE: Final = (
    "This is not Cboe's certification and does not replace it. The scripts are cfe-gateway's own, and "
    "cfe-gateway is not affiliated with or endorsed by Cboe."
)


class NotVerified(Exception):
    pass


def own_key() -> Ed25519PrivateKey:
    """The user's key, made on first use."""
    path = key_folder() / KEY_FILE
    try:
        if not path.exists():
            _create(path)
        if path.stat().st_mode & 0o077:
            raise CannotRun(f"others can read the signing key {path}: set its mode to 600")
        key = serialization.load_pem_private_key(path.read_bytes(), password=None)
    except OSError as error:
        raise CannotRun(f"cannot use the signing key {path}: {error.strerror}") from None
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise CannotRun(f"{path} is not an unencrypted Ed25519 private key in PEM")
    return key


def _create(path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    with tempfile.NamedTemporaryFile(dir=path.parent) as file:  # made with mode 0600
        file.write(pem)
        file.flush()
        with suppress(FileExistsError):  # of two first runs at once, both use the winner's key
            os.link(file.name, path)


def public_key(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def sign(content: dict[str, Any], key: Ed25519PrivateKey) -> bytes:
    """The signature covers the file as it is with `signature.value` empty."""
    signature = {"algorithm": "Ed25519", "public_key": public_key(key), "value": ""}
    report = {**content, "signature": signature}
    signature["value"] = key.sign(_spell(report)).hex()
    return _spell(report)


def verify(data: bytes) -> dict[str, Any]:
    """The report, if every byte of it is as it was signed."""
    try:
        report = json.loads(data)
        signature = report["signature"]
        latest = _LATEST[report["format"]]
        unsigned = _spell({**report, "signature": {**signature, "value": ""}})
        value = bytes.fromhex(signature["value"])
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(signature["public_key"]))
    except (ValueError, LookupError, TypeError, RecursionError):
        raise NotVerified("it is not a signed cfe-gateway report") from None
    # A reader might take either of two equal keys, so only the one spelling that was signed will do.
    if _spell(report) != data or value.hex() != signature["value"]:
        raise NotVerified("it has changed since it was signed: a repeated key, or other spacing or spelling")
    try:
        key.verify(value, unsigned)
    except InvalidSignature:
        raise NotVerified("it has changed since it was signed") from None
    if report.get("format_version") not in range(1, latest + 1):
        raise NotVerified(f"it is not of format version 1 to {latest}, which this release reads")
    return dict(report)


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _spell(report: object) -> bytes:
    return (json.dumps(report, indent=1) + "\n").encode()
