"""A load balancer connects and closes, every few seconds and for months. The venue need never hear of it."""

import socket
from typing import Final

import trio

PATIENCE_SECONDS: Final = 0.25  # a client speaks first on every port, so it loses nothing by the wait
MOST_WATCHED: Final = 64  # at one address; any more are judged at once


async def is_probe(sock: socket.socket, patient: bool) -> bool:
    """Whether the peer soon closes the connection, having sent nothing."""
    with trio.move_on_after(PATIENCE_SECONDS if patient else 0):
        await trio.lowlevel.wait_readable(sock)
    try:
        return not sock.recv(1, socket.MSG_PEEK)
    except BlockingIOError:
        return False
    except OSError:  # many close with a reset
        return True
