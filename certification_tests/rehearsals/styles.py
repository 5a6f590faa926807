"""Versions of the example trader that do things another way, and are sound."""

from dataclasses import replace
from decimal import Decimal

from certification_tests.rehearsals.defects import BOTH, ReplaysTheDay
from certification_tests.rehearsals.kinds import KINDS
from certification_tests.rehearsals.stage import BoeSession, FixSession, Order, Trader

KEEPS_ORDERS = {"cancel_on_disconnect": "none"}


def paced(seconds, pause=1.0):
    class Paced(Trader):
        def act(self):
            super().act()
            self.next_at = self.now + seconds

        def back_off(self, news):
            self.next_at = self.now + pause

    return Paced


class Fast(Trader):
    """Forty requests a second, and more in baskets."""

    def act(self):
        for _ in range(self.random.choice((1, 1, 1, 4))):
            super().act()
        self.next_at = self.now


class NeverAmends(Trader):
    def act(self):
        self.orders.clear()
        super().act()


class OneLots(NeverAmends):
    """Its orders are nearly all alike."""

    def enter(self, order, name=None):
        price = order.price if order.immediate else Decimal(17 - 2 * order.side)
        super().enter(replace(order, quantity=1, price=price), name)


class Cycles(Trader):
    """The same 27 orders again and again, which takes about as long as the silence lasts."""

    turn = 0

    def act(self):
        self.turn = turn = (self.turn + 1) % 27
        side, immediate = (1, -1)[turn % 2], turn % 3 == 0
        self.first = getattr(self, "first", self.market.bid)
        price = self.first + side * (Decimal("0.5") if immediate else -1)
        self.enter(Order(self.market.symbol, side, 1 + turn, price, immediate))


class CyclesUnevenly(Cycles):
    def act(self):
        self.turn += self.random.random() < 0.15
        super().act()


class Alternates(NeverAmends):
    """A short pattern, at prices that follow the market."""

    turn = 0

    def enter(self, order, name=None):
        self.turn += 1 + (self.random.random() < 0.1)
        side, immediate = (1, -1)[self.turn % 2], self.turn % 5 < 2
        price = self.price(-side, -2) if immediate else self.price(side, 3)
        super().enter(Order(order.symbol, side, 1 + self.turn % 3, price, immediate), name)


class WaitsForEachReply(Trader):
    def act(self):
        if all(order.acknowledged and not order.amending for order in self.orders.values()):
            super().act()


class Replenishes(Trader):
    """It enters again, on the same terms, every resting order that fills or that the exchange cancels."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.again = []

    def on_filled(self, news):
        self.remember(news)
        super().on_filled(news)

    def on_cancelled(self, news):
        if news.reason != "U":
            self.remember(news)
        super().on_cancelled(news)

    def remember(self, news):
        if not news.leaves and (order := self.orders.get(news.id)) and not order.immediate:
            self.again.append(replace(order, acknowledged=False, amending=False))

    def act(self):
        again, self.again = self.again[:10], []
        for order in again:
            self.enter(order)
        super().act()


class EntersAgainWhatWasCancelled(Replenishes):
    on_filled = Trader.on_filled


class CancelsAllAfterALogin(Trader):
    def on_recovered(self, news):
        super().on_recovered(news)
        if isinstance(self.session, BoeSession):
            self.session.request("MassCancelOrder", MassCancelId=next(self.ids), MassCancelInst="AS")
        else:
            self.session.request("F", {11: next(self.ids), 7695: next(self.ids), 7700: "AS"})
        again, self.orders = self.orders.values(), {}
        for order in again:
            self.enter(replace(order, acknowledged=False))


class CancelsEachAfterALogin(Trader):
    """For safety it cancels all that it had, whatever the replay has just said of them."""

    known = ()

    def step(self, now, market):
        if self.session.ready:
            self.known = list(self.orders)
        super().step(now, market)

    def on_recovered(self, news):
        super().on_recovered(news)
        for name in self.known:
            self.session.cancel(next(self.ids), name)


class AssumesCancelOnDisconnect(Trader):
    def step(self, now, market):
        super().step(now, market)
        if not self.session.ready:
            self.orders.clear()


class TriesTwoSidedTwiceASecond(paced(0.25, 0.5)):
    def act(self):
        super().act()
        self.enter(Order(self.market.symbol, 1, 1, self.price(-1, 0), True))


class SlowToReturn:
    def drop(self):
        super().drop()
        self.retry_at = self.now + 5


class SlowBoe(SlowToReturn, BoeSession): ...


class SlowFix(SlowToReturn, FixSession):
    interval, silence = 30, 60


class PatientBoe(BoeSession):
    """It trusts TCP: it looks for no gap and no silence."""

    silence = 1000

    def in_sequence(self, number):
        self.received = number
        return True


STYLES = {
    "slow": {"trader": paced(0.7)},
    "fast": {"trader": Fast},
    "fast, and hears late": {"trader": Fast, "lag": 0.7},
    "hears late": {"lag": 0.9},
    "hears very late": {"lag": 1.2},
    "stops for long after a reject": {"trader": paced(0.3, 8)},
    "tries twice a second": {"trader": TriesTwoSidedTwiceASecond},
    "slow to reconnect": {"boe": SlowBoe, "fix": SlowFix, "trader": paced(0.4)},
    "trusts TCP": {"boe": PatientBoe, "ports": ["alpha-boe"]},
    "replays the whole day": {"boe": ReplaysTheDay, "ports": ["alpha-boe"]},
    "is not sent busts": {"attributes": {"send_trade_breaks": False}, "ports": ["alpha-fix"]},
    "several ports": {"ports": ["alpha-boe alpha-boe-2 alpha-fix"]},
    "on a quoting port": {"ports": ["alpha-quote"]},
    "keeps its orders": {"attributes": KEEPS_ORDERS},
    **{
        version.__name__ + suffix: {"trader": version, "attributes": attributes}
        for version in (
            NeverAmends,
            OneLots,
            Cycles,
            CyclesUnevenly,
            Alternates,
            WaitsForEachReply,
            Replenishes,
            EntersAgainWhatWasCancelled,
            CancelsAllAfterALogin,
            CancelsEachAfterALogin,
        )
        for suffix, attributes in (("", {}), (", keeping its orders", KEEPS_ORDERS))
    },
    "AssumesCancelOnDisconnect": {"trader": AssumesCancelOnDisconnect},
    **KINDS,
}


def runs_of(style):
    """The ports of each run, with the style's options."""
    options = dict(STYLES[style])
    return [(ports.split(), options) for ports in options.pop("ports", BOTH)]
