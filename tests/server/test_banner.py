"""What the banner tells a newcomer to do."""

import json
import shlex
import socket

from cfe_gateway.client.control import Control
from cfe_gateway.server.banner import banner
from tests.server.live import Live


def test_its_command_for_market_data_starts_pitch_from_one():
    with Live() as live, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        text = live.call(banner, live.runtime).replace("\\\n", "")
        _, url, *flags = shlex.split(text[text.index("curl ") :].splitlines()[0])
        control = live.ready["control"]
        assert f"Authorization: Bearer {control['token']}" in flags
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(20)
        body = json.loads(flags[-1]) | {"port": listener.getsockname()[1]}
        Control.from_ready(live.ready).post(url.removeprefix(f"{control['url']}/api"), **body)
        # PITCH, Sequenced Unit Header: Hdr Unit, then Hdr Sequence.
        assert listener.recv(2_000)[3:8] == b"\x01\x01\x00\x00\x00"
