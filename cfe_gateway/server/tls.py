"""TLS for the ports. It works on bytes, so a write can be tried at once as it is without TLS."""

import ssl
from contextlib import suppress
from pathlib import Path

from cfe_gateway.config.model import TlsSettings


def server_context(settings: TlsSettings) -> ssl.SSLContext:
    """Raises ValueError, naming the key."""
    for key, path in (("certificate", settings.certificate), ("key", settings.key)):
        try:
            Path(path).open("rb").close()
        except OSError as error:
            raise ValueError(f"tls.{key}: cannot read {path}: {error.strerror}") from None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.options |= ssl.OP_NO_RENEGOTIATION
    load_certificate(context, settings)
    return context


def load_certificate(context: ssl.SSLContext, settings: TlsSettings) -> None:
    try:
        # Without a password, OpenSSL would ask for one on the terminal.
        context.load_cert_chain(settings.certificate, settings.key, password="")
    except ssl.SSLError:
        raise ValueError("tls: certificate and key must be a matching pair, in PEM, not encrypted") from None


class Tls:
    """The server's side of one connection. Its methods raise ssl.SSLError."""

    def __init__(self, context: ssl.SSLContext) -> None:
        self._incoming = ssl.MemoryBIO()
        self._outgoing = ssl.MemoryBIO()
        self._session = context.wrap_bio(self._incoming, self._outgoing, server_side=True)
        self.established = False
        self.ended = False

    def decrypt(self, data: bytes) -> bytes:
        self._incoming.write(data)
        pieces = []
        with suppress(ssl.SSLWantReadError):
            if not self.established:
                self._session.do_handshake()
                self.established = True
            while piece := self._session.read(len(data) + 2**14):
                pieces.append(piece)
            self.ended = True
        return b"".join(pieces)

    def encrypt(self, data: bytes) -> bytes:
        self._session.write(data)
        return self.pending()

    def pending(self) -> bytes:
        """What TLS itself has to say: its handshake, or an alert."""
        return self._outgoing.read()

    def farewell(self) -> bytes:
        with suppress(ssl.SSLError):
            self._session.unwrap()
        return self.pending()
