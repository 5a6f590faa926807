"""The live market's takers, who trade with whatever is at the best price."""

from contextlib import suppress
from random import Random

from cfe_gateway.engine.instrument import TRADING, Instrument
from cfe_gateway.engine.order import BUY, IOC, SELL
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.simulation.live.quotes import spacing
from cfe_gateway.simulation.live.values import Values
from cfe_gateway.simulation.trader import Trader


def arrivals(random: Random, mean: float) -> int:
    """A Poisson count."""
    count = 0
    while (mean := mean - random.expovariate(1)) > 0:
        count += 1
    return count


def take(taker: Trader, values: Values, instrument: Instrument, random: Random) -> None:
    """Most orders are small, and take the side whose price is the nearer to the value."""
    if instrument.book.state != TRADING:
        return
    step, value = spacing(instrument), values.of(instrument)
    side = BUY if random.random() < 0.25 + 0.5 * (value / step % 1) else SELL
    size = min(1 + int(random.lognormvariate(1.5, 1.2)), 300)
    best = instrument.book.best(-side)
    if best and (best[0] - value) * side <= 3 * step:
        with suppress(Refusal):
            taker.send(instrument, side, size, best[0] + side * step * (size > 50), IOC)
