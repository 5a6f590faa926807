"""Firms and logical ports as configured, with every port attribute and its default."""

from collections.abc import Collection, Mapping
from ipaddress import ip_network
from typing import Annotated, Any, Final, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    model_validator,
)

ORDER_PORT_RATE: Final = 3_000
QUOTING_PORT_RATE: Final = 10_000
FIXED_KEYS: Final = ("firm", "protocol", "kind", "unit")  # a port's orders and messages depend on these


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _network(text: str) -> str:
    ip_network(text, strict=False)
    return text


ANY_CASE: Final = BeforeValidator(_lower)
Efid = Annotated[str, StringConstraints(pattern=r"^[A-Za-z]{4}$")]
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,39}$")]
Count = Annotated[int, Field(strict=True, ge=1)]
TcpPort = Annotated[int, Field(strict=True, ge=0, le=65535)]
Scope = Annotated[Literal["all", "day", "none"], ANY_CASE]
PortKind = Annotated[Literal["order", "quoting", "purge", "drop", "odrop"], ANY_CASE]
Password = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9]{1,10}$")]
_SessionId = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9]{1,4}$")]
_CompId = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_-]{1,16}$")]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class EfidSettings(Settings):
    """Rule 302(f): one firm, one clearing number."""

    clearing_member: Name
    clearing_number: str = ""
    guarantee: Annotated[Literal["effective", "closing_only", "revoked"], ANY_CASE] = "effective"


class FirmSettings(Settings):
    efids: dict[Efid, EfidSettings] = Field(min_length=1)
    reporters: tuple[str, ...] = ()  # Rules 414(i) and 415(f)


class PortAttributes(Settings):
    """What may change while the exchange runs. docs/reference/ports.md describes each."""

    enabled: bool = True
    allowed_addresses: tuple[Annotated[str, AfterValidator(_network)], ...] | None = None

    allowed_efids: tuple[Efid, ...] | None = None
    default_efid: Efid | None = None
    default_prevent_match: Annotated[str, StringConstraints(pattern=r"^([NOB]([FMN][0-9A-Za-z]?)?)?$")] = ""
    default_handling_inst: Literal["W", "Y", "C", "G", "H", "D"] = "Y"
    quote_country: Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}$")] = "US"
    require_country: bool = True
    max_order_size: Annotated[Count, Field(le=999_999)] = 25_000

    message_rate_limit: Count | None = ORDER_PORT_RATE
    symbol_rate_limit: Count | None = None
    test_product_rate_limit: Count | None = 1

    cancel_on_disconnect: Scope = "all"
    cancel_on_me_disconnect: Scope = "all"
    cancel_on_reject: bool = False
    cancel_on_cancel_reject: bool = False
    reject_on_drop_disconnect: bool = False
    drop_timeout_seconds: Annotated[int, Field(strict=True, ge=0, le=86_400)] = 30
    cancel_on_drop_disconnect: Scope = "none"
    drop_ports: tuple[Name, ...] | None = None

    carried_order_restatements: bool = True
    holiday_day_orders: Annotated[Literal["none", "cancel"], ANY_CASE] = "none"

    replay_pause_ms: Annotated[int, Field(strict=True, ge=0, le=60_000)] = 50

    report_mtp_fields: bool = False
    second_liquidity_character: bool = False
    send_trade_breaks: bool = False
    microsecond_timestamps: bool = False
    honor_reset_seq_num_flag: bool = False
    reject_orders_in_logon_pause: bool = False
    sending_time_tolerance_ms: Count | None = None

    watch_ports: tuple[Name, ...] | None = None
    watch_efids: tuple[Efid, ...] | None = None
    send_account: bool = False
    send_original_ids: bool = False
    unique_wash_exec_ids: bool = False
    concatenate_ids: bool = False


class PortSettings(PortAttributes):
    """A logical port or match capacity allocation. It serves one firm, a vendor's too (Rule 302(h)).

    The `firm` of a drop port may be a clearing member. It then has the copies of every EFID that that clears.
    """

    firm: Name
    protocol: Annotated[Literal["boe", "fix"], ANY_CASE]
    kind: PortKind = "order"
    vendor: str | None = None
    unit: Annotated[Count, Field(le=255)] | None = None

    host: str | None = None
    port: TcpPort = 0
    secondary_port: TcpPort | None = None
    dr_port: TcpPort | None = None
    tls: bool = False

    session_id: _SessionId | None = None
    session_sub_id: _SessionId | None = None
    password: Password | None = Field(None, repr=False)
    sender_comp_id: _CompId | None = None
    sender_sub_id: _CompId | None = None
    target_comp_id: _CompId = "CFE"
    target_sub_id: Literal["TEST", "PROD"] = "TEST"

    @model_validator(mode="before")
    @classmethod
    def _defaults_by_kind(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        defaults: dict[str, dict[str, object]] = {
            "quoting": {"message_rate_limit": QUOTING_PORT_RATE},
            "odrop": {"send_account": True},
        }
        values = {**defaults.get(str(values.get("kind")).lower(), {}), **values}
        # TOML has no null.
        for key in ("message_rate_limit", "symbol_rate_limit", "test_product_rate_limit"):
            if _lower(values.get(key)) == "none":
                values[key] = None
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        boe = ("unit", "session_id", "session_sub_id", "password")
        fix = ("sender_comp_id", "sender_sub_id")
        needed, foreign = (boe, fix) if self.protocol == "boe" else (fix, (*boe, "secondary_port"))
        for key in needed:
            if getattr(self, key) is None:
                raise ValueError(f"a {self.protocol} port needs {key}")
        for key in foreign:
            if getattr(self, key) is not None:
                raise ValueError(f"{key} does not apply to a {self.protocol} port")
        if self.kind in (("drop", "odrop") if self.protocol == "boe" else ("quoting",)):
            raise ValueError(f"kind: CFE has no {self.kind} port for {self.protocol}")
        if self.kind == "quoting":
            for key in ("cancel_on_disconnect", "cancel_on_me_disconnect"):
                if getattr(self, key) == "none":
                    raise ValueError(f"{key} must be all or day on a quoting port (Rule 513A(k))")
            if not self.carried_order_restatements:
                raise ValueError("carried_order_restatements cannot be switched off on a quoting port")
        return self

    @property
    def port_type(self) -> str:
        """What to ask Cboe for, in the terms of Rulebook Chapter 1. A BOE port serves a single unit."""
        unit = "unit " if self.protocol == "boe" else ""
        if self.kind in ("order", "quoting"):
            return f"{unit}{self.kind} match capacity allocation"
        return f"{unit}purge port" if self.kind == "purge" else "logical port"

    @property
    def identity(self) -> tuple[str, str]:
        """The pair of ids with which the firm logs in."""
        if self.protocol == "boe":
            return self.session_id or "", self.session_sub_id or ""
        return self.sender_comp_id or "", self.sender_sub_id or ""


def efids_of(holder: str, firms: Mapping[str, FirmSettings]) -> Collection[str]:
    """A firm's own. If no firm has the name, those that the clearing member of that name clears."""
    if holder in firms:
        return firms[holder].efids
    links = (each for firm in firms.values() for each in firm.efids.items())
    return [efid for efid, link in links if link.clearing_member == holder]


def check_references(name: str, ports: dict[str, PortSettings], firms: dict[str, FirmSettings]) -> None:
    """Raise ValueError, starting with the key, if the port names what is not its own firm's."""
    port = ports[name]
    efids = efids_of(port.firm, firms)
    if not efids:
        raise ValueError(f"firm: there is no firm {port.firm!r}")
    if port.firm not in firms and port.kind not in ("drop", "odrop"):
        raise ValueError(f"kind: {port.firm} is a clearing member, which can have only drop and odrop ports")
    for key in ("allowed_efids", "watch_efids"):
        for efid in getattr(port, key) or ():
            if efid not in efids:
                raise ValueError(f"{key}: {efid} is not an EFID of {port.firm} (Rule 302(f), (h))")
    allowed = efids if port.allowed_efids is None else port.allowed_efids
    if port.default_efid is not None and port.default_efid not in allowed:
        raise ValueError(f"default_efid: {port.default_efid} is not enabled on this port (Rule 302(f))")
    for key, kinds in (("watch_ports", ("order", "quoting")), ("drop_ports", ("drop",))):
        for other in getattr(port, key) or ():
            if other not in ports or ports[other].firm != port.firm or ports[other].kind not in kinds:
                raise ValueError(f"{key}: {port.firm} has no {' or '.join(kinds)} port {other!r}")
    session = (port.protocol, port.unit, port.identity)
    for other, settings in ports.items():
        if other != name and (settings.protocol, settings.unit, settings.identity) == session:
            key = "session_sub_id" if port.protocol == "boe" else "sender_sub_id"
            raise ValueError(f"{key}: port {other} already logs in as {'/'.join(port.identity)}")
