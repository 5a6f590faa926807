"""The collector does not see into lean objects, so a circle through one would keep an exchange for ever."""

import gc
import weakref

from cfe_gateway.engine.memo import Memo
from tests.store.flow import Flow
from tests.store.stored import Stored


def test_a_used_exchange_is_freed(tmp_path):
    with Stored(tmp_path / "data") as exchange:
        flow = Flow(exchange, 1)
        for _ in range(200):
            flow.step()
    parts = [weakref.ref(each) for each in (exchange.recorder.venue, exchange.engine)]
    lines = [weakref.ref(each) for each in exchange.engine.risk.lines.values()]
    del exchange, flow
    while gc.collect():
        pass
    assert lines
    assert [each() for each in (*parts, *lines) if each()] == []


def test_a_memo_makes_each_value_once_until_it_is_full():
    made = []
    memo = Memo(lambda key: made.append(key) or -key, most=2)
    assert [memo[key] for key in (1, 2, 1, 3, 3, 1)] == [-1, -2, -1, -3, -3, -1]
    assert made == [1, 2, 3, 1]
