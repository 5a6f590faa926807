"""`--market`, or the key `market`: a kind of simulated market, or a file."""

from pathlib import Path
from typing import Final

from cfe_gateway.capture.files import is_capture
from cfe_gateway.config.model import Config

KINDS: Final = ("calm", "live")


def spelled(market: str, folder: Path) -> str:
    """A kind in lower case, or a path from `folder`."""
    kind = market.strip().lower()
    return kind if kind in KINDS else str(folder.absolute() / Path(market).expanduser())


def with_market(config: Config, market: str | None) -> Config:
    """The configuration with the flag's value, if there is one. Raises ValueError."""
    market = spelled(config.market if market is None else market, Path())
    config = config.model_copy(update={"market": market})
    if market in KINDS:
        return config
    if not Path(market).is_file():
        raise ValueError(f"--market: {market} is not a file; give calm, live or a file")
    if not is_capture(Path(market)):
        raise ValueError(f"--market: {market} is not a pcap or pcapng capture")
    return config
