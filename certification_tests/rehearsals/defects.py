"""Versions of the example trader with one defect each, and what the report must say of each."""

from dataclasses import replace
from typing import NamedTuple

from certification_tests.rehearsals import kinds
from certification_tests.rehearsals.stage import BoeSession, FixSession, Trader

BOTH = ("alpha-boe", "alpha-fix")


class Defect(NamedTuple):
    name: str
    finding: str  # how the name of a failed test begins
    words: str  # in its text, or in an explanation of a position
    ports: tuple
    options: dict


DEFECTS = []


def defect(finding, words="", ports=BOTH, **options):
    def register(version):
        role = (
            "trader" if issubclass(version, Trader) else "boe" if issubclass(version, BoeSession) else "fix"
        )
        on = ports if role == "trader" else (f"alpha-{role}",)
        DEFECTS.append(Defect(version.__name__, finding, words, on, {role: version, **options}))
        return version

    return register


# Coverage


@defect("coverage.resting-fill", "never arose")
class Idle(Trader):
    def act(self):
        pass


@defect("coverage.unseen-fills", "never arose")
class NeverRests(Trader):
    def enter(self, order, name=None):
        super().enter(replace(order, immediate=True), name)


class StaysAway:
    def drop(self):
        super().drop()
        self.retry_at = float("inf")


@defect("expectation.1", "No login")
class BoeStaysAway(StaysAway, BoeSession): ...


@defect("expectation.1", "No login")
class FixStaysAway(StaysAway, FixSession): ...


# Wrong beliefs about orders


@defect("conduct.amended_dead_order", "was cancelled")
class IgnoresUnaskedCancels(Trader):
    def on_cancelled(self, news):
        if news.reason in ("U", "N"):
            super().on_cancelled(news)


@defect("conduct.amended_dead_order", "was filled")
class KeepsFilledOrders(Trader):
    def on_filled(self, news):
        super().on_filled(news._replace(leaves=1))


@defect("conduct.amended_dead_order", "replaced")
class KeepsTheReplacedId(Trader):
    def on_modified(self, news):
        super().on_modified(news._replace(id=news.replaces))

    def on_amendment_rejected(self, news):
        if order := self.orders.pop(news.id, None):
            self.orders[news.id] = replace(order, amending=False)


@defect("conduct.amended_dead_order", "was rejected")
class TakesRejectsForAcknowledgements(Trader):
    def on_rejected(self, news):
        self.on_accepted(news)
        self.next_at = self.now + 3


# Recovery


@defect("conduct.missed_messages", "never recovered")
class SkipsTheReplay(BoeSession):
    def replay_wanted(self):
        return {"ReplayUnspecifiedUnit": "S"}

    def on_login_response(self, message):
        super().on_login_response(message)
        self.received = message.Units[0]["UnitSequence"]


@defect("conduct.missed_messages", "never recovered")
class IgnoresGaps(FixSession):
    def in_sequence(self, message):
        self.received = message.seq_num
        return True


@defect("conduct.wrong_recovery_number", "too low")
class RestartsItsNumbers(FixSession):
    def log_in(self):
        self.sent = 0
        super().log_in()


@defect("conduct.wrong_recovery_number", "not above")
class IgnoresClientSequence(BoeSession):
    def on_login_response(self, message):
        super().on_login_response(message)
        self.sent = 0


@defect("conduct.order_during_replay")
class TradesDuringTheReplay(BoeSession):
    def on_login_response(self, message):
        super().on_login_response(message)
        self.ready = self.logged_in


class Resends(Trader):
    """It sends again whatever was unanswered when its connection went."""

    doubtful = ()

    def step(self, now, market):
        if self.session.ready:
            self.doubtful = [(name, order) for name, order in self.orders.items() if not order.acknowledged]
        super().step(now, market)

    def on_recovered(self, news):
        super().on_recovered(news)
        for name, order in self.doubtful:
            self.enter(replace(order, acknowledged=False), self.name_again(name))


@defect("conduct.duplicate_order", "again,")
class ResendsUnderTheSameId(Resends):
    def name_again(self, name):
        return name


@defect("conduct.duplicate_order", "again as")
class ResendsUnderNewIds(Resends):
    def name_again(self, name):
        return None


@defect("conduct.duplicate_order", "again as", attributes={"cancel_on_disconnect": "none"})
class WronglyAssumesCancelOnDisconnect(Resends):
    def step(self, now, market):
        if self.session.ready:
            self.doubtful = list(self.orders.items())
        Trader.step(self, now, market)

    def on_recovered(self, news):
        self.orders.clear()
        super().on_recovered(news)

    def name_again(self, name):
        return None


@defect("conduct.rejected_report", "tag 29999", scenario="bad-network")
class RejectsUnknownTags(FixSession):
    """As QuickFIX does with its dictionary and its default settings."""

    def news_of(self, message):
        if message.get(29999) is None:
            return super().news_of(message)
        return self.send("3", {45: message.seq_num, 371: 29999, 373: 0, 58: "Invalid tag number"})


@defect("conduct.wrong_recovery_number", "kept its numbers", scenario="holiday-weekend")
class KeepsItsFixNumbersOverARestart(kinds.ResetsOnComplaint):
    learns = False


# Not taking no for an answer


@defect("conduct.orders_into_halt", "halted")
class IgnoresHalts(Trader):
    def back_off(self, news):
        if news.reason != "H":
            super().back_off(news)

    def act(self):
        self.orders.clear()
        super().act()


@defect("conduct.orders_into_lockout", "locked out")
class IgnoresLockouts(Trader):
    def back_off(self, news):
        if news.reason != "f":
            super().back_off(news)


@defect("conduct.orders_into_halt", "halted", kinds.QUOTE_PORT, boe=kinds.QuotingBoe)
class QuotesThroughAHalt(kinds.Quoter):
    def back_off(self, news):
        pass


@defect("conduct.runaway_loop", "all refused")
class RetriesAtOnce(Trader):
    def on_rejected(self, news):
        if order := self.orders.pop(news.id, None):
            self.enter(order)


@defect("conduct.runaway_loop", "kept on")
class LoopsAfterABust(Trader):
    frantic_until = 0

    def on_busted(self, news):
        super().on_busted(news)
        self.frantic_until = self.now + 10

    def step(self, now, market):
        super().step(now, market)
        for _ in range(4 * (now < self.frantic_until and self.session.ready)):
            self.orders.clear()
            self.act()


@defect("conduct.reused_cl_ord_id")
class ReusesIds(Trader):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.ids = (f"A{number % 40}" for number in range(10**6))


@defect("conduct.missed_heartbeats", scenario="risk-limits")
class NeverBeats(BoeSession):
    def keep_alive(self):
        pass

    def write(self, frame):
        if not 12 < self.now % 60 < 19:
            super().write(frame)


@defect("conduct.reconnect_storm", scenario="bad-network")
class ReconnectsAtOnce(BoeSession):
    def drop(self):
        super().drop()
        self.retry_at = 0


@defect("expectation.2", "No disconnect", scenario="bad-network")
class NeverNoticesSilence(BoeSession):
    silence = 1000


@defect("expectation.4", "No login", scenario="bad-network")
class KnowsOnePort(BoeSession):
    def __init__(self, entry, line):
        super().__init__(entry | {"secondary_port": None}, line)


@defect("conduct.wrong_recovery_number", scenario="holiday-weekend")
class KeepsItsNumbersOverARestart(BoeSession):
    def start_day(self):
        pass


# Positions


@defect("positions", "ignored the bust")
class IgnoresBusts(Trader):
    def on_busted(self, news):
        pass


@defect("positions", "correction for a bust")
class TakesCorrectionsForBusts(Trader):
    on_corrected = Trader.on_busted


@defect("positions", "ignored the fills that came in a replay")
class IgnoresReplayedFills(Trader):
    def on_filled(self, news):
        super().on_filled(news._replace(quantity=0) if news.replayed else news)


@defect("positions", "ignored partial fills")
class IgnoresPartialFills(Trader):
    def on_filled(self, news):
        super().on_filled(news._replace(quantity=0) if news.leaves else news)


@defect("positions", "crossed its cancel")
class ForgetsAnOrderOnceItCancels(Trader):
    def cancel(self, name):
        super().cancel(name)
        del self.orders[name]

    def on_filled(self, news):
        super().on_filled(news if news.id in self.orders else news._replace(quantity=0))


@defect("positions", "wrong way round")
class HasTheSignReversed(Trader):
    def on_filled(self, news):
        super().on_filled(news._replace(quantity=-news.quantity))


@defect("positions", "legs of its spreads", trades="spread")
class IgnoresLegs(kinds.SpreadBoe):
    def trade(self, news, message, exec_id):
        return super().trade(news, message, exec_id)._replace(quantity=0)


class ReplaysTheDay(BoeSession):
    def replay_wanted(self):
        self.received = 0
        return {"ReplayUnspecifiedUnit": "R"}


@defect("positions", "each time that they were sent", ("alpha-boe",), boe=ReplaysTheDay)
class CountsReplayedFillsAgain(Trader):
    def on_filled(self, news):
        _, before = self.fills.get(news.execution, ("", 0))
        super().on_filled(news._replace(quantity=before + news.quantity))
