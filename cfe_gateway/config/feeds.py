"""The `[feeds]` table: where market data goes, and who may ask for gaps and spins."""

from collections.abc import Container
from ipaddress import IPv4Address
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from cfe_gateway.feed.messages import Feed

Unit = Annotated[int, Field(ge=1, le=255)]
Line = Literal["A", "B"]
Channel = Literal["realtime", "gap"]

LOOPBACK = IPv4Address("127.0.0.1")

_FIRST_UDP_PORT = {"pitch": 18100, "top": 18200, "options": 18300}
_OPTIONS_PORTS = {"gap": 18003, "spin": 18031}
_FUTURES_PORT_KEYS = ("pitch_gap_port", "top_gap_port", "pitch_spin_port", "top_spin_port")
PORT_KEYS = (*_FUTURES_PORT_KEYS, "options_gap_port", "options_spin_port")
_UDP_PORT_STEP = {("realtime", "A"): 0, ("realtime", "B"): 10, ("gap", "A"): 20, ("gap", "B"): 30}


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Destination(_Table):
    """One UDP address, or multicast group, for one channel of one unit."""

    feed: Feed
    unit: Unit
    line: Line = "A"
    channel: Channel = "realtime"
    host: IPv4Address = LOOPBACK
    port: Annotated[int, Field(ge=1, le=65535)] | None = None

    @property
    def address(self) -> tuple[str, int]:
        default = _FIRST_UDP_PORT[self.feed] + _UDP_PORT_STEP[self.channel, self.line] + self.unit
        return str(self.host), self.port or default


class FeedLogin(_Table):
    """Good for one connection at a time to each Gap Request Proxy and each Spin Server."""

    session_sub_id: str = Field(pattern=r"^[A-Za-z0-9]{1,4}$")
    username: str = Field(pattern=r"^[A-Za-z0-9]{1,4}$")
    password: str = Field(pattern=r"^[A-Za-z0-9]{1,10}$", repr=False)


class GapLimits(_Table):
    """For each login. The defaults are CFE's (PITCH, "Limitations/Configurations")."""

    count: int = Field(default=100, ge=1, le=65535)
    per_second: int = Field(default=320, ge=0)
    per_minute: int = Field(default=1_500, ge=0)
    per_day: int = Field(default=100_000, ge=0)
    within: int = Field(default=1_000_000, ge=1, le=10_000_000)


class FeedSettings(_Table):
    """A port of 0 lets the system choose. A Spin Server's port is that of unit 1, plus the unit less one."""

    destinations: tuple[Destination, ...] = ()
    multicast_ttl: int = Field(default=1, ge=0, le=255)
    multicast_interface: IPv4Address | None = None
    capture: bool | Feed = False
    capture_megabytes: int = Field(default=64, ge=1, le=4096)

    pitch_gap_port: int = Field(default=18001, ge=0, le=65535)
    top_gap_port: int = Field(default=18002, ge=0, le=65535)
    pitch_spin_port: int = Field(default=18011, ge=0, le=65280)
    top_spin_port: int = Field(default=18021, ge=0, le=65280)
    options_gap_port: int | None = Field(default=None, ge=0, le=65535)
    options_spin_port: int | None = Field(default=None, ge=0, le=65280)
    logins: tuple[FeedLogin, ...] = (
        FeedLogin(session_sub_id="0001", username="ALFA", password="alphafeed"),
        FeedLogin(session_sub_id="0002", username="BRVA", password="bravofeed"),
    )
    gap_limits: GapLimits = GapLimits()

    @model_validator(mode="after")
    def _logins_differ(self) -> Self:
        ids = [login.session_sub_id for login in self.logins]
        if repeated := {each for each in ids if ids.count(each) > 1}:
            raise ValueError(f"two logins have session_sub_id {min(repeated)}")
        return self

    def gap_port(self, feed: Feed, taken: Container[int] = ()) -> int:
        return self._port(feed, "gap", 0, taken)

    def spin_port(self, feed: Feed, unit: int, taken: Container[int] = ()) -> int:
        """Those of units 3 and 4 give way to any other port: a configuration may be older than they are."""
        port = self._port(feed, "spin", unit - 1, taken)
        others = [getattr(self, key) for key in PORT_KEYS if key != f"{feed}_spin_port"]
        return 0 if unit > 2 and (port in taken or port in others) else port

    def _port(self, feed: Feed, service: str, step: int, taken: Container[int]) -> int:
        """An options port that is not configured gives way, and leaves the choice to the system.

        It does so if its number is `taken`, or if the other feeds have moved to run beside another exchange.
        """
        first: int | None = getattr(self, f"{feed}_{service}_port")
        if first is None:
            moved = any(
                getattr(self, key) != FeedSettings.model_fields[key].default for key in _FUTURES_PORT_KEYS
            )
            first = 0 if moved or _OPTIONS_PORTS[service] + step in taken else _OPTIONS_PORTS[service]
        return first and first + step
