"""Tests of sequence numbers: loss, duplicates, gaps, spins and restarts. Any way to the right book passes."""

from cfe_gateway.certify.errors import NotApplicable
from cfe_gateway.certify.feeds.exam import FeedExam
from cfe_gateway.certify.feeds.market import EVERY
from cfe_gateway.engine.instrument import TRADING, Instrument
from cfe_gateway.engine.order import GTC, Order

_LONGEST_BURST = 2_000
_SPIN_MILLISECONDS = 500


async def heartbeats(t: FeedExam) -> None:
    """Heartbeats and the Periodic Refresh take no sequence numbers"""
    future, traffic = t.future(), t.session.traffic
    order, before = await t.rest(future, t.side), traffic.heartbeats
    await t.session.wait(
        "quiet", "The market is quiet.", lambda: traffic.heartbeats > before + 2, "heartbeats"
    )
    await t.nibble(order)
    cause = "It counts a heartbeat as a message, or takes an unsequenced packet for a restart"
    await t.ask("questions", "Trading has gone on.", *t.questions.book(future, t.side), cause=cause)


async def timestamps(t: FeedExam) -> None:
    """A trade's second is that of the Time message before it, which follows a heartbeat"""
    await t.count_trades()
    future, traffic = t.future(), t.session.traffic
    order, before = await t.rest(future, t.side), traffic.heartbeats
    await t.session.wait("quiet", "The market is quiet.", lambda: traffic.heartbeats > before, "a heartbeat")
    await t.exchange.pass_time(t.quantity())
    await t.nibble(order)
    cause = "It uses its own clock, or loses the message whose sequence number a heartbeat gave"
    await t.ask("questions", "An order has traded.", t.questions.last_second(future), cause=cause)


async def duplicates(t: FeedExam) -> None:
    """Packets come twice"""
    future = t.future()
    order = await t.rest(future, t.side)
    await t.exchange.fault("duplicate", EVERY)
    await t.nibble(order)
    await t.exchange.change(order, order.leaves - t.quantity(2, 5))
    cause = "It applies a message whose sequence number it has already seen"
    await t.ask("questions", "Packets have come twice.", *t.questions.book(future, t.side), cause=cause)


async def reordering(t: FeedExam) -> None:
    """A packet overtakes the one before it, while the other line is down"""
    future = t.future()
    for late, down in ("AB", "BA"):
        async with t.exchange.losing(down):
            order = await t.rest(future, t.side)
            await t.exchange.fault("reorder", line=late)
            await t.exchange.change(order, order.leaves + t.quantity())
            await t.nibble(order)
        cause = "It applies messages as they arrive, and not in sequence"
        await t.ask(
            f"line-{late.lower()}",
            "Packets came out of order.",
            *t.questions.book(future, t.side),
            cause=cause,
        )
        await t.exchange.cancel(order)


async def loss_on_one_line(t: FeedExam) -> None:
    """Each line in turn loses packets that the other has"""
    future = t.future()
    for line in "AB":
        async with t.exchange.losing(line):
            orders = await _two_orders(t, future)
        await t.nibble(orders[0])
        cause = "It neither takes the message from the other line nor recovers it"
        await t.ask(
            f"line-{line.lower()}", f"Line {line} has lost packets.", *t.questions.book(future), cause=cause
        )
        for order in orders:
            await t.exchange.cancel(order)


async def arbitration(t: FeedExam) -> None:
    """The lines cut their packets differently, and no gap can be filled"""
    if not (t.exchange.has_line("A") and t.exchange.has_line("B")):
        raise NotApplicable(f"[[feeds.destinations]] does not have both lines of {t.port.name}")
    future = t.future()
    best, behind = await t.rest(future, t.side), await t.rest(future, t.side, 2)
    await t.exchange.fault("refuse_gap", EVERY)
    # B delivers the sweep's first message alone. A's one packet, with that and all the rest, comes later.
    await t.exchange.fault("reorder", line="A")
    await t.exchange.fault("duplicate", line="B")
    await t.exchange.fault("lose", line="B")
    await t.exchange.hit(behind, best.leaves + t.quantity(2, 9))
    cause = "It drops a whole packet because it has seen the first message, or reads only one line"
    await t.ask("questions", "Each line had part of a sweep.", *t.questions.book(future, t.side), cause=cause)


async def loss_on_both_lines(t: FeedExam) -> None:
    """Both lines lose the same messages, and later ones show the gap"""
    await _recover(t, "It goes on past a gap, or applies the missed messages after the later ones")


async def last_packet_lost(t: FeedExam) -> None:
    """Only a heartbeat shows that the last packet was lost"""
    future = t.future()
    async with t.exchange.losing():
        await _two_orders(t, future)
    cause = "It ignores the sequence number in a heartbeat"
    await t.ask(
        "questions", "Packets were lost, and then all was quiet.", *t.questions.book(future), cause=cause
    )


async def gap_limits(t: FeedExam) -> None:
    """A gap is longer than one request may be"""
    t.needs_replays()
    future = t.future()
    async with t.exchange.losing():
        for _ in range(min(2 * t.gap_limit + t.quantity(), _LONGEST_BURST)):
            await t.rest(future, t.side)
    await t.rest(future, -t.side)
    cause = "It asks for only the start of a long gap"
    await t.ask("questions", "Many packets have been lost.", *t.questions.book(future), cause=cause)


async def gap_refused(t: FeedExam) -> None:
    """A Gap Request is refused for this second, and can be made again"""
    t.needs_replays()
    t.session.traffic.provoked = "S"
    await _recover(
        t, "It gives up on a gap, or waits for ever, once a request is refused", "refuse_gap", status="S"
    )


async def replay_lost(t: FeedExam) -> None:
    """A Gap Request is accepted, and its replay is lost"""
    t.needs_replays()
    await _recover(t, "It waits for ever for a replay, which is UDP and can be lost too", "lose_gap")


async def gap_session(t: FeedExam) -> None:
    """A session with the Gap Request Proxy is kept alive, or closed"""
    session = t.session
    session.traffic.judge()
    before = session.traffic.proxy_packets

    def kept_or_closed() -> bool:
        return session.traffic.proxy_packets > before or not session.has_gap_session()

    await session.wait("heartbeat", "The market is quiet.", kept_or_closed, "a heartbeat to the proxy")


async def gap_too_old(t: FeedExam) -> None:
    """A gap is out of the proxy's range, so it takes a spin"""
    cause = "It does not fall back on a spin, or keeps its old book under the spin"
    await _recover(t, cause, "refuse_gap", EVERY, status="O")


async def late_join(t: FeedExam) -> None:
    """The handler starts in a busy market, which goes on during its spin"""
    future, q = t.future(), t.questions
    large = 20_000
    busy = await t.exchange.add(future, t.side, large, t.price(future, t.side))
    await t.rest(future, t.side, 2)
    gone = await t.rest(future, -t.side)

    async def trade() -> None:
        if busy.leaves < large // 2:
            await t.exchange.change(busy, large)
        await t.nibble(busy)

    await t.exchange.fault("slow_spin", EVERY, delay_ms=_SPIN_MILLISECONDS)
    await t.session.join_late(trade)
    await t.rest(future, -t.side, 2)
    await t.exchange.cancel(gone)
    await trade()
    cause = "It drops what comes during the spin, applies what the spin already had, or misses its statuses"
    await t.ask(
        "questions", "Trading went on during the spin.", *q.book(future), q.status(future), cause=cause
    )


async def unit_clear(t: FeedExam) -> None:
    """The unit fails, and comes back with a Unit Clear and a different book"""
    future = t.future()
    kept, gone = await _two_orders(t, future)
    await t.ask("before", "Orders have been added.", *t.questions.book(future), cause="It misreads an order")
    await t.exchange.control("fail")
    await t.exchange.cancel(gone)
    await t.exchange.change(kept, kept.leaves - t.quantity(2, 9))
    await t.exchange.control("start")
    await t.ask(
        "cleared", "The unit has failed over.", *t.questions.book(future), cause="It ignores Unit Clear"
    )


async def daily_restart(t: FeedExam) -> None:
    """End of Session, and a new day from sequence 1 with a carried order"""
    future, q, engine = t.future(), t.questions, t.engine
    lasting = "gtc" if GTC in future.product.times_in_force else "day"
    carried = await t.exchange.add(
        future, t.side, t.quantity(), t.price(future, t.side), time_in_force=lasting
    )
    await t.rest(future, -t.side)
    await t.nibble(carried)
    await t.exchange.advance_until(lambda: not engine.running)
    cause = "It cannot keep up with the burst at the close, or misses a deletion in it"
    await t.ask("closed", "The session has ended.", q.status(future), *q.book(future), cause=cause)
    await t.exchange.advance_until(lambda: future.state == TRADING)
    t.session.follow_new_day()
    await t.nibble(carried if carried.leaves else await t.rest(future, t.side))
    cause = "It keeps yesterday's sequence number or volume, or drops an order whose id it has seen deleted"
    await t.ask(
        "next-day", "A new day has begun.", q.status(future), *q.book(future), q.volume(future), cause=cause
    )
    await t.exchange.clean_up()
    await _recover(t, "It does not log in again after the restart, which closes gap and spin sessions")


async def _two_orders(t: FeedExam, future: Instrument) -> list[Order]:
    return [await t.rest(future, side) for side in (t.side, -t.side)]


async def _recover(t: FeedExam, cause: str, hindrance: str = "", count: int = 1, **terms: str) -> None:
    """One side's lost change is overtaken by a later one, and the other side's stands."""
    future = t.future()
    gone = await t.rest(future, -t.side, 2)
    async with t.exchange.losing():
        first, _ = await _two_orders(t, future)
        await t.exchange.cancel(gone)
    if hindrance:
        await t.exchange.fault(hindrance, count, **terms)
    await t.nibble(first)
    await t.ask("questions", "Both lines have lost packets.", *t.questions.book(future), cause=cause)
