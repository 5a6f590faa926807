import json
import stat

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from cfe_gateway.certify import signing
from cfe_gateway.certify.errors import CannotRun

# RFC 8032, section 7.1, test 1.
KEY = Ed25519PrivateKey.from_private_bytes(
    bytes.fromhex("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60")
)
PUBLIC = "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a"
CONTENT = {"format": "cfe-gateway-certification", "format_version": 1, "result": "failed", "seed": 1}
SIGNED = signing.sign(CONTENT, KEY)


def test_the_signature_covers_the_file_with_its_own_value_left_empty():
    signature = json.loads(SIGNED)["signature"]
    assert signature["public_key"] == PUBLIC
    unsigned = SIGNED.replace(signature["value"].encode(), b"")
    Ed25519PublicKey.from_public_bytes(bytes.fromhex(PUBLIC)).verify(
        bytes.fromhex(signature["value"]), unsigned
    )
    assert signing.verify(SIGNED)["result"] == "failed"


@pytest.mark.parametrize("mask", [0x01, 0x20])
def test_a_change_to_any_byte_is_detected(mask):
    for at, byte in enumerate(SIGNED):
        with pytest.raises(signing.NotVerified):
            signing.verify(SIGNED[:at] + bytes([byte ^ mask]) + SIGNED[at + 1 :])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b' "result"', b' "result": "passed",\n "result"'),
        (b' "result": "failed",\n "seed": 1', b' "seed": 1,\n "result": "failed"'),
        (b' "seed": 1,', b' "seed": 1,\n "approved": true,'),
        (b'  "algorithm"', b'  "by": "Cboe",\n  "algorithm"'),
        (b' "seed": 1,\n', b""),
        (b'"seed": 1', b'"seed": 1.0'),
        (b"failed", b"f\\u0061iled"),
        (b"\n}\n", b"\n}\n{}"),
        (b"\n", b"\r\n"),
    ],
)
def test_repeated_reordered_added_and_respelt_content_is_detected(old, new):
    assert old in SIGNED
    with pytest.raises(signing.NotVerified):
        signing.verify(SIGNED.replace(old, new))


@pytest.mark.parametrize("data", [b"", b"[]", b"null", b"\xff\xfe", b"[" * 100_000, b'{"signature": 1}'])
def test_what_is_not_a_report_is_refused(data):
    with pytest.raises(signing.NotVerified, match="not a signed"):
        signing.verify(data)


def test_a_later_format_is_refused():
    with pytest.raises(signing.NotVerified, match="format version"):
        signing.verify(signing.sign(CONTENT | {"format_version": 3}, KEY))


def test_the_key_is_made_once_and_only_its_owner_can_read_it(tmp_path):
    assert signing.public_key(signing.own_key()) == signing.public_key(signing.own_key())
    (file,) = (tmp_path / "config").iterdir()
    assert (file.name, stat.S_IMODE(file.stat().st_mode)) == ("signing-key.pem", 0o600)


def test_a_key_that_others_can_read_or_that_is_damaged_is_refused_and_kept(tmp_path):
    signing.own_key()
    file = tmp_path / "config" / "signing-key.pem"
    file.write_text("damaged")
    with pytest.raises(CannotRun, match="not an unencrypted Ed25519"):
        signing.own_key()
    file.chmod(0o644)
    with pytest.raises(CannotRun, match="mode to 600"):
        signing.own_key()
    assert file.read_text() == "damaged"


def test_the_key_is_in_the_users_own_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("CFE_GATEWAY_CONFIG_DIR")
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert signing.key_folder() == tmp_path / ".config" / "cfe-gateway"
