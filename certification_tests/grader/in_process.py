"""A run with its client in this process: no sockets, and a clock that jumps whenever both sides wait.

The clients block as they do in a process of their own. Each runs in a greenlet, and its `time.sleep` gives
the turn back to the exchange.
"""

import sys
import tomllib
from collections import deque
from contextlib import suppress
from functools import cache
from types import SimpleNamespace
from unittest import mock

import greenlet
import trio
import trio.testing

from certification_tests.grader.running import EXAMPLES, START
from cfe_gateway.certify import launch, steps
from cfe_gateway.certify.plan import Plan, Sitting
from cfe_gateway.certify.run import Run
from cfe_gateway.certify.scripts import SCRIPTS
from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.config.model import Config
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.server import runtime as runtime_module
from cfe_gateway.server.serve import ServeOptions, running
from cfe_gateway.venue.wire import Listener

sys.path.insert(0, str(EXAMPLES))

import boe_client
import harness

TURN_SECONDS = 0.02
TEN_CONTRACTS = {"weeks": 2, "serial_months": 8, "cycle_months": 0}  # enough for a full Quote Update
EPOCH_NS = 1_772_463_600 * 10**9
TIME = SimpleNamespace(
    sleep=lambda seconds: greenlet.getcurrent().parent.switch(seconds),
    monotonic=trio.current_time,
    monotonic_ns=lambda: round(trio.current_time() * 1e9),
    time_ns=lambda: EPOCH_NS + TIME.monotonic_ns(),
)


class Line:
    """A client's end of a connection. A read gives what one read of a socket might."""

    runtime = None  # of the run under way

    def __init__(self, number):
        name, site = next(
            (name, site)
            for name, entry in self.runtime.describe()["ports"].items()
            for site, key in (("primary", "port"), ("secondary", "secondary_port"), ("dr", "dr_port"))
            if entry.get(key) == number
        )
        self._arrived = deque()
        self._wire = self.runtime.connect(Listener(name, site, "127.0.0.1", 0), "127.0.0.1", self._take)
        self.runtime.flush()

    def _take(self):
        data, size = b"".join(self._wire.out), self._wire.faults.split_bytes or 65_536
        self._wire.out.clear()
        self._arrived += (data[start : start + size] for start in range(0, len(data), size))

    def read(self):
        """None if nothing has come, and no bytes once the connection has ended."""
        return self._arrived.popleft() if self._arrived else b"" if self._wire.closed else None

    def write(self, data):
        if not self._wire.closed:
            self.runtime.receive(self._wire, data)

    def close(self):
        if not self._wire.closed:
            self.runtime.disconnect(self._wire, "Closed by the client")


class Quiet:
    def __getattr__(self, name):
        return lambda *arguments: None


@cache
def small_exchange(products=("VX", "VXM", "VXT"), toml="", all_months=True):
    """Listing thousands of contracts would cost more than the tests do."""
    values = tomllib.loads(f"{builtin_text()}\n{toml}")
    listed = load_products(Config.model_validate(values).products)
    tables = values.setdefault("products", {})
    if not all_months:
        tables |= {name: {"listing": TEN_CONTRACTS} for name in ("VX", "VXM")}
    tables |= {name: {"enabled": False} for name in listed if name not in products}
    units = {None, *(listed[name].unit for name in products)}
    values["ports"] = {
        name: port
        for name, port in values["ports"].items()
        if port.get("unit") in units and port["firm"] == "alpha"
    }
    return Config.model_validate(values)


def exchange_for(script, all_months):
    return small_exchange(("VX", "VXM", "VXT", *(["UX"] if "options" in script else [])), "", all_months)


def sit(script, client, only=(), *, features=(), port=None, config=None, seed=0, start=START, **serve):
    """Take the tests, and return the run. `script` is a name or a Script; `client` makes a session."""
    script = SCRIPTS[script] if isinstance(script, str) else script
    config = config or exchange_for(script.name, all_months=False)
    options = ServeOptions(config, start, seed=seed, liquidity=False, any_ports=True, **serve)
    sitting = Sitting(script.declared(features), script.selected(only), port=port)
    with (
        mock.patch.object(sys.modules[runtime_module.RealClock.__module__], "time", TIME),
        mock.patch.object(harness, "time", TIME),
        mock.patch.object(boe_client, "time", TIME),
        mock.patch.object(steps, "POLL_SECONDS", TURN_SECONDS),
        mock.patch.object(runtime_module, "TICK_SECONDS", TURN_SECONDS),
    ):
        clock = trio.testing.MockClock(autojump_threshold=0)
        return trio.run(_sit, options, script, sitting, client, clock=clock)


async def _sit(options, script, sitting, client):
    async with running(options) as runtime:
        Line.runtime = runtime
        plan = Plan(runtime.venue.ports, script, sitting)
        run = Run(runtime, plan, Quiet(), step_seconds=launch.UNATTENDED_STEP_SECONDS, by_hand=False)
        await run.examiner.prepare()
        endings = [lambda: run.take_tests(lambda: None), lambda: _drive(run, runtime.describe(), client)]
        run.finish(await launch.first_to_end(endings, [run.keep_up]))
        return run


async def _drive(run, ready, client):
    """`harness.run`, with the steps read from the run and not over HTTP."""
    sessions, shown = {}, deque()

    def answer(_, body):
        with suppress(Refusal, ValueError):  # the API's 409 and 422
            run.answer(body["step"], body["answers"])

    def follow():
        while True:
            for session in sessions.values():
                session.pump()
            if not shown:
                TIME.sleep(0)
                continue
            step = shown.popleft()
            if step["port"] not in sessions:
                sessions[step["port"]] = client(harness.entry_of(ready, step["port"]), None)
            harness.take(step, sessions[step["port"]], SimpleNamespace(call=answer))

    process, last, wake = greenlet.greenlet(follow), 0, 0
    await trio.sleep(TURN_SECONDS / 3)  # out of step with the exchange, so that the order of turns is fixed
    while True:
        if run.step and run.step["number"] > last:
            last = run.step["number"]
            shown.append(run.step)
        for session in sessions.values():
            session.keep_alive()
        try:
            if trio.current_time() >= wake:
                wake = trio.current_time() + process.switch()
        except SystemExit as error:
            return f"The client exited: {error}"
        await trio.sleep(TURN_SECONDS)


def failed_steps(run):
    return [(test["name"], step) for test in run.plan.results for step in test["steps"] if step["failure"]]
