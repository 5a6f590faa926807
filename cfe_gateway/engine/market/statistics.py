"""What one instrument has done this Business Day, for settlement and the End of Day Summary."""

from operator import attrgetter
from typing import Any

from cfe_gateway.engine.events import Trade


class Statistics:
    __slots__ = (
        "block_volume",
        "ecrp_volume",
        "high",
        "high_bid",
        "last",
        "last_two_sided",
        "low",
        "low_offer",
        "open",
        "volume",
    )

    def __init__(self) -> None:
        self.start_day()

    def start_day(self) -> None:
        self.last_two_sided: tuple[int, int] | None = None  # the best bid and offer
        self.high_bid: int | None = None
        self.low_offer: int | None = None
        self.forget_trades()

    def forget_trades(self) -> None:
        self.open: int | None = None
        self.high: int | None = None
        self.low: int | None = None
        self.last: int | None = None
        self.volume = 0  # with the two below
        self.block_volume = 0
        self.ecrp_volume = 0

    def count(self, trade: Trade) -> None:
        self.volume += trade.quantity
        if trade.kind == "block":
            self.block_volume += trade.quantity
        elif trade.kind == "ecrp":
            self.ecrp_volume += trade.quantity
        elif (price := trade.price) != self.last:
            self.last = price
            if self.open is None:
                self.open = price
            if self.high is None or price > self.high:
                self.high = price
            if self.low is None or price < self.low:
                self.low = price

    def figures(self) -> dict[str, Any]:
        """Those that differ from a new day's."""
        if every_figure(self) == _BLANK_VALUES:  # as most of the thousands of spreads are
            return {}
        return {name: value for name, blank in _BLANK.items() if (value := getattr(self, name)) != blank}

    def restore_figures(self, figures: dict[str, Any]) -> None:
        for name, value in (_BLANK | figures).items():
            setattr(self, name, tuple(value) if isinstance(value, list) else value)


_BLANK = {name: getattr(Statistics(), name) for name in Statistics.__slots__}
every_figure = attrgetter(*_BLANK)
_BLANK_VALUES = tuple(_BLANK.values())
