"""An exchange for tests: the `cfe_exchange` fixture, and the handle that it gives."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cfe_gateway.testing.exchange import Exchange
    from cfe_gateway.testing.threaded import start_exchange

__all__ = ["Exchange", "start_exchange"]

_HOMES = {"Exchange": "exchange", "start_exchange": "threaded"}


def __getattr__(name: str) -> Any:
    """Every pytest run imports this package, so it loads the exchange only when asked for it."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
