"""The reference feed handler, with one mistake or one lawful habit. The argument names the class to run."""

import sys
import time
from pathlib import Path
from struct import unpack_from

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "examples" / "certification"))

from feed_books import SHORT, Order, PitchBooks, TopBooks
from feed_client import GAP_RESPONSE, HEADER, Handler, run, split


def ignoring(books, *types):
    class Ignoring(books):
        def apply(self, message):
            if message[1] not in types:
                super().apply(message)

    return Ignoring


# Mistakes in what a message does to the book

IgnoresLongAdds = ignoring(PitchBooks, 0x21)
IgnoresLongModifies = ignoring(PitchBooks, 0x27)
IgnoresTradeMessages = ignoring(PitchBooks, 0x2A, 0x2B)
IgnoresUnitClear = ignoring(PitchBooks, 0x97)
TopIgnoresUnitClear = ignoring(TopBooks, 0x97)
IgnoresTwoSideUpdates = ignoring(TopBooks, 0xB6, 0xB7)


class TakesEverySpreadAsOneToOne(PitchBooks):
    def answer(self, ask, about):
        answer = super().answer(ask, about)
        return answer // abs(answer) if ask == "leg_ratio" else answer


class TakesCancelledAsLeft(PitchBooks):
    def reduce(self, order_id, size):
        self.orders[order_id].size = size


class ModifyKeepsPriority(PitchBooks):
    def modify(self, order_id, size, price):
        order = self.orders[order_id]
        self.orders[order_id] = Order(order.symbol, order.side, price, size)


class ExecutionDeletesTheOrder(PitchBooks):
    def execute(self, order_id, size, exec_id):
        super().execute(order_id, size, exec_id)
        self.delete(order_id)


class UnsignedShortPrices(PitchBooks):
    def short_price(self, message, offset):
        return unpack_from("<H", message, offset)[0] * SHORT


class BreaksTheLatestTrade(PitchBooks):
    def break_trade(self, exec_id):
        super().break_trade(next(reversed(self.executions)))


class KnowsNoQueuing(PitchBooks):
    def status(self, message):
        if message[14:15] != b"Q":
            super().status(message)


class KeepsTheFirstSettlement(TopBooks):
    def settlement(self, message):
        if message[6:12] not in self.settlements:
            super().settlement(message)


class KeepsVolumeOvernight(PitchBooks):
    def end_session(self):
        self.before_spin()


class SpinsOverItsOldBook(PitchBooks):
    def before_spin(self):
        pass


class KeepsAnEmptySide(TopBooks):
    def one_side(self, scale, symbol, side, price, size):
        if size:
            super().one_side(scale, symbol, side, price, size)


class TakesZeroAsNoPrice(TopBooks):
    def one_side(self, scale, symbol, side, price, size):
        super().one_side(scale, symbol, side, price, size if price else 0)


class CountsABreakAsATrade(TopBooks):
    def trade(self, symbol, size, price, volume, condition):
        super().trade(symbol, size, price, self.volumes[symbol] + size, b" ")


class IgnoresTheStatusInASnapshot(TopBooks):
    def snapshot(self, scale, symbol, *values):
        super().snapshot(scale, symbol, *values[:-1], self.statuses.get(symbol, "S").encode())


# Mistakes in framing, sequencing and recovery


class Stuck(Handler):
    """For a mistake that leaves it behind for good, so that it does not wait long to catch up."""

    PATIENCE_SECONDS = 2.5


class DropsMessagesOfTheWrongSize(Handler):
    def split(self, packet):
        sizes = {0x22: 25, 0x23: 27}
        return [each if sizes.get(each[1], each[0]) == each[0] else b"\2\0" for each in split(packet)]


class StopsAtAnUnknownType(Stuck):
    def on_message(self, sequence, message):
        if message[1] != 0xEE:
            super().on_message(sequence, message)

    def start_spin(self):
        pass


class CountsHeartbeats(Handler):
    def on_packet(self, packet):
        _, count, _, sequence = HEADER.unpack_from(packet)
        self.next += bool(sequence) and not count
        super().on_packet(packet)


class TakesAHeartbeatsSequenceAsSeen(Handler):
    def on_packet(self, packet):
        _, count, _, sequence = HEADER.unpack_from(packet)
        self.next += sequence == self.next and not count
        super().on_packet(packet)


class AppliesDuplicates(Handler):
    def takes(self, destination):
        return destination["line"] == "A"

    def on_message(self, sequence, message):
        if sequence < self.next:
            self.books.apply(message)
        super().on_message(sequence, message)


class AppliesOnArrival(Handler):
    def on_message(self, sequence, message):
        if sequence >= self.next and sequence not in self.waiting:
            self.books.apply(message)
            self.waiting[sequence] = b"\2\0"


class ArbitratesByPacket(Stuck):
    def on_packet(self, packet):
        if HEADER.unpack_from(packet)[3] >= self.next:
            super().on_packet(packet)


class SkipsGaps(Handler):
    def recover(self):
        self.next = min(self.waiting, default=self.highest + 1)
        self.apply_waiting()


class IgnoresHeartbeats(Stuck):
    def on_packet(self, packet):
        if packet[2]:
            super().on_packet(packet)


class AsksForTheWholeGap(Handler):
    MOST_IN_A_REQUEST = 65_535


class FloodsTheProxy(Handler):
    MOST_IN_A_REQUEST, MOST_REQUESTS_AT_ONCE = 1, 1_000

    def recover(self):
        for _ in range(4):
            super().recover()


class NeverAsksAgain(Stuck):
    RETRY_SECONDS = 3_600


class SendsNoHeartbeats(Handler):
    HEARTBEAT_SECONDS = 3_600


class NeverFallsBackOnASpin(Stuck):
    def on_proxy(self, message):
        pass


class DropsWhatComesDuringASpin(Handler):
    def spun(self, sequence):
        super().spun(self.highest)


class AppliesWhatTheSpinHad(Handler):
    def spun(self, sequence):
        for number in sorted(self.waiting):
            if number <= sequence:
                self.books.apply(self.waiting[number])
        super().spun(sequence)


class KeepsItsSequenceOvernight(Stuck):
    def end_session(self):
        self.books.end_session()


class NeverLogsInAgain(Stuck):
    connected = False

    def connect(self):
        if not self.connected:
            self.connected = True
            super().connect()

    def recover(self):
        if self.proxy:
            super().recover()


# Lawful habits


class ReadsOnlyLineB(Handler):
    def takes(self, destination):
        return destination["line"] == "B" or destination["channel"] == "gap"


class SpinsForEveryGap(Handler):
    def connect(self):
        pass

    def recover(self):
        self.start_spin()


class AsksAtOnceInSmallPieces(Handler):
    MOST_IN_A_REQUEST, OTHER_LINE_SECONDS = 15, 0


class ConnectsOnlyForAGap(Handler):
    asking = False

    def connect(self):
        if self.asking:
            super().connect()

    def recover(self):
        self.asking = True
        super().recover()

    def on_proxy(self, message):
        super().on_proxy(message)
        self.proxy.closed |= message[1] == GAP_RESPONSE


class RecoversByThePeriodicRefresh(Handler):
    """TOP, "Periodic Refresh": it goes on past a gap, and one loop of snapshots puts it right."""

    stale_until = 0

    def recover(self):
        SkipsGaps.recover(self)
        self.stale_until = time.monotonic() + 4.5

    def on_packet(self, packet):
        if not HEADER.unpack_from(packet)[3] and time.monotonic() < self.stale_until:
            for message in split(packet):
                self.books.apply(message)
        super().on_packet(packet)

    def has_applied(self, sequence):
        return super().has_applied(sequence) and time.monotonic() >= self.stale_until


if __name__ == "__main__":
    chosen = globals()[sys.argv[1]]
    if not issubclass(chosen, Handler):
        chosen = type("WithBooks", (Handler,), {"BOOKS": dict.fromkeys(("pitch", "top"), chosen)})
    run(chosen)
