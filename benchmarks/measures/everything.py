"""With everything on: the rate, a market maker's mix, and three ports at CFE's limit in a live market."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from functools import partial
from statistics import median
from typing import Any, Final
from urllib.request import ProxyHandler, Request, build_opener

from benchmarks import boe_flows, fix_flows
from benchmarks.boe_flows import BoeSession
from benchmarks.fix_flows import FixSession
from benchmarks.load import ACCEPTED, Paced, Timing, paced, pipelined, require_each
from benchmarks.measures.latency import backlog
from benchmarks.measures.rates import Contender, generator_use, race, times_the_peer
from benchmarks.mix import Mix
from benchmarks.report import BenchmarkError, Ratio, Row, duration
from benchmarks.run import Exchange, Run
from benchmarks.stack import Stack, attached, repeating
from cfe_gateway.client.control import Control
from cfe_gateway.ports.settings import ORDER_PORT_RATE

_ORDER_PORTS: Final = {"alpha-fix": "FIX orders", "alpha-boe": "BOE orders", "alpha-boe-2": "more BOE orders"}
_PORTAL_REST_SECONDS: Final = 0.5
_SCRAPE_SECONDS: Final = 1


class _Trader(Contender):
    def __init__(self, exchange: Exchange, stack: Stack, orders: int) -> None:
        super().__init__(BoeSession(exchange.ports["alpha-boe"]), exchange.symbols[0], orders)
        self._stack = stack

    def burst(self, orders: int) -> Timing:
        with self.session as session:
            timing = pipelined(self._stack.watch(session.trades(self.symbol, orders), boe_flows.told))
        self._stack.require_copies()
        return timing


class _MarketMaker(Contender):
    def __init__(self, exchange: Exchange, stack: Stack, count: int) -> None:
        session = BoeSession(exchange.ports["alpha-quote"])
        super().__init__(session, "", count)
        get = partial(exchange.control.get, "/instruments")
        futures = [each for product in ("VX", "VXM") for each in get(product=product, kind="future")]
        self._mix = Mix(session, sorted(futures, key=lambda each: each["weekly"]), get(kind="spread"))
        self._stack = stack

    def burst(self, orders: int) -> Timing:
        with self.session:
            pipelined(self._stack.watch(self._mix.opening(), boe_flows.told))
            timing = pipelined(self._stack.watch(self._mix.flow(max(orders, 20)), boe_flows.told))
        self._stack.require_copies()
        return timing


def everything_on(run: Run) -> Iterator[Row]:
    with (
        run.exchange(stored=True) as exchange,
        attached(exchange) as stack,
        run.server("benchmarks.servers.peer") as server,
    ):
        peer = Contender(FixSession(server.ready), exchange.symbols[0], run.sizes.peer_orders)
        trader = _Trader(exchange, stack, run.sizes.boe_orders)
        maker = _MarketMaker(exchange, stack, run.sizes.fix_orders)
        race(run, [peer, trader, maker])
    yield times_the_peer("BOE orders a second, everything on", trader, peer, 4)
    mixed, trading = ([timing.each for timing in each.timings] for each in (maker, trader))
    ratio = Ratio(mixed, trading)
    yield Row(
        "Cost of a message of the mix against an order that trades, everything on",
        f"{duration(median(mixed))} against {duration(median(trading))}: {ratio.times()}",
        "no more",
        ratio.value <= 1,
    )
    yield generator_use([peer, trader, maker])


def live_market(run: Run) -> Iterator[Row]:
    seconds = run.sizes.sustained_seconds
    orders = round(ORDER_PORT_RATE * seconds / 2) * 2
    with (
        run.exchange("--market", "live", liquidity=True, stored=True) as exchange,
        attached(exchange) as stack,
    ):
        months = [future for future in exchange.futures if not future["weekly"]]
        streams: dict[str, Paced] = {}
        _portal(exchange)  # both are open already: a route's first call loads its code
        _scrape(exchange.control)
        with ExitStack() as parts:
            with ExitStack() as waiting:
                for (name, label), future in zip(_ORDER_PORTS.items(), months, strict=False):
                    patch = partial(exchange.control.patch, f"/ports/{name}")
                    patch(message_rate_limit=None, cancel_on_disconnect="all")
                    streams[label] = _stream(parts, waiting, exchange.ports[name], stack, future, orders)
            parts.enter_context(repeating(partial(_portal, exchange), _PORTAL_REST_SECONDS))
            parts.enter_context(repeating(partial(_scrape, exchange.control), _SCRAPE_SECONDS))
            paced(list(streams.values()))
        stack.require_copies()
    yield from backlog(f"Everything on, live market, Portal and `/metrics`, for {seconds:g} s", streams)


def _stream(
    parts: ExitStack,
    waiting: ExitStack,
    port: Mapping[str, Any],
    stack: Stack,
    future: Mapping[str, Any],
    orders: int,
) -> Paced:
    """The market trades with some of the orders and leaves others resting, so fills are not foreseen."""
    is_fix = "sender_comp_id" in port
    protocol = fix_flows if is_fix else boe_flows
    session = parts.enter_context(FixSession(port) if is_fix else BoeSession(port))
    if not is_fix:  # building a minute's messages takes longer than BOE lets a client be silent
        waiting.enter_context(repeating(partial(session.socket.sendall, boe_flows.HEARTBEAT), 1))
    numbers = range(session.sequence + 1, session.sequence + 1 + orders)
    flow = session.trades(future["symbol"], orders, Decimal(future["bid"] or future["offer"]))

    def check(replies: bytes) -> None:
        reports = protocol.told(replies).reports.elements()
        require_each("acknowledgements", [name for kind, name in reports if kind == ACCEPTED], numbers)

    flow = stack.watch(replace(flow, check=check), protocol.told)
    return Paced(flow, ORDER_PORT_RATE, protocol.ACKNOWLEDGEMENT, b"" if is_fix else boe_flows.HEARTBEAT)


def _portal(exchange: Exchange) -> None:
    """One round of the Market screen, on a contract that is being traded."""
    get, symbol = exchange.control.get, exchange.symbols[0]
    get("/status")
    get("/products")
    get("/instruments", product="VX", kind="future")
    get(f"/books/{symbol}/depth", levels=7)
    get("/trades", symbol=symbol, limit=100)
    get("/orders", symbol=symbol, background=False, limit=60)
    get("/counterparty/orders")


def _scrape(control: Control) -> None:
    request = Request(f"{control.url}/metrics", headers={"Authorization": f"Bearer {control.token}"})
    with build_opener(ProxyHandler({})).open(request, timeout=control.timeout) as response:
        if b"# TYPE" not in response.read():
            raise BenchmarkError("/metrics gave no metrics")
