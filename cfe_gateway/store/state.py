"""All the exchange's state but its orders, trades and messages, as small values under flat keys.

Only the keys whose values change are stored. An order can change few of them, so only those are looked at.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, cast

from msgspec import Raw

from cfe_gateway.control.roster import added_firms
from cfe_gateway.engine.market.book import Book
from cfe_gateway.engine.market.statistics import every_figure
from cfe_gateway.engine.order import Order
from cfe_gateway.engine.risk.line import RiskLine
from cfe_gateway.engine.risk.risk import Lockout
from cfe_gateway.engine.trades import Entry
from cfe_gateway.ports.port import Port
from cfe_gateway.store.batch import encode
from cfe_gateway.store.message_log import StoredLog
from cfe_gateway.store.passwords import without_secrets
from cfe_gateway.venue.venue import Venue

State = dict[str, Any]


def family(state: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The values whose keys are `name/...`, by the rest of the key."""
    prefix = f"{name}/"
    return {key.removeprefix(prefix): value for key, value in state.items() if key.startswith(prefix)}


def apply_changes(state: State, changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if value is None:
            state.pop(key, None)
        else:
            state[key] = value


class StateWatch:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._engine = venue.engine
        self._stored: dict[str, bytes] = {}
        self._figures: dict[Book, object] = {}  # as stored since the last review
        self._step_due = 0
        self._listed = self._revision = self._scripted = 0
        self._lockouts: set[Lockout] = set()
        self._counting: set[RiskLine] = set()  # a reset changes these with no event
        self._retrying: list[str] = []
        self._publishing = False

    def needs_review(self) -> bool:
        """Whether a step of the day has been taken, or an instrument has been listed."""
        engine, playback = self._engine, self._venue.playback
        if playback and playback.revision != self._revision:
            return True
        if (script := self._venue.script) and script.changes != self._scripted:
            return True
        return engine.clock.exchange >= self._step_due or engine.instruments.changes != self._listed

    def review(self, more: State, *, whole: bool) -> dict[str, Raw | None]:
        """Every key, or every change. `more` has the keys that the venue does not."""
        state = self.everything() | more
        self._figures.clear()
        removed = {} if whole else dict.fromkeys(key for key in self._stored if key not in state)
        self._stored = {} if whole else {key: data for key, data in self._stored.items() if key in state}
        self._step_due, self._listed = self._engine.day.next_due(), self._engine.instruments.changes
        self._revision = self._venue.playback.revision if self._venue.playback else 0
        self._scripted = self._venue.script.changes if self._venue.script else 0
        return removed | self._changes(state)

    def follow(
        self, orders: Collection[Order], ports: Iterable[Port], trades: Iterable[Entry]
    ) -> dict[str, Raw | None]:
        """The changes that came with these orders and these ports' messages."""
        engine, venue = self._engine, self._venue
        state: State = {f"port/{port.name}": _port(port) for port in dict.fromkeys(ports)}
        instruments = {order.instrument for order in orders}
        if venue.playback:  # a recorded trade may have no order
            state |= venue.playback.changes()
            instruments.update([trade.instrument for trade, _ in trades])
        if self._retrying:
            instruments.update(filter(None, map(engine.instruments.by_symbol.get, self._retrying)))
        # A spread's trade counts in its legs, and a leg's orders open its spreads.
        books = {each.book for each in instruments}
        books.update(*[book.legs for book in books])
        books.update(*[book.watchers for book in books])
        for book in books:
            if (figures := every_figure(book)) != self._figures.get(book):
                self._figures[book] = figures
                state[f"book/{book.instrument.symbol}"] = book.figures()
        if books:
            state["market"] = self._counters()
        self._add_lines(state, self._counting.union([order.risk for order in orders]))
        if engine.risk.lockouts != self._lockouts:
            state["engine/risk"] = self._risk_settings(engine.risk.snapshot())
        if venue.script:
            state |= venue.script.snapshot(whole=False)
        if venue.house.enabled:
            state["house"] = venue.house.snapshot()
        if self._publishing or engine.market.publishing:
            state["feeds"] = self._feeds()
        return self._changes(state)

    def everything(self) -> State:
        engine, venue = self._engine.snapshot(), self._venue
        ports = venue.ports.snapshot()
        instruments = dict(zip(self._engine.instruments.by_symbol, engine.pop("instruments"), strict=True))
        families = {
            "instrument": instruments,
            "book": engine.pop("market")["statistics"],
            "net": {f"{efid}/{pool}": net for efid, pool, net in engine["risk"]["net_bought"]},
            "engine": engine | {"risk": self._risk_settings(engine["risk"])},
            "settings": ports.pop("settings"),
            "port": {port.name: _port(port) for port in venue.ports},
        }
        state = {f"{name}/{key}": value for name, values in families.items() for key, value in values.items()}
        state |= venue.playback.snapshot() if venue.playback else {}
        state |= without_secrets(venue.script.snapshot(whole=True)) if venue.script else {}
        self._add_lines(state, list(self._engine.risk.lines.values()))
        others = {"market": self._counters(), "house": venue.house.snapshot(), "feeds": self._feeds()}
        if (terms := venue.house.terms()) is not None:
            others["live"] = terms
        for name, firm in added_firms(venue).items():
            others[f"added_firm/{name}"] = firm.model_dump(mode="json")
        return state | others | {"ports": ports}

    def _changes(self, state: State) -> dict[str, Raw | None]:
        stored = self._stored
        changes: dict[str, Raw | None] = {}
        for key, value in state.items():
            if (data := encode(value)) != stored.get(key):
                stored[key] = data
                changes[key] = Raw(data)
        return changes

    def _counters(self) -> State:
        counters = self._engine.market.counters()
        self._retrying = [symbol for symbol, *_ in counters["retries"]]
        return counters

    def _feeds(self) -> State:
        self._publishing = self._engine.market.publishing
        return self._venue.feeds.snapshot()

    def _risk_settings(self, risk: State) -> State:
        self._lockouts = set(self._engine.risk.lockouts)
        return risk | {"lines": [], "tripped": [], "net_bought": []}

    def _add_lines(self, state: State, lines: Iterable[RiskLine]) -> None:
        counting = self._counting
        for line in lines:
            state[f"net/{line.efid}/{line.product.risk_pool}"] = line.exposures[0].net_bought
            rates = [(*r.limit, r.executed, r.real_end, r.exchange_end) for r in line.rates if r.executed]
            state[f"line/{line.efid}/{line.product.name}"] = line.tripped, rates
            (counting.add if rates or line.tripped else counting.discard)(line)


def _port(port: Port) -> State:
    log = cast(StoredLog, port.sent)
    return {
        "number": port.number,
        "orders_after": port.orders_after,
        "connected": port.connection is not None,
        "log": (log.generation, log.last),
        "session": port.session.snapshot(),
    }


def restore_engine(venue: Venue, state: State, records: Mapping[int, Any], make_order: Any) -> None:
    """`records` are the live orders', and `make_order` revives one."""
    engine = venue.engine
    lines = {tuple(key.split("/")): value for key, value in family(state, "line").items()}
    saved = family(state, "engine")
    saved["instruments"] = [each | {"symbol": symbol} for symbol, each in family(state, "instrument").items()]
    saved["risk"]["net_bought"] = [[*key.split("/"), net] for key, net in family(state, "net").items()]
    saved["risk"]["lines"] = list(lines)
    saved["risk"]["tripped"] = [key for key, (tripped, _) in lines.items() if tripped]
    adjusted: list[tuple[int, int]] = []
    saved["market"] = state["market"] | {"statistics": family(state, "book"), "adjusted": adjusted}

    def make_orders() -> list[Order]:
        orders = [make_order(record) for record in records.values()]
        adjusted.extend((each.order_id, each.working_price) for each in orders if each.instrument.legs)
        return orders

    engine.restore(saved, make_orders)
    for (efid, product), (_, rates) in lines.items():
        counts = {(contracts, seconds): rest for contracts, seconds, *rest in rates}
        for rate in engine.risk.line(efid, engine.products[product]).rates:
            rate.executed, rate.real_end, rate.exchange_end = counts.get(rate.limit, (0, 0, 0))
