"""Faults of a whole unit of a feed, which both lines share. Those of one line are in `lines`."""

from collections import Counter
from typing import Literal

UnitFault = Literal["extend", "unknown", "refuse_gap", "lose_gap", "slow_spin"]

_GROWTH = b"\x07\x29\xa5\xa5\xa5\xa5\xa5"  # a reader that stops short takes it for a Delete Order
_UNKNOWN = b"\x0d\xee" + bytes(4) + _GROWTH
_LONGEST = 255


class UnitFaults:
    def __init__(self) -> None:
        self.to_come: Counter[UnitFault] = Counter()  # messages, requests or spins; empty if there are none
        self.gap_status = "U"
        self.spin_delay = 0

    def take(self, kind: UnitFault) -> bool:
        """Whether this one is affected."""
        if kind not in self.to_come:
            return False
        self.to_come -= Counter((kind,))
        return True

    def alter(self, messages: list[bytes]) -> list[bytes]:
        """PITCH and TOP, "Message Format": CFE may add types, and grow any message, without notice."""
        altered = []
        for message in messages:
            if self.take("unknown"):
                altered.append(_UNKNOWN)
            if len(message) + len(_GROWTH) <= _LONGEST and self.take("extend"):
                message = bytes([len(message) + len(_GROWTH)]) + message[1:] + _GROWTH
            altered.append(message)
        return altered
