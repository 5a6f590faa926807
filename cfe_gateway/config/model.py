"""Everything that a configuration file can say."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from ipaddress import IPv4Address, IPv6Address
from typing import Annotated, Any, Final, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cfe_gateway.config.addresses import SITE_KEYS, overlap, parse_host, tcp_ports
from cfe_gateway.config.feeds import PORT_KEYS, FeedSettings
from cfe_gateway.config.given import GivenFile
from cfe_gateway.config.live import LiveSettings, PricePath
from cfe_gateway.config.users import Token, UserSettings, check_users
from cfe_gateway.engine.day.times import FIRST_YEAR, LAST_YEAR
from cfe_gateway.engine.prices import HUNDRED_PERCENT, parse_price
from cfe_gateway.engine.products.calendar import Calendar
from cfe_gateway.engine.risk.limits import EVERY_PRODUCT, ExecutionRate, LimitName, Party
from cfe_gateway.ports.settings import (
    ANY_CASE,
    Count,
    Efid,
    FirmSettings,
    Name,
    PortSettings,
    Settings,
    TcpPort,
    check_references,
)


def _percent(text: str) -> str:
    if not 0 < parse_price(text) <= HUNDRED_PERCENT:
        raise ValueError("must be above 0 and at most 100")
    return text


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


FileName = Annotated[str, Field(min_length=1)]
Contracts = Annotated[int, Field(strict=True, ge=0, le=10**12)]
Percent = Annotated[str, BeforeValidator(str), AfterValidator(_percent)]

FASTEST: Final = 1_000_000.0


def _speed(value: object) -> object:
    return FASTEST if isinstance(value, str) and value.strip().lower() == "max" else value


Speed = Annotated[float, BeforeValidator(_speed), Field(ge=0, le=FASTEST)]


class ExecutionRateSettings(Settings):
    contracts: Contracts
    seconds: Annotated[Count, Field(le=86_400)]


class RiskLimits(Settings):
    """A limit left out stays as it is, and null removes it."""

    set_by: Annotated[Party, ANY_CASE]
    max_order_size: Contracts | None = None
    net_long: Contracts | None = None
    net_short: Contracts | None = None
    limit_percent: Percent | None = None
    execution_rate: ExecutionRateSettings | None = None

    def changes(self) -> dict[LimitName, Any]:
        rate, percent = self.execution_rate, self.limit_percent
        values: dict[LimitName, Any] = {
            "max_order_size": self.max_order_size,
            "net_long": self.net_long,
            "net_short": self.net_short,
            "limit_percent": None if percent is None else parse_price(percent),
            "execution_rate": None if rate is None else ExecutionRate(rate.contracts, rate.seconds),
        }
        return {name: value for name, value in values.items() if name in self.model_fields_set}


class RiskSettings(RiskLimits):
    targets: tuple[str, ...] = Field(min_length=1)  # EFIDs, or groups of them
    product: str = EVERY_PRODUCT


class ClearingMemberSettings(Settings):
    clearing_numbers: tuple[str, ...] = ()
    efid_groups: dict[Name, tuple[Efid, ...]] = Field(default_factory=dict)  # Rule 513A(a)(iii)


class ControlSettings(Settings):
    host: str | None = None
    port: TcpPort = 8400
    token: Token | None = Field(default=None, repr=False)
    tls: bool = False
    users: tuple[UserSettings, ...] = ()


class TlsSettings(Settings):
    certificate: str
    key: str


class LiquiditySettings(Settings):
    enabled: bool = True
    trades_per_minute: Annotated[int, Field(strict=True, ge=0, le=60_000)] = 0


class CalendarSettings(Settings):
    """What the Exchange would announce by circular."""

    closures: tuple[date, ...] = ()
    half_days: tuple[date, ...] = ()
    good_friday_sessions: tuple[Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)], ...] = ()

    def build(self) -> Calendar:
        return Calendar(
            frozenset(self.closures), frozenset(self.half_days), frozenset(self.good_friday_sessions)
        )


class Config(Settings):
    host: str = "127.0.0.1"
    log_format: Annotated[Literal["text", "json"], ANY_CASE] = "text"
    control: ControlSettings = ControlSettings()
    tls: TlsSettings | None = None
    market: Annotated[str, Field(min_length=1)] = "calm"  # or "live", or a file
    symbols: Annotated[tuple[FileName, ...], BeforeValidator(_listed)] = ()
    settlements: FileName | None = None
    given: tuple[GivenFile, ...] = ()  # what those files hold; nobody writes this key
    speed: Speed = 1.0  # of a recorded market
    price_path: PricePath | None = None  # what `market` holds if it is a table; nobody writes this key
    live: LiveSettings = LiveSettings()
    liquidity: LiquiditySettings = LiquiditySettings()
    feeds: FeedSettings = FeedSettings()
    calendar: CalendarSettings = CalendarSettings()
    products: dict[str, dict[str, Any]] = Field(default_factory=dict)
    clearing_members: dict[Name, ClearingMemberSettings]
    firms: dict[Name, FirmSettings]
    risk: tuple[RiskSettings, ...] = ()
    ports: dict[Name, PortSettings]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        clearers = self._clearing_member_by_efid()
        groups: set[str] = set()
        for member, settings in self.clearing_members.items():
            for group, efids in settings.efid_groups.items():
                key = f"clearing_members.{member}.efid_groups.{group}"
                if group in clearers or group in groups:
                    raise ValueError(f"{key}: an EFID or another group has this name")
                if strangers := [efid for efid in efids if clearers.get(efid) != member]:
                    raise ValueError(f"{key}: {member} does not clear {strangers[0]}")
                groups.add(group)
        for index, risk in enumerate(self.risk):
            if unknown := [target for target in risk.targets if target not in {*clearers, *groups}]:
                raise ValueError(f"risk[{index}].targets: there is no EFID or group {unknown[0]!r}")
        for name in self.ports:
            try:
                check_references(name, self.ports, self.firms)
            except ValueError as error:
                raise ValueError(f"ports.{name}.{error}") from None
        check_users(self.control.users, self.control.token, self.firms, self.clearing_members)
        return self

    @model_validator(mode="after")
    def _addresses_usable(self) -> Self:
        tables: dict[str, ControlSettings | PortSettings] = {"control": self.control}
        tables |= {f"ports.{name}": settings for name, settings in self.ports.items()}
        hosts = {"host": self.host} | {f"{key}.host": each.host for key, each in tables.items() if each.host}
        for key, host in hosts.items():
            try:
                parse_host(host)
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
        for key, table in tables.items():
            if table.tls and self.tls is None:
                raise ValueError(f"{key}.tls: needs a [tls] table with a certificate and a key")
        taken: defaultdict[int, list[tuple[str, IPv4Address | IPv6Address]]] = defaultdict(list)
        for key, host, number in self._tcp_addresses():
            address = parse_host(host)
            for other_key, other in taken[number]:
                if number and overlap(address, other):
                    raise ValueError(f"{key}: {number} is already {other_key}")
            taken[number].append((key, address))
        return self

    def _tcp_addresses(self) -> Iterator[tuple[str, str, int]]:
        yield "control.port", self.control.host or self.host, self.control.port
        for key in PORT_KEYS:
            yield f"feeds.{key}", self.host, getattr(self.feeds, key) or 0
        for name, settings in self.ports.items():
            for site, number in tcp_ports(settings).items():
                yield f"ports.{name}.{SITE_KEYS[site]}", settings.host or self.host, number

    def _clearing_member_by_efid(self) -> dict[str, str]:
        clearers: dict[str, str] = {}
        for firm, settings in self.firms.items():
            for efid, link in settings.efids.items():
                key, member = f"firms.{firm}.efids.{efid}", self.clearing_members.get(link.clearing_member)
                if efid in clearers:
                    raise ValueError(f"{key}: an EFID belongs to one firm only (Rule 302(f))")
                if member is None:
                    raise ValueError(f"{key}.clearing_member: there is no {link.clearing_member!r}")
                if link.clearing_number and link.clearing_number not in member.clearing_numbers:
                    raise ValueError(f"{key}.clearing_number: not one of {link.clearing_member}'s")
                clearers[efid] = link.clearing_member
        return clearers
