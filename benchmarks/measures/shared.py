"""Two teams on one stored exchange for a month, with resets and reloads every day.

Alpha is the restless team. Bravo keeps one GTC order throughout, and must never notice anything.
"""

import csv
import json
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Final

from benchmarks.report import BenchmarkError, Row
from benchmarks.run import Run, Server
from cfe_gateway.client import BoeClient
from cfe_gateway.client.control import Control, ControlError
from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.store.export import export

DAYS: Final = 30
KEEP_DAYS: Final = 2
_FIRST_DAY: Final = date(2026, 3, 2)
_FEW_DAYS: Final = 8  # enough to show that it works, over a weekend
_AT_ONCE: Final = 100
_TIDYING_SECONDS: Final = 60
_MARKS: Final = {"alpha": "alpha|ALF[AB]", "bravo": "bravo|BRV[AB]"}
_VIEWS: Final = ("/firms", "/ports", "/orders", "/trades", "/messages", "/notices", "/actions", "/risk")


def shared_month(run: Run) -> Iterator[Row]:
    trades = run.sizes.round_trips
    days = DAYS if trades >= _AT_ONCE else _FEW_DAYS
    with run.scratch() as scratch:
        month = _Month(Path(scratch), trades)
        memory, disk = [], []
        with run.server(*month.command) as server:
            for day in range(days):
                month.live_through(server, day)
                memory.append(server.resident_bytes())
                disk.append(sum(each.stat().st_size for each in month.data.iterdir()))
        with run.server(*month.command) as server:
            month.check_after_restart(server)
    settled = days // 2  # by then the folder has held every day of the week, and the journal is full
    for what, sizes in (("memory", memory), ("disk", disk)):
        early, late = max(sizes[:settled]), max(sizes)
        yield Row(
            f"Most {what} of two teams with {trades:,} trades a day, by day {days} against day {settled}",
            f"{late / 2**20:.0f} MB against {early / 2**20:.0f} MB",
            "flat: within 10%",
            late <= 1.1 * early,
        )


class _Month:
    def __init__(self, folder: Path, trades: int) -> None:
        self._folder, self._trades, self._traded = folder, trades, 0
        self._file, self.data = folder / "exchange.toml", folder / "data"
        self._write_file(0)
        self.command = (
            "cfe_gateway", "serve", "--any-ports", "--no-liquidity", "--clock", "manual",
            "--start-at", f"{_FIRST_DAY}T09:00:00", "--config", str(self._file),
            "--data-dir", str(self.data), "--keep-days", str(KEEP_DAYS),
        )  # fmt: skip

    def live_through(self, server: Server, day: int) -> None:
        operator = Control.from_ready(server.ready)
        teams = {firm: Control(operator.url, f"token-of-{firm}") for firm in _MARKS}
        today = _FIRST_DAY + timedelta(day)
        if day:
            operator.post("/clock", to=f"{today}T09:00:00")
        else:
            operator.patch("/ports/bravo-boe", cancel_on_disconnect="day", message_rate_limit=None)
            operator.patch("/ports/alpha-boe", message_rate_limit=None)
        with ExitStack() as stack:
            if today.weekday() < 5:
                alpha, bravo = (stack.enter_context(_client(teams[firm], firm)) for firm in _MARKS)
                self._trade(operator, alpha, bravo, day)
            before = _affairs(teams["bravo"])
            self._stir(operator, teams["alpha"], day)
            _require(_affairs(teams["bravo"]) == before, "bravo was disturbed")
        for firm, other in (("alpha", "bravo"), ("bravo", "alpha")):
            seen = json.dumps([teams[firm].get(path) for path in _VIEWS])
            seen = re.sub(rf"POST /\w+/{other}[\w-]*/reset", "", seen)  # its own attempts, below
            _require(not re.search(_MARKS[other], seen), f"{firm} can see {other}")
            for path in (f"/firms/{other}/reset", f"/ports/{other}-boe/reset"):
                _require(_is_refused(teams[firm], path), f"{firm} can reset {other}")
        teams["bravo"].post("/ports/bravo-boe/reset")
        self._await_tidying()

    def check_after_restart(self, server: Server) -> None:
        orders = Control.from_ready(server.ready).get("/orders", firm="bravo")
        _require([order["cl_ord_id"] for order in orders] == ["KEPT"], "the GTC order is lost")
        export(self.data, self._folder / "out")
        with (self._folder / "out" / "positions.csv").open(encoding="utf-8-sig") as file:
            positions = [(row["firm"], int(row["net"])) for row in csv.DictReader(file)]
        _require(positions == [("bravo", -self._traded)], f"the positions are {positions}")

    def _trade(self, operator: Control, alpha: BoeClient, bravo: BoeClient, day: int) -> None:
        if not day:
            futures = operator.get("/instruments", product="VX", kind="future")
            future = [each for each in futures if not each["weekly"]][2]
            self._symbol, self._price = future["symbol"], int(float(future["prior_settlement"]))
            bravo.new_order(self._symbol, "buy", 1, f"{self._price - 1}", ClOrdId="KEPT", TimeInForce="1")
            bravo.expect("OrderAcknowledgement")
        for done in range(0, self._trades, _AT_ONCE):
            count = min(_AT_ONCE, self._trades - done)
            for client, side in ((alpha, "buy"), (bravo, "sell")):
                for _ in range(count):
                    client.new_order(self._symbol, side, 1, str(self._price))
            for client in (alpha, bravo):
                for _ in range(count):
                    client.receive_until("OrderExecution")
        self._traded += self._trades

    def _stir(self, operator: Control, alpha: Control, day: int) -> None:
        alpha.post("/ports/alpha-fix/faults", kind="refuse_login")
        alpha.post("/firms/alpha/reset")
        self._write_file(day + 1)
        operator.post("/reload")
        _require(alpha.get(f"/ports/alpha-day{day + 1}")["firm"] == "alpha", "the reload added no port")

    def _write_file(self, day: int) -> None:
        """Each day alpha has a new password, and a new port in place of the last."""
        text = builtin_text().replace("alphapass", f"pass{day}", 1)
        text += f'\n[ports.alpha-day{day}]\nfirm = "alpha"\nprotocol = "fix"\n'
        text += f'sender_comp_id = "ALFA"\nsender_sub_id = "D{day}"\n'
        for firm in _MARKS:
            (self._folder / firm).write_text(f"token-of-{firm}")
            text += f'[[control.users]]\nname = "{firm}-team"\nrole = "firm"\nfirm = "{firm}"\n'
            text += f'token = "${{file:{firm}}}"\n'
        self._file.write_text(text)

    def _await_tidying(self) -> None:
        """A real day has idle moments in which old batches go. A simulated one waits until writing stops."""
        log, deadline, seen = self.data / "exchange.db-wal", time.monotonic() + _TIDYING_SECONDS, 0
        while self._trades >= _AT_ONCE and time.monotonic() < deadline:
            if seen == (seen := log.stat().st_mtime_ns):
                return
            time.sleep(0.3)


def _client(team: Control, firm: str) -> BoeClient:
    client = BoeClient.from_ready(team.get(f"/ports/{firm}-boe")["login"])
    client.login()
    return client


def _affairs(team: Control) -> list[Any]:
    ports = [port | {"messages_this_second": 0} for port in team.get("/ports")]
    return [ports, team.get("/orders"), team.get("/risk"), team.get("/notices")]


def _is_refused(team: Control, path: str) -> bool:
    try:
        team.post(path)
    except ControlError as error:
        return error.status == 404
    return False


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise BenchmarkError(fault)
