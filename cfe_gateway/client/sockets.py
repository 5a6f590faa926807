"""Opening a client's connection."""

import socket
import ssl


def open_socket(host: str, port: int, timeout: float, ssl_context: ssl.SSLContext | None) -> socket.socket:
    connection = socket.create_connection((host, port), timeout)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return ssl_context.wrap_socket(connection, server_hostname=host) if ssl_context else connection
