"""A client that reads is kept up with, however seldom the writing task has its turn."""

import socket
from contextlib import suppress

import trio
import trio.testing

from cfe_gateway.server import send_buffer
from cfe_gateway.server.send_buffer import SendBuffer
from cfe_gateway.venue.wire import Faults


def drain(sock):
    data = b""
    with suppress(BlockingIOError):
        while True:
            data += sock.recv(1 << 20)
    return data


def test_a_burst_does_not_leave_a_reading_client_ever_further_behind(monkeypatch):
    monkeypatch.setattr(send_buffer, "MOST_UNSENT_MEGABYTES", 2)
    ours, theirs = socket.socketpair()
    pieces = [bytes(2**20), *(bytes([number]) * 20_000 for number in range(250))]
    clock = trio.testing.MockClock()

    async def send():
        buffer, received = SendBuffer(ours, None, Faults()), b""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(buffer.run)
            for number, piece in enumerate(pieces):
                received += drain(theirs)
                buffer.put(piece)
                if number < 4:  # the socket is full whenever the task looks, for longer than a stall
                    clock.jump(send_buffer.STALL_SECONDS * 0.6)
                    await trio.testing.wait_all_tasks_blocked()
            buffer.finish()
        return received + drain(theirs)

    with ours, theirs:
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 65_536)
        ours.setblocking(False)
        theirs.setblocking(False)
        assert trio.run(send, clock=clock) == b"".join(pieces)
