"""A made-up day of PITCH, with the book that it leaves. It is packed by the specification's own offsets."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise
from pathlib import Path
from random import Random
from struct import pack
from typing import Final

from cfe_gateway.capture import writer

START: Final = 1_772_463_600  # 09:00 on Monday 2 March 2026, in Chicago
SECONDS: Final = 5 * 3600
MIDNIGHT: Final = START - 9 * 3600
_VX: Final = (20260318, 20260415, 20260519, 20260617, 20260722)
_LEVELS: Final = 8
_USUAL_ORDERS: Final = 4_000

Resting = tuple[bytes, bytes, int, int]  # symbol, side, price, quantity
Packet = tuple[int, int, list[bytes]]  # time, unit, messages


def definition(symbol: bytes, product: bytes, expiry: int, legs: tuple[tuple[int, bytes], ...] = ()) -> bytes:
    fields = (symbol, 0, product.ljust(6), 0, expiry, 1000, b"A", 500, len(legs), 45 if legs else 0, 0)
    fixed = pack("<BBI6sI6sBIHcqBBBI", 45 + 10 * len(legs), 0xBB, 0, *fields, 0 if legs else expiry)
    return fixed + b"".join(pack("<i6s", *leg) for leg in legs)


class Day:
    """Five VX months and four spreads on unit 1, and an IBHY month on unit 2."""

    def __init__(self, messages: int, seed: int = 0) -> None:
        self.orders: dict[int, Resting] = {}  # in the order in which they gained priority
        self.messages = messages
        self._random = Random(seed)
        self._ids = count(10**15)
        self._live: list[int] = []  # with some that have gone
        self._queues: defaultdict[tuple[bytes, bytes, int], dict[int, None]] = defaultdict(dict)
        months = [b"000V%02d" % number for number in range(len(_VX))]
        spreads = {
            b"000S%02d" % at: ((-1, near), (1, far)) for at, (near, far) in enumerate(pairwise(months))
        }
        self._terms = {symbol: (1, 200_000 + 10_000 * at, 500) for at, symbol in enumerate(months)}
        self._terms |= dict.fromkeys(spreads, (1, 10_000, 100)) | {b"000H00": (2, 1_700_000, 100)}
        self._symbols = list(self._terms)
        self._definitions = {
            1: [definition(symbol, b"VX", expiry) for symbol, expiry in zip(months, _VX, strict=True)]
            + [definition(symbol, b"VX", _VX[0], legs) for symbol, legs in spreads.items()],
            2: [definition(b"000H00", b"IBHY", 20260601)],
        }

    def write(self, path: Path) -> None:
        sequences = dict.fromkeys(self._definitions, 1)
        with path.open("wb") as file:
            file.write(writer.FILE_HEADER)
            for time, unit, messages in self.packets():
                body = b"".join(messages)
                payload = pack("<HBBI", 8 + len(body), len(messages), unit, sequences[unit]) + body
                file.write(
                    writer.udp_record(time, ("10.0.0.1", 1), ("224.0.131.132", 30_000 + unit), payload)
                )
                sequences[unit] += len(messages)

    def packets(self) -> Iterator[Packet]:
        """`orders` is the book after the latest packet."""
        sent, seconds = 0, dict.fromkeys(self._definitions, START)
        for unit, definitions in self._definitions.items():
            states = [
                pack("<BBI6s2sc3s", 18, 0x31, 0, each[6:12], b"  ", b"T", b"   ") for each in definitions
            ]
            opening = [pack("<BBII", 10, 0x20, START - MIDNIGHT, START), *definitions, *states]
            sent += len(opening)
            yield START * 10**9, unit, opening
        while sent < self.messages:
            second, offset = divmod(START * 10**9 + sent * SECONDS * 10**9 // self.messages, 10**9)
            unit, messages = self._event(offset)
            if seconds[unit] != second:
                seconds[unit] = second
                messages.insert(0, pack("<BBII", 10, 0x20, second - MIDNIGHT, second))
            sent += len(messages)
            yield second * 10**9 + offset, unit, messages
        self.messages = sent

    def _event(self, offset: int) -> tuple[int, list[bytes]]:
        random, chance = self._random, self._random.random()
        order_id = self._pick() if chance >= (0.45 if len(self.orders) < _USUAL_ORDERS else 0.25) else None
        if order_id is None:
            symbol, side, order_id = (
                random.choice(self._symbols),
                random.choice((b"B", b"S")),
                next(self._ids),
            )
            price, size = self._price(symbol, side), random.randint(1, 50)
            self._rest(order_id, (symbol, side, price, size))
            self._live.append(order_id)
            message = pack("<BBIQcH6sh", 25, 0x22, offset, order_id, side, size, symbol, price // 100)
            return self._terms[symbol][0], [message]
        symbol, side, price, size = self.orders[order_id]
        if chance < 0.70:
            self._take(order_id, size)
            messages = [pack("<BBIQ", 14, 0x29, offset, order_id)]
        elif chance < 0.90:
            self._take(order_id, size)
            price, size = self._price(symbol, side), random.randint(1, 50)
            self._rest(order_id, (symbol, side, price, size))
            messages = [pack("<BBIQIq", 26, 0x27, offset, order_id, size, price)]
        elif chance < 0.96:
            self._take(order_id, 1)
            messages = [pack("<BBIQH", 16, 0x26, offset, order_id, 1)]
        else:
            messages = self._sweep(symbol, side, offset)
        return self._terms[symbol][0], messages

    def _sweep(self, symbol: bytes, side: bytes, offset: int) -> list[bytes]:
        _, middle, tick = self._terms[symbol]
        step = -tick if side == b"B" else tick
        best = next(
            q for level in range(1, _LEVELS + 1) if (q := self._queues[symbol, side, middle + level * step])
        )
        left, messages = self._random.randint(1, 60), [pack("<BBI", 6, 0xBC, offset)]
        while left and best:
            order_id = next(iter(best))
            size = min(left, self.orders[order_id][3])
            messages.append(pack("<BBIQIQc", 27, 0x23, offset, order_id, size, next(self._ids), b" "))
            self._take(order_id, size)
            left -= size
        return [*messages, pack("<BBI", 6, 0xBD, offset)]

    def _price(self, symbol: bytes, side: bytes) -> int:
        _, middle, tick = self._terms[symbol]
        return middle + self._random.randint(1, _LEVELS) * (-tick if side == b"B" else tick)

    def _pick(self) -> int | None:
        live = self._live
        while live:
            at = self._random.randrange(len(live))
            if live[at] in self.orders:
                return live[at]
            live[at] = live[-1]
            live.pop()
        return None

    def _rest(self, order_id: int, order: Resting) -> None:
        self.orders[order_id] = order
        self._queues[order[:3]][order_id] = None

    def _take(self, order_id: int, quantity: int) -> None:
        symbol, side, price, size = self.orders[order_id]
        if quantity < size:
            self.orders[order_id] = symbol, side, price, size - quantity
        else:
            del self.orders[order_id], self._queues[symbol, side, price][order_id]
