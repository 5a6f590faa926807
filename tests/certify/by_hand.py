"""A run with no client command, which the test follows from a thread as a person or a harness would."""

import json
import os
import time
import urllib.error
import urllib.request
from pathlib import Path

import trio

from cfe_gateway.certify import launch, verifying
from cfe_gateway.client import BoeClient
from cfe_gateway.server.serve import ServeOptions, single_error

DESK = Path(__file__).with_name("desk_script.py")


class Seat:
    def __init__(self, ready_file, keyboard, screen):
        deadline = time.monotonic() + 20
        while not ready_file.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        self.ready = json.loads(ready_file.read_text())
        self.screen = screen
        self._keyboard = keyboard
        self._last = self._read = 0

    def call(self, path, body=None, token=None):
        """The status and the reply."""
        control = self.ready["control"]
        request = urllib.request.Request(
            f"{control['url']}/api/certification{path}",
            data=None if body is None else json.dumps(body).encode(),
            headers={"Authorization": f"Bearer {token or control['token']}"},
        )
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
                return reply.status, json.loads(reply.read() or "null")
        except urllib.error.HTTPError as error:
            with error:
                return error.code, json.load(error)

    def next_step(self):
        """None once the run has ended."""
        step = self.call(f"/step?after={self._last}&wait=10")[1]["step"]
        self._last = step["number"] if step else self._last
        return step

    def sees(self, words):
        """Wait for these words on the screen, below those last waited for."""
        deadline = time.monotonic() + 10
        while (at := "\n".join(self.screen).find(words, self._read)) < 0:
            assert time.monotonic() < deadline, f"{words!r} is not on the screen: {self.screen[-8:]}"
            time.sleep(0.005)
        self._read = at + len(words)

    def log_in(self):
        client = BoeClient.from_ready(self.ready["ports"][self.next_step()["port"]])
        client.login()
        return client

    def send_order(self, client, **fields):
        terms = self.next_step()["parameters"]
        client.new_order(terms["symbol"], terms["side"], terms["quantity"], terms["price"], **fields)
        return terms

    def type(self, line):
        os.write(self._keyboard, f"{line}\n".encode())


def take(folder, act, script="boe-order-entry", seed=0, terminal=False, **options):
    """Call `act(seat)` during a run. Returns the report and what the terminal showed."""
    ready_file, screen = folder / "ready.json", []
    serve = ServeOptions(start_at="2026-03-02T09:00", seed=seed, any_ports=True, ready_file=ready_file)
    keyboard, typing = reversed(os.openpty()) if terminal else os.pipe()
    options = launch.CertifyOptions(
        str(script), folder, serve, keyboard=keyboard, **{"timeout": 20} | options
    )

    async def main():
        with single_error():
            async with trio.open_nursery() as nursery:
                nursery.start_soon(launch.certify, options, screen.append)
                await trio.to_thread.run_sync(lambda: act(Seat(ready_file, typing, screen)))

    try:
        trio.run(main)
    finally:
        os.close(keyboard)
        os.close(typing)
    verifying.check(folder / "report.json", None)  # whatever happened, the report must add up
    return json.loads((folder / "report.json").read_text()), "\n".join(screen)
