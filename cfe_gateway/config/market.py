"""`--market`, or the key `market`: a kind of simulated market, or a file."""

from pathlib import Path
from typing import Final

from pydantic import TypeAdapter, ValidationError

from cfe_gateway.capture.files import is_capture
from cfe_gateway.config.model import FASTEST, Config, Speed
from cfe_gateway.config.price_path import read_price_path
from cfe_gateway.engine.products.catalog import load_products

KINDS: Final = ("calm", "live")
_SPEED: Final = TypeAdapter[float](Speed)


def spelled(market: str, folder: Path) -> str:
    """A kind in lower case, or a path from `folder`."""
    kind = market.strip().lower()
    return kind if kind in KINDS else str(folder.absolute() / Path(market).expanduser())


def capture_of(config: Config) -> str:
    """The path of the capture to play, if the market is one."""
    return config.market if config.market not in KINDS and is_capture(Path(config.market)) else ""


def with_speed(config: Config, speed: float | str | None) -> Config:
    """Raises ValueError."""
    try:
        return config if speed is None else config.model_copy(update={"speed": _SPEED.validate_python(speed)})
    except ValidationError:
        raise ValueError(f"--speed: {speed!a} is not max, or a number from 0 to {FASTEST:,.0f}") from None


def with_market(config: Config, market: str | None) -> Config:
    """The configuration with the flag's value, if there is one. Raises ValueError."""
    market = spelled(config.market if market is None else market, Path())
    config = config.model_copy(update={"market": market, "price_path": None})
    if market in KINDS:
        return config
    if not Path(market).is_file():
        raise ValueError(f"--market: {market} is not a file; give calm, live or a file")
    if not is_capture(Path(market)):
        path = read_price_path(Path(market), load_products(config.products))
        return config.model_copy(update={"price_path": path})
    return config
