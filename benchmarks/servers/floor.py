"""The floor: a trio server that parses nothing, and answers with canned bytes of the real sizes."""

import json
import sys
from itertools import cycle
from pathlib import Path

import trio

from cfe_gateway.boe.codec import encode
from cfe_gateway.boe.messages import NEW_ORDER
from cfe_gateway.server.files import write_private

_LOGGED_IN = encode("LoginResponse", LoginResponseStatus="A") + encode("ReplayComplete")
_TO_A_BUY = encode("OrderAcknowledgement")
_TO_A_SELL = _TO_A_BUY + 2 * encode("OrderExecution")


async def _answer(stream: trio.SocketStream) -> None:
    await stream.receive_some()
    await stream.send_all(_LOGGED_IN)
    replies, unanswered = cycle((_TO_A_BUY, _TO_A_SELL)), 0
    async for data in stream:
        orders, unanswered = divmod(unanswered + len(data), NEW_ORDER.size)
        await stream.send_all(b"".join([next(replies) for _ in range(orders)]))


async def _serve(ready_file: Path) -> None:
    listeners = await trio.open_tcp_listeners(0, host="127.0.0.1")
    host, port = listeners[0].socket.getsockname()
    login = {"session_id": "ALFA", "session_sub_id": "0001", "password": "none"}
    write_private(ready_file, json.dumps({"host": host, "port": port, **login}))
    await trio.serve_listeners(_answer, listeners)


if __name__ == "__main__":
    trio.run(_serve, Path(sys.argv[-1]))
