"""`certify --market live`."""

import pytest
import trio

from cfe_gateway.certify import launch
from cfe_gateway.server.serve import ServeOptions
from tests.harness import START


@pytest.mark.parametrize(("unit", "units"), [(1, {2, 3}), (None, set())])
def test_the_market_keeps_out_of_every_book_that_a_test_may_use(unit, units):
    async def quoted_products():
        async with launch._exchange(ServeOptions(start_at=START, any_ports=True, market="live")) as runtime:
            await launch._start_live_market(runtime, unit)
            return {each.instrument.product for each in runtime.venue.engine.market.orders.by_id.values()}

    products = trio.run(quoted_products)
    assert "ZVX" in {each.name for each in products}
    assert {each.unit for each in products if not each.is_test} == units
