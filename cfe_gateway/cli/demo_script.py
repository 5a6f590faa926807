"""The demo's conversation, over real sockets."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Final

import trio
from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from cfe_gateway.boe import codec as boe_codec
from cfe_gateway.client import BoeClient, FixClient
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.prices import format_price
from cfe_gateway.fix import codec as fix_codec
from cfe_gateway.fix import tags
from cfe_gateway.server.serve import ServeOptions, running
from cfe_gateway.venue.venue import Venue

PRODUCT: Final = "VX"
FIX_PORT: Final = "alpha-fix"
BOE_PORT: Final = "bravo-boe"

# Framing, and what every message of a session repeats.
_UNSHOWN_TAGS: Final = frozenset((8, 9, 10, 35, 49, 50, 52, 56, 57))


async def run_demo() -> None:
    console = Console(highlight=False)
    async with running(ServeOptions(liquidity=False, any_ports=True)) as runtime:
        venue = runtime.venue
        futures = venue.engine.instruments.outrights(PRODUCT)
        future = next(each for each in futures if not each.weekly and not each.terminated)
        await trio.to_thread.run_sync(_trade, console, runtime.describe()["ports"], future)
        _explain_rejects(console, venue)
    console.print("\nNow run `cfe-gateway serve` and connect your own client.", style="bold")


def _trade(console: Console, ports: Mapping[str, Any], future: Instrument) -> None:
    symbol, tick = future.symbol, future.product.tick
    middle = (future.prior_settlement or 0) // tick * tick
    price, off_tick = format_price(middle), format_price(middle + tick // 5)
    with FixClient.from_ready(ports[FIX_PORT]) as alpha, BoeClient.from_ready(ports[BOE_PORT]) as bravo:
        step = _Transcript(console, alpha, bravo).step
        with step("alpha logs on over FIX, and bravo over BOEv3"):
            alpha.logon(await_heartbeat=True)
            bravo.login()
        with step(f"alpha bids {price} for 5 {PRODUCT} futures that expire on {future.expiration}"):
            bid = alpha.new_order(symbol, "buy", 5, price)
            alpha.expect("8", {tags.EXEC_TYPE: "0"})
        with step(f"bravo sells 3 at {price}, and both are told of the trade", boe_first=True):
            bravo.new_order(symbol, "sell", 3, price)
            bravo.expect("OrderAcknowledgement")
            bravo.expect("OrderExecution", LastShares=3, LastPx=price)
            alpha.expect("8", {tags.EXEC_TYPE: "1", tags.LAST_SHARES: 3})
        with step(f"bravo offers at {off_tick}, which is not a multiple of the tick"):
            bravo.new_order(symbol, "sell", 1, off_tick)
            bravo.expect("OrderRejected")
        with step("alpha cancels its last 2"):
            alpha.cancel(bid[tags.CL_ORD_ID])
            alpha.expect("8", {tags.EXEC_TYPE: "4"})
        with step("Both log out"):
            alpha.logout()
            bravo.logout()


def _explain_rejects(console: Console, venue: Venue) -> None:
    console.print("\nThe exchange's log says more of a reject than the wire does", style="bold")
    for notice in (entry.notice for entry in venue.journal.entries()):
        if notice.kind == "refusal":
            console.print(Text(f"  {notice.text}: {notice.field}={notice.value}, {notice.rule}"))


class _Transcript:
    def __init__(self, console: Console, fix: FixClient, boe: BoeClient) -> None:
        self._console, self._fix, self._boe = console, fix, boe

    @contextmanager
    def step(self, title: str, boe_first: bool = False) -> Iterator[None]:
        """Show what crossed the two sockets during the block."""
        self._console.print(Text(f"\n{title}", "bold"))
        fix_before, boe_before = len(self._fix.frames), len(self._boe.record)
        yield
        fix = [(FIX_PORT, way, _fix_text(frame)) for way, frame in self._fix.frames[fix_before:]]
        boe = [(BOE_PORT, way, _boe_text(frame)) for way, frame in list(self._boe.record)[boe_before:]]
        for port, way, (name, fields) in boe + fix if boe_first else fix + boe:
            arrow, colour = ("-->", "cyan") if way == "sent" else ("<--", "green")
            self._console.print(Text(f"  {port} {arrow} CFE  {name}", colour))
            if fields:
                self._console.print(Padding(Text(fields, "dim"), (0, 0, 0, 6), expand=False))


def _fix_text(frame: bytes) -> tuple[str, str]:
    rows = (row for row in fix_codec.describe(frame) if row.tag not in _UNSHOWN_TAGS)
    return fix_codec.decode(frame).name, " ".join(f"{row.name}({row.tag})={row.value}" for row in rows)


def _boe_text(frame: bytes) -> tuple[str, str]:
    name, _, fields = boe_codec.summarize(frame).partition(" ")
    return name, fields
