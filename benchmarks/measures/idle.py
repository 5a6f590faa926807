"""A busy port's rate beside many that are logged in and only exchange heartbeats."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import cycle

from benchmarks.boe_flows import BoeSession
from benchmarks.measures.rates import boe, race, share_kept
from benchmarks.report import BenchmarkError, Row
from benchmarks.run import Run
from benchmarks.stack import repeating
from cfe_gateway.boe.codec import encode


def idle_ports(run: Run) -> Iterator[Row]:
    """They are BOE ports, whose heartbeats are the most frequent: one a second each way."""
    count, heartbeat = run.sizes.idle_ports, encode("ClientHeartbeat")
    with run.exchange() as plain, run.exchange() as crowded, ExitStack() as parts:
        control, names = crowded.control, [f"idle-{number}" for number in range(count)]
        terms = {"firm": "bravo", "protocol": "boe", "unit": 1, "session_id": "IDLE", "password": "idle"}
        for number, name in enumerate(names):
            control.post("/ports", name=name, session_sub_id=f"{number:04d}", **terms)
        logins = [control.get(f"/ports/{name}")["login"] for name in names]
        sockets = cycle([parts.enter_context(BoeSession(login)).socket for login in logins])
        with repeating(lambda: next(sockets).sendall(heartbeat), 1 / count):
            alone, beside = boe(run, plain), boe(run, crowded)
            race(run, [alone, beside])
            connected = {port["name"] for port in control.get("/ports") if port["connected"]}
        if lost := set(names) - connected:
            raise BenchmarkError(f"{len(lost)} idle ports were disconnected")
    yield share_kept(f"BOE orders a second beside {count} idle ports", beside, alone, 0.9)
