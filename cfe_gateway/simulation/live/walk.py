"""A random walk that can be read at any moment, without being walked there.

It is a sum of waves, each twice as long as the last, with a seeded random height at each of its ends. Heights
that grow as the square root of the length make it a Brownian motion, from seconds up to the longest wave,
beyond which it comes back. So a price depends on the seed and the time alone, not on how the clock got there.
"""

from functools import lru_cache
from math import sqrt
from random import Random
from typing import Final

from cfe_gateway.engine.clock import SECOND

_WAVES: Final = 22  # the longest lasts 24 days
_YEAR_SECONDS: Final = 365 * 86_400
# Over any interval, the waves together vary by this many times one whose length is that interval.
_OVERLAP: Final = 13 / 3
_HEIGHTS: Final = [sqrt(2**wave / _YEAR_SECONDS / _OVERLAP) for wave in range(_WAVES)]


def walk(name: str, elapsed: int) -> float:
    """Its variance is 1 a year."""
    return sum(height * wave(name, elapsed, 2**number) for number, height in enumerate(_HEIGHTS))


def wave(name: str, elapsed: int, seconds: int) -> float:
    number, part = divmod(elapsed, seconds * SECOND)
    start, end = _ends(name, seconds, number)
    return start + (end - start) * part / (seconds * SECOND)


@lru_cache(maxsize=2_048)
def _ends(name: str, seconds: int, number: int) -> tuple[float, float]:
    start, end = (Random(f"{name} {seconds} {each}").gauss(0, 1) for each in (number, number + 1))
    return start, end
