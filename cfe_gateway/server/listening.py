"""The listening sockets."""

import errno
import logging
import math
import os
import socket
import ssl
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Final

import trio

from cfe_gateway.config.addresses import Site, parse_host
from cfe_gateway.config.exposure import check_feed_exposure, check_port_exposure
from cfe_gateway.config.model import Config
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.server.tls import server_context
from cfe_gateway.venue.wire import Listener, port_listeners

BACKLOG: Final = 512
SPARE_DESCRIPTORS: Final = 8
# No port or feed service can have this name.
CONTROL: Final = "the control API"
_OUT_OF_RESOURCES: Final = (errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ENOBUFS)

log = logging.getLogger(__name__)


class ListenError(ValueError):
    """An address that cannot be listened on."""


class Listening:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._context = None if config.tls is None else server_context(config.tls)
        self._sockets: dict[tuple[str, Site], socket.socket] = {}
        self._announce, self.opened = trio.open_memory_channel[tuple[Listener, socket.socket]](math.inf)

    def start(self, listeners: list[Listener], ports: Mapping[str, PortSettings], any_ports: bool) -> None:
        """Bind these and the control API. Every check comes before the first bind."""
        config, control = self._config, self._config.control
        for name, settings in ports.items():
            check_port_exposure(name, settings, config.host)
        for listener in listeners:
            if listener.name not in ports:
                check_feed_exposure(config.feeds, listener.host)
        wanted = [Listener(CONTROL, "primary", control.host or config.host, control.port, control.tls)]
        with self._binding([each._replace(port=0) if any_ports else each for each in wanted + listeners]):
            pass

    @contextmanager
    def adding(self, ports: Mapping[str, PortSettings]) -> Iterator[None]:
        """Bind what these ports lack, and keep it only if the block succeeds."""
        wanted = []
        for name, settings in ports.items():
            check_port_exposure(name, settings, self._config.host)
            listeners = port_listeners(name, settings, self._config.host)
            wanted += [each for each in listeners if (name, each.site) not in self._sockets]
        with self._binding(wanted):
            yield

    def address(self, name: str, site: Site = "primary") -> tuple[str, int]:
        """Where a client on this machine connects."""
        host, port = self._sockets[name, site].getsockname()[:2]
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port

    def tls_context(self, listener: Listener) -> ssl.SSLContext | None:
        return self._context if listener.tls else None

    def close(self) -> None:
        for sock in self._sockets.values():
            sock.close()

    @contextmanager
    def _binding(self, listeners: list[Listener]) -> Iterator[None]:
        bound: list[tuple[Listener, socket.socket]] = []
        try:
            for listener in listeners:
                bound.append((listener, self._bind(listener)))
            yield
        except BaseException:
            for _, sock in bound:
                sock.close()
            raise
        for listener, sock in bound:
            self._sockets[listener.name, listener.site] = sock
            self._announce.send_nowait((listener, sock))

    def _bind(self, listener: Listener) -> socket.socket:
        name = listener.name if listener.site == "primary" else f"{listener.name} ({listener.site})"
        if listener.tls and self._context is None:
            raise ListenError(f"{name} cannot use TLS: the configuration has no [tls] table")
        host = parse_host(listener.host)
        family = socket.AF_INET if host.version == 4 else socket.AF_INET6
        try:
            sock = socket.create_server((str(host), listener.port), family=family, backlog=BACKLOG)
        except OSError as error:
            raise ListenError(f"{name} cannot listen on {host}:{listener.port}: {_cause(error)}") from None
        sock.setblocking(False)
        return sock


def _cause(error: OSError) -> str:
    if error.errno == errno.EADDRINUSE:
        return "the port is in use. Stop the program that has it, choose another port, or use --any-ports"
    if error.errno == errno.EADDRNOTAVAIL:
        return "this machine has no such address"
    return os.strerror(error.errno) if error.errno else str(error)


def _check_spare_descriptors(listening: socket.socket) -> None:
    """Connections may not take the last, which the store, a report or a late import may need."""
    with ExitStack() as copies:
        for _ in range(1 + SPARE_DESCRIPTORS):
            copies.callback(socket.close, socket.dup(listening.fileno()))


async def accept(listening: socket.socket) -> tuple[socket.socket, str]:
    """The next connection, not blocking and with Nagle's algorithm off, and its peer's address."""
    warned = False
    while True:
        await trio.lowlevel.wait_readable(listening)
        try:
            _check_spare_descriptors(listening)
            sock, peer = listening.accept()
        except OSError as error:
            if error.errno in _OUT_OF_RESOURCES:
                if not warned:
                    log.warning(
                        "A connection to port %d waits: %s", listening.getsockname()[1], error.strerror
                    )
                warned = True
                await trio.sleep(0.1)
            continue
        try:
            sock.setblocking(False)
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        except OSError:  # already reset
            sock.close()
        else:
            return sock, peer[0]
