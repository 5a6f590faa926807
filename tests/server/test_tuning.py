"""A full garbage collection must never keep clients waiting for long."""

from types import SimpleNamespace

import pytest
import trio
from trio.testing import MockClock

from cfe_gateway.server import tuning


@pytest.mark.parametrize(
    ("clients", "growth", "minutes"),
    [(0, 50_000_000, 1), (1, 1_000, 60), (1, 50_000_000, None)],
    ids=["no clients", "clients and a small heap", "clients and a large heap"],
)
def test_when_the_first_full_collection_comes(clients, growth, minutes, monkeypatch):
    collected, blocks = [], iter([500_000])
    collector = SimpleNamespace(
        get_count=lambda: (0, 0, 1), collect=lambda: collected.append(trio.current_time())
    )
    monkeypatch.setattr(tuning, "gc", collector)
    monkeypatch.setattr(
        tuning, "sys", SimpleNamespace(getallocatedblocks=lambda: next(blocks, 500_000 + growth))
    )

    async def three_hours():
        with trio.move_on_after(3 * 3600):
            await tuning.collect_rarely(SimpleNamespace(wires=dict.fromkeys(range(clients))))

    trio.run(three_hours, clock=MockClock(autojump_threshold=0))
    assert collected[:1] == ([minutes * 60] if minutes else [])


@pytest.mark.parametrize(("clients", "generations"), [(0, []), (1, [0] * 5)])
def test_the_young_are_collected_on_a_timer_among_clients(clients, generations, monkeypatch):
    collected = []
    monkeypatch.setattr(tuning, "gc", SimpleNamespace(collect=collected.append))

    async def a_second():
        with trio.move_on_after(1.1):
            await tuning.collect_young(SimpleNamespace(wires=dict.fromkeys(range(clients))))

    trio.run(a_second, clock=MockClock(autojump_threshold=0))
    assert collected == generations
