"""`cfe-gateway serve` in a process of its own, on ports that the system chooses."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.request import ProxyHandler, Request, build_opener


class Served:
    def __init__(self, ready_file):
        self.ready_file = ready_file
        ready = json.loads(ready_file.read_text())
        self.control, self.ports = ready["control"], ready["ports"]

    def api(self, method, path, body=None):
        headers = {"Authorization": f"Bearer {self.control['token']}", "Content-Type": "application/json"}
        data = None if body is None else json.dumps(body).encode()
        request = Request(f"{self.control['url']}/api{path}", data, headers, method=method)
        with build_opener(ProxyHandler({})).open(request, timeout=30) as response:
            return json.loads(response.read() or "null")


@contextmanager
def serve(folder, *flags):
    ready_file = folder / "ready.json"
    ready_file.unlink(missing_ok=True)
    command = [sys.executable, "-m", "cfe_gateway", "serve", "--any-ports"]
    with subprocess.Popen(
        [*command, "--ready-file", ready_file, *flags], stdout=subprocess.DEVNULL
    ) as process:
        try:
            deadline = time.monotonic() + 60
            while not ready_file.exists():
                assert process.poll() is None and time.monotonic() < deadline, "the exchange did not start"
                time.sleep(0.02)
            yield Served(ready_file)
        finally:
            process.kill()
