"""A rehearsal of the example trader, or a version of it, with no sockets and a clock that is moved."""

import sys
import tempfile
from collections import deque
from decimal import Decimal
from pathlib import Path

from certification_tests.grader.in_process import small_exchange
from cfe_gateway.config.market import with_market
from cfe_gateway.control.instruments import list_instruments
from cfe_gateway.engine.clock import MILLISECOND, SECOND
from cfe_gateway.rehearse import loading, report
from cfe_gateway.rehearse.rehearsal import Rehearsal, Terms
from cfe_gateway.server.scripted import with_start
from cfe_gateway.server.serve import ServeOptions
from cfe_gateway.venue.venue import Venue

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "trader"
sys.path.insert(0, str(EXAMPLE))

from sessions import SESSIONS, BoeSession, FixSession, News  # noqa: E402
from strategy import Market, Order, Trader, market_of  # noqa: E402
from trader import write_positions  # noqa: E402

__all__ = ["BoeSession", "FixSession", "News", "Order", "Stage", "Trader", "faults", "rehearse"]

REAL = 1_772_463_600 * SECOND  # 2026-03-02 15:00 UTC
TURN = 25 * MILLISECOND
PRODUCTS = {"future": "VX", "spread": "VX", "option": "UX", "tas": "VXT"}


class Line:
    """A connection on which bytes take `lag` to reach the client. Those in flight go when it is closed."""

    def __init__(self, stage, name, lag):
        self.stage, self.name, self.lag, self.wire = stage, name, lag, None

    def open(self, port):
        site = "primary" if port == self.stage.venue.ports.settings[self.name].port else "secondary"
        self.wire = self.stage.venue.connect(self.name, site, "127.0.0.1", self.stage.now)
        self.arriving = deque()
        return True

    def collect(self):
        if self.wire and self.wire.out:
            data, size = b"".join(self.wire.out), self.wire.faults.split_bytes or 65_536
            self.wire.out.clear()
            due = self.stage.now + round(self.lag * SECOND)
            self.arriving += ((due, data[start : start + size]) for start in range(0, len(data), size))

    def read(self):
        if self.arriving:
            return self.arriving.popleft()[1] if self.arriving[0][0] <= self.stage.now else None
        return b"" if self.wire.closed and not self.wire.out else None

    def write(self, data):
        if not self.wire.closed:
            self.stage.rehearsal.before_input(self.wire)
            self.stage.venue.receive(self.wire, data, self.stage.now)

    def close(self):
        if not self.wire.closed:
            self.stage.venue.disconnect(self.wire, "Closed by the client", self.stage.now)


class Stage:
    def __init__(self, scenario, positions=None, seed=0, seconds=None, attributes=None, trades="future"):
        scenario = loading.load(str(scenario), seconds)
        _, options = with_start(ServeOptions(seed=seed), scenario)
        config = with_market(small_exchange(("VX", PRODUCTS[trades])), "live")
        changes = {"send_trade_breaks": True} | (attributes or {})
        ports = {name: each.model_copy(update=changes) for name, each in config.ports.items()}
        self.now, self.lines, self.said, self.trades = REAL, [], [], trades
        self.venue = Venue(config.model_copy(update={"ports": ports}), options.run_options(), self.now)
        self.rehearsal = Rehearsal(
            self.venue, self.operate, Terms(scenario, None, positions), self.said.append
        )

    def operate(self, operation):
        return self.venue.operate(operation, self.now)

    def session(self, name, kinds=SESSIONS, lag=0):
        settings = self.venue.ports.settings[name]
        self.lines.append(line := Line(self, name, lag))
        return kinds[settings.protocol](dict(settings), line)

    def market(self):
        """The prices of what the client trades, as its market data would give them."""
        futures = list_instruments(self.venue, "VX", "future", None)
        if self.trades == "future":
            return market_of(futures)
        kind = "future" if self.trades == "tas" else self.trades
        listed = list_instruments(self.venue, PRODUCTS[self.trades], kind, None)
        listed = [each for each in listed if each["state"] != "suspended"] or listed
        if kind == "option":  # the call that is a point in the money
            strike = market_of(futures).bid - 1
            calls = [each for each in listed if each["put_or_call"] == "C"]
            listed = sorted(calls, key=lambda each: abs(Decimal(each["strike"]) - strike))
        view = listed[0]
        bid, offer = (Decimal(view[side] or view["settlement"] or 0) for side in ("bid", "offer"))
        return Market(view["symbol"], bid, offer, Decimal(view["tick"]))

    def play(self, traders):
        """To the end, and then the report."""
        rehearsal, venue, path = self.rehearsal, self.venue, self.rehearsal.terms.positions
        for turn in range(10**6):
            if turn % 20 == 0:
                market = self.market()
            for trader in traders:
                trader.step(self.now / SECOND, market)
            self.now += TURN
            if venue.is_due(self.now):
                venue.tick(self.now)
            for line in self.lines:
                line.collect()
            venue.ready.clear()
            if path and rehearsal.stage == "quiet" and turn % 10 == 0:
                held = [trader.positions() for trader in traders]
                write_positions(
                    path, {name: sum(each[name] for each in held) for some in held for name in some}
                )
            rehearsal.poll(self.now)
            if rehearsal.has_settled(self.now) or (rehearsal.stage == "waiting" and turn > 100):
                break
        rehearsal.conclude(self.now)
        return report.content(rehearsal, venue.options, shipped=True)


def rehearse(scenario, *ports, seed=0, trader=Trader, boe=BoeSession, fix=FixSession, lag=0, **options):
    """The report. Each port has a trader of its own, and their positions are added."""
    with tempfile.TemporaryDirectory() as folder:
        stage = Stage(scenario, Path(folder) / "positions.csv", seed, **options)
        sessions = [stage.session(name, {"boe": boe, "fix": fix}, lag) for name in ports]
        return stage.play([trader(each, f"{seed} {index}") for index, each in enumerate(sessions)])


def faults(content):
    return {test["name"]: test["text"] for test in content["tests"] if test["status"] == "failed"}
