"""Orders a second: against the peer, with a data folder, and with a PITCH subscriber."""

from collections.abc import Iterator, Sequence
from statistics import median

from benchmarks.boe_flows import BoeSession
from benchmarks.fix_flows import FixSession
from benchmarks.load import Session, Timing, pipelined
from benchmarks.report import Ratio, Row
from benchmarks.run import Exchange, Run
from benchmarks.subscriber import Subscriber


class Contender:
    """A port and its repeats of the standard workload."""

    def __init__(self, session: Session, symbol: str, orders: int) -> None:
        self.session, self.symbol, self.orders = session, symbol, orders
        self.timings: list[Timing] = []

    @property
    def rates(self) -> list[float]:
        return [timing.rate for timing in self.timings]

    def burst(self, orders: int) -> Timing:
        with self.session as session:
            return pipelined(session.trades(self.symbol, orders))

    def __str__(self) -> str:
        return f"{median(self.rates):,.0f}"


def boe(run: Run, exchange: Exchange) -> Contender:
    return Contender(BoeSession(exchange.ports["alpha-boe"]), exchange.symbols[0], run.sizes.boe_orders)


def fix(run: Run, exchange: Exchange) -> Contender:
    return Contender(FixSession(exchange.ports["alpha-fix"]), exchange.symbols[0], run.sizes.fix_orders)


def race(run: Run, contenders: Sequence[Contender]) -> None:
    """Each in turn, again and again, after a short burst that is not counted."""
    for contender in contenders:
        contender.burst(_warm_up(contender))
    for _ in range(run.sizes.repeats):
        for contender in contenders:
            contender.timings.append(contender.burst(contender.orders))


def _warm_up(contender: Contender) -> int:
    return contender.orders // 20 * 2


def against_peer(run: Run) -> Iterator[Row]:
    with run.exchange() as exchange, run.server("benchmarks.servers.peer") as server:
        peer = Contender(FixSession(server.ready), exchange.symbols[0], run.sizes.peer_orders)
        over_boe, over_fix = boe(run, exchange), fix(run, exchange)
        race(run, [over_boe, peer, over_fix])
    yield Row("The peer's orders a second", str(peer))
    yield times_the_peer("BOE orders a second", over_boe, peer, 10)
    yield times_the_peer("FIX orders a second", over_fix, peer, 4.5)
    yield generator_use([over_boe, over_fix, peer])


def times_the_peer(measure: str, ours: Contender, peer: Contender, target: float) -> Row:
    ratio = Ratio(ours.rates, peer.rates)
    return Row(measure, f"{ours}: {ratio.times()}", f"{target} times the peer or more", ratio.value >= target)


def share_kept(measure: str, with_it: Contender, without: Contender, target: float) -> Row:
    ratio = Ratio(with_it.rates, without.rates)
    figure = f"{with_it} against {without}: {ratio.percent()}"
    return Row(measure, figure, f"{target:.0%} or more", ratio.value >= target)


def generator_use(contenders: Sequence[Contender]) -> Row:
    busiest = max(timing.generator_seconds / timing.seconds for each in contenders for timing in each.timings)
    return Row("The generator's use of a core, at most", f"{busiest:.0%}", "under 50%", busiest < 0.5)


def with_data_dir(run: Run) -> Iterator[Row]:
    with run.exchange() as plain, run.exchange(stored=True) as stored:
        contenders = _side_by_side(run, plain, stored)
    yield from _compare("`--data-dir`", contenders)


def with_pitch(run: Run) -> Iterator[Row]:
    with run.exchange() as plain, run.exchange() as published, Subscriber(published) as subscriber:
        contenders = _side_by_side(run, plain, published)
        orders = sum(_warm_up(each) + each.orders * len(each.timings) for each in contenders[1::2])
        subscriber.require_executions(orders // 2)
    yield from _compare("a PITCH subscriber", contenders)


def _side_by_side(run: Run, plain: Exchange, other: Exchange) -> list[Contender]:
    contenders = [make(run, exchange) for make in (boe, fix) for exchange in (plain, other)]
    race(run, contenders)
    return contenders


def _compare(feature: str, contenders: Sequence[Contender]) -> Iterator[Row]:
    for protocol, (without, with_it) in (("BOE", contenders[:2]), ("FIX", contenders[2:])):
        yield share_kept(f"{protocol} orders a second with {feature}", with_it, without, 0.7)
