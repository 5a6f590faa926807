"""The listening sockets."""

import errno
import logging
import math
import os
import socket
import ssl
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Final

import trio

from cfe_gateway.config.addresses import Site, parse_host
from cfe_gateway.config.exposure import check_feed_exposure, check_port_exposure
from cfe_gateway.config.model import Config
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.server.tls import load_certificate, server_context
from cfe_gateway.venue.wire import Listener, port_listeners

BACKLOG: Final = 512
SPARE_DESCRIPTORS: Final = 8
# No port or feed service can have this name.
CONTROL: Final = "the control API"
_OUT_OF_RESOURCES: Final = (errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ENOBUFS)

log = logging.getLogger(__name__)


_Key = tuple[str, Site]


class ListenError(ValueError):
    """An address that cannot be listened on."""


class Listening:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._context = None if config.tls is None else server_context(config.tls)
        self._sockets: dict[_Key, socket.socket] = {}
        self._listeners: dict[_Key, Listener] = {}  # as configured, whatever port the system chose
        self._any_ports = False
        self.on_change: Callable[[], None] = lambda: None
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
        self._any_ports = any_ports
        added = [each for each in listeners if each.name in ports and each.name not in config.ports]
        wanted += [each for each in listeners if each not in added]
        with self._binding(wanted, [], [each.name for each in wanted]):
            pass
        for listener in sorted(added, key=lambda each: not each.port):
            self._start_added(listener)

    def _start_added(self, listener: Listener) -> None:
        """One firm's choice of a number must not keep down the exchange, and the API that could mend it."""
        try:
            with self._binding([listener], [], []):
                pass
        except ListenError:
            with self._binding([listener._replace(port=0)], [], []):
                pass
            key = listener.name, listener.site
            self._listeners[key], (_, number) = listener, self.address(*key)
            log.warning(
                "%s cannot have port %d, so this time it has %d", listener.name, listener.port, number
            )

    @contextmanager
    def adding(self, ports: Mapping[str, PortSettings | None]) -> Iterator[None]:
        """Give these ports their addresses, or with None take them away, if the block succeeds."""
        wanted = []
        for name, settings in ports.items():
            if settings is not None:
                check_port_exposure(name, settings, self._config.host)
                wanted += port_listeners(name, settings, self._config.host)
        had = [each for each in self._listeners.values() if each.name in ports]
        new, old = [each for each in wanted if each not in had], [each for each in had if each not in wanted]
        with self._binding(new, old, self._config.ports):
            yield
        self.on_change()

    @contextmanager
    def reloading(self, config: Config) -> Iterator[None]:
        """Within the block, ports are added as those of this file. Its certificate serves new connections."""
        check_feed_exposure(config.feeds, config.host)
        context = None if config.tls is None else server_context(config.tls)
        before = self._config, self._context
        if context is None and (
            secure := [
                each for each in self._listeners.values() if each.tls and each.name not in before[0].ports
            ]
        ):
            raise ListenError(f"tls: {secure[0].name} still needs it")
        self._config, self._context = config, self._context or context
        try:
            yield
        except BaseException:
            self._config, self._context = before
            raise
        if config.tls is None:
            self._context = None
        elif self._context is not None:  # the control API holds this very object
            load_certificate(self._context, config.tls)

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
    def _binding(self, new: list[Listener], old: list[Listener], in_file: Collection[str]) -> Iterator[None]:
        """An old listener hands its socket to a new one with its address, which could not be bound twice."""
        spare = [self._sockets[each.name, each.site] for each in old]
        bound: list[tuple[Listener, socket.socket]] = []
        try:
            for listener in new:
                port = listener.port
                if self._any_ports and listener.name in in_file:
                    kept = self._sockets.get((listener.name, listener.site))
                    port = kept.getsockname()[1] if kept else 0
                bound.append((listener, self._bind(listener._replace(port=port), spare)))
            yield
        except BaseException:
            for _, sock in bound:
                sock.close()
            raise
        for listener in old:
            del self._listeners[listener.name, listener.site]
            with self._sockets.pop((listener.name, listener.site)) as sock:
                trio.lowlevel.notify_closing(sock)
        for listener, sock in bound:
            self._sockets[listener.name, listener.site] = sock
            self._listeners[listener.name, listener.site] = listener
            self._announce.send_nowait((listener, sock))

    def _bind(self, listener: Listener, spare: list[socket.socket]) -> socket.socket:
        name = listener.name if listener.site == "primary" else f"{listener.name} ({listener.site})"
        if listener.tls and self._context is None:
            raise ListenError(f"{name} cannot use TLS: the configuration has no [tls] table")
        host = parse_host(listener.host)
        family = socket.AF_INET if host.version == 4 else socket.AF_INET6
        same = [each for each in spare if each.getsockname()[:2] == (str(host), listener.port)]
        try:
            if same:
                spare.remove(same[0])
                return same[0].dup()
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
    """The next connection, not blocking and with Nagle's algorithm off, and its peer's address.

    Raises trio.ClosedResourceError once the address has been given up.
    """
    warned = False
    while True:
        if listening.fileno() < 0:
            raise trio.ClosedResourceError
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
