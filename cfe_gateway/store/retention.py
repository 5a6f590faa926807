"""`--keep-days`: deleting a folder's oldest batches while the exchange runs.

Once a day a batch begins a snapshot, and from there on every batch defines afresh whatever it names. When
that batch is old enough, nothing needs those before it but the positions, which are added up and kept.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import Final, NamedTuple

from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.store.archive import Archive
from cfe_gateway.store.changes import SNAPSHOTS
from cfe_gateway.store.database import DAYS, Database
from cfe_gateway.store.positions import Positions
from cfe_gateway.store.recorder import Recorder
from cfe_gateway.store.trade_log import TRADE_DATE, TRADES

DAY: Final = 86_400 * SECOND
_TRADES_A_STEP: Final = 300


class _Day(NamedTuple):
    batch: int
    real: int
    exchange: int


def what_is_gone(database: Database) -> str | None:
    if database.first == 1:
        return None
    time = format_time(database.batch(database.first).rows("time")[1])
    return f"--keep-days has deleted what {database.folder} held from before {time}"


class Retention:
    def __init__(self, recorder: Recorder, days: int) -> None:
        self._recorder, self._database, self._venue = recorder, recorder.database, recorder.venue
        self._kept = days * DAY
        self._days = [self._day(number) for number in sorted(self._database.find(DAYS))]
        self._work = self._delete()  # a kill may have cut the last deletion short
        self._waits_for = 0  # the end of this Business Day

    def step(self) -> bool:
        """Call between batches. Each step is short, and says whether more is to do. Raises StoreError."""
        if not self._days or self._age(self._days[-1]) >= DAY:
            self._recorder.begin_day()
            self._recorder.commit()
            self._days.append(self._day(self._database.last))
            return True
        if next(self._work, False):
            return True
        least = self._database.first + 1  # a new folder's start alone is not worth the loss of `replay`
        old = [day for day in self._days if day.batch > least and self._age(day) >= self._kept]
        if old and self._waits_for != self._venue.engine.market.trade_date:
            snapshot, _ = next(self._database.find_backward(SNAPSHOTS), (0, 0))
            if old := [day for day in old if day.batch <= snapshot]:
                self._work = self._cut(old[-1])
                return True
        return False

    def _age(self, day: _Day) -> int:
        """A manual clock may stand for months while heartbeats are stored, so real time counts too."""
        clock = self._venue.clock
        stands = self._venue.options.manual_clock or self._venue.playback is not None
        return max(clock.exchange - day.exchange, clock.wall - day.real if stands else 0)

    def _day(self, number: int) -> _Day:
        return _Day(number, *self._database.batch(number).rows("time"))

    def _cut(self, day: _Day) -> Iterator[bool]:
        database, venue = self._database, self._venue
        archive, busted = Archive(database), self._recorder.busted()
        positions = Positions(database.outliving, venue.engine.risk.cleared)
        counted = trade_date = 0
        for page in map(archive.page, takewhile(day.batch.__gt__, database.find(TRADES))):
            positions.add(archive, page, busted)
            trade_date = page.batch.rows("trades")[-1][TRADE_DATE]
            if (counted := counted + len(page.trades)) >= _TRADES_A_STEP:
                counted = 0
                yield True
        # Around a holiday a Business Day is longer than a day, and its settlement needs all its trades.
        ends = venue.options.start_at is not None and venue.clock.exchange - day.exchange >= self._kept
        if ends and trade_date == venue.engine.market.trade_date:
            self._waits_for = trade_date
        elif all(exec_id > positions.last_exec_id for exec_id in self._recorder.busted() - busted):
            self._recorder.forget_before(day.batch, positions.outliving())
            del self._days[: self._days.index(day)]
            yield from self._delete()

    def _delete(self) -> Iterator[bool]:
        while self._database.delete_some():
            yield True
