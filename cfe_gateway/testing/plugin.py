"""The pytest plugin. Installing cfe-gateway registers it."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Final

import pytest

if TYPE_CHECKING:
    from cfe_gateway.testing.exchange import Exchange

_EXCHANGE: Final = pytest.StashKey["Exchange"]()
_SCRIPTED: Final = pytest.StashKey[bool]()
_NOTICES_SHOWN: Final = 20


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "cfe_exchange(config, toml, start_at, clock, seed, liquidity, symbols, settlements, market, speed, "
        "scenario): options of the cfe_exchange fixture",
    )


@pytest.fixture
def cfe_exchange(request: pytest.FixtureRequest) -> Iterator[Exchange]:
    """A fresh exchange on ports of its own, with empty books. The `cfe_exchange` marker sets its options."""
    from cfe_gateway.testing.threaded import start_exchange

    options: dict[str, Any] = {}
    for marker in request.node.iter_markers("cfe_exchange"):  # the nearest first
        if marker.args:
            raise TypeError("The cfe_exchange marker takes keywords only, such as start_at=")
        options = {**marker.kwargs, **options}
    with start_exchange(**options) as exchange:
        request.node.stash[_EXCHANGE] = exchange
        request.node.stash[_SCRIPTED] = options.get("scenario") is not None
        yield exchange
        del request.node.stash[_EXCHANGE]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, Any, None]:
    """A test that has passed so far fails if its scenario's expectations are unmet."""
    outcome = yield
    if outcome.excinfo is None and item.stash.get(_SCRIPTED, False) and _EXCHANGE in item.stash:
        from cfe_gateway.testing.scenario import Scenarios

        try:
            Scenarios(item.stash[_EXCHANGE].api).check()
        except AssertionError as error:
            outcome.force_exception(pytest.fail.Exception(str(error), pytrace=False))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    """A failure shows what the exchange refused, and why."""
    report = (yield).get_result()
    exchange = item.stash.get(_EXCHANGE, None)
    if exchange is not None and report.when == "call" and report.failed:
        with suppress(OSError):
            lines = [_line(notice) for notice in exchange.notices()[-_NOTICES_SHOWN:]]
            report.sections.append(("Captured cfe-gateway notices", "\n".join(lines)))


def _line(notice: Any) -> str:
    field = f"{notice['field']}={notice['value']!r}" if notice["field"] else ""
    details = ", ".join(filter(None, (notice["subject"], field, notice["rule"])))
    return f"{notice['port']}: {notice['text']}" + (f" ({details})" if details else "")
