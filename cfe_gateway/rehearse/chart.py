"""The timeline as shapes on a page: a price and a position for each contract, and a lane for each event."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from cfe_gateway.rehearse.verdict import Report

WIDTH, LEFT, RIGHT = 1000, 170, 984
PLOT_HEIGHT, PLOT_GAP, LANE_HEIGHT = 96, 34, 19
MOST_CONTRACTS: Final = 3
MOST_MARKS: Final = 400  # in one plot or lane

Point = tuple[float, float]


class Mark(NamedTuple):
    x: float
    y: float
    kind: str
    text: str
    width: float = 0


@dataclass
class Plot:
    title: str
    top: int
    kind: str
    path: str = ""
    levels: list[tuple[float, str]] = field(default_factory=list)  # the grid's lines and their labels
    marks: list[Mark] = field(default_factory=list)


class Lane(NamedTuple):
    name: str
    y: int
    marks: list[Mark]


class Chart:
    width, left, right = WIDTH, LEFT, RIGHT

    def __init__(self, report: Report) -> None:
        timeline = report["timeline"]
        self._seconds = max(timeline["seconds"], 1)
        self.plots: list[Plot] = []
        trades = [each for each in report["executions"] if not each["is_spread"]]
        busiest = Counter(each["contract"] for each in (*trades, *timeline["prices"]))
        for contract, _ in busiest.most_common(MOST_CONTRACTS):
            own = [each for each in trades if each["contract"] == contract]
            points: list[Report] = next(
                (each["points"] for each in timeline["prices"] if each["contract"] == contract), []
            )
            self._price(contract, [(each["at"], float(each["price"])) for each in points], own)
            self._position(contract, own)
        self.left_out = max(0, len(busiest) - MOST_CONTRACTS)
        top = len(self.plots) * (PLOT_HEIGHT + PLOT_GAP) + 26
        self.lanes = [
            Lane(name, y, [mark._replace(y=y) for mark in _thinned(marks)])
            for index, (name, marks) in enumerate(self._lanes(report).items())
            for y in [top + index * LANE_HEIGHT]
        ]
        self.bottom = top + len(self.lanes) * LANE_HEIGHT
        step = next(each for each in (1, 2, 5, 10, 30, 60, 300, 1800, 10**9) if self._seconds / each <= 14)
        self.ticks = [(self._x(at), f"{at} s") for at in range(0, int(self._seconds) + 1, step)]

    def _x(self, at: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * min(at / self._seconds, 1), 1)

    def _plot(self, title: str, kind: str, values: Sequence[float]) -> tuple[Plot, Callable[[float], float]]:
        self.plots.append(plot := Plot(title, len(self.plots) * (PLOT_HEIGHT + PLOT_GAP) + 24, kind))
        low, high = min(values), max(values)

        def y(value: float) -> float:
            return round(plot.top + PLOT_HEIGHT * ((high - value) / (high - low) if high > low else 0.5), 1)

        zero = [0] * (kind == "position" and min(-low, high) > (high - low) / 8)
        plot.levels = [(y(each), f"{each:.10g}") for each in dict.fromkeys((high, *zero, low))]
        return plot, y

    def _price(self, contract: str, points: list[Point], trades: Sequence[Report]) -> None:
        if not (values := [price for _, price in points] + [float(each["price"]) for each in trades]):
            return
        plot, y = self._plot(f"{contract}: the midpoint, and the client's fills", "price", values)
        plot.path = " ".join(f"{self._x(at)},{y(price)}" for at, price in points)
        plot.marks = _thinned(
            [
                Mark(self._x(each["at"]), y(float(each["price"])), each["side"], _words(each))
                for each in trades
            ]
        )

    def _position(self, contract: str, trades: Sequence[Report]) -> None:
        changes = [(each["at"], signed(each)) for each in trades]
        changes += [(each["busted_at"], -signed(each)) for each in trades if each["busted_at"] is not None]
        position, points = 0, [(0.0, 0)]
        for at, change in sorted(changes, key=lambda each: each[0]):
            points += [(at, position), (at, position := position + change)]
        points.append((self._seconds, position))
        title = f"{contract}: the position, by the exchange's count"
        plot, y = self._plot(title, "position", [each for _, each in points])
        plot.path = " ".join(dict.fromkeys(f"{self._x(at)},{y(each)}" for at, each in points))

    def _lanes(self, report: Report) -> dict[str, list[Mark]]:
        lanes: defaultdict[str, list[Mark]] = defaultdict(list)
        events = report["timeline"]["events"]
        sessions = [each for each in events if each["kind"] == "session"]
        for index, each in enumerate(sessions):
            if each["name"] == "login":
                end = next((then for then in sessions[index + 1 :] if then["port"] == each["port"]), None)
                start, stop = self._x(each["at"]), self._x(end["at"] if end else self._seconds)
                text = f"Logged in at {each['at']} s" + (f". {end['text']}" if end else "")
                lanes[each["port"]].append(Mark(start, 0, "session", text, max(stop - start, 1)))
        for kind in ("situation", "step"):
            for each in (each for each in events if each["kind"] == kind):
                text = f"{each['at']} s, {each['name']}: {each['text']}"
                lanes[each["name"] if kind == "situation" else "other steps"].append(
                    Mark(self._x(each["at"]), 0, kind, text)
                )
        for each in report["conduct"]:
            if each["counted"]:
                lanes["faults"].append(
                    Mark(self._x(each["at"]), 0, "breach", f"{each['title']}: {each['text']}")
                )
        return lanes


def signed(execution: Report) -> int:
    return int(execution["quantity"]) * (1 if execution["side"] == "buy" else -1)


def _words(execution: Report) -> str:
    return "{at} s: {side} {quantity} at {price}, execution {exec_id}".format_map(execution)


def _thinned(marks: list[Mark]) -> list[Mark]:
    return marks[:: len(marks) // MOST_MARKS + 1]
