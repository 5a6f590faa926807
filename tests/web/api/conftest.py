import pytest

from cfe_gateway.control.operation import Operation
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.testing import start_exchange
from tests.harness import START


@pytest.fixture(autouse=True)
def operations_are_replayed(monkeypatch):
    """Every operation in these tests goes through JSON first, as it does when it is stored and replayed."""
    operate = Runtime.operate

    async def through_json(runtime, operation):
        stored = operation.model_dump_json(exclude_unset=True)
        return await operate(runtime, Operation.by_name[type(operation).__name__].model_validate_json(stored))

    monkeypatch.setattr(Runtime, "operate", through_json)


@pytest.fixture
def exchange():
    with start_exchange(start_at=START, clock="manual") as exchange:
        yield exchange


@pytest.fixture
def api(exchange):
    return exchange.api


@pytest.fixture
def vx(exchange):
    """The front month, with a prior settlement price of 20.00."""
    symbol = exchange.futures()[0]["symbol"]
    exchange.api.patch(f"/instruments/{symbol}", prior_settlement="20.00")
    return symbol
