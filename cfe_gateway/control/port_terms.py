"""What a firm's user may ask for on a port of its own. The rest is for the Exchange to decide."""

from typing import Final

from cfe_gateway.control.callers import Caller, Forbidden
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.settings import PortAttributes, PortSettings

MOST_PORTS_OF_A_FIRM: Final = 100
_RATE_LIMITS: Final = ("message_rate_limit", "symbol_rate_limit", "test_product_rate_limit")


def check_new_port(caller: Caller, name: str, settings: PortSettings) -> None:
    if not caller.confined:
        return
    if not caller.owns(settings.firm):
        raise Forbidden(
            f"{caller.name} adds ports only for {caller.party}", field="firm", value=settings.firm
        )
    if settings.host is not None:
        raise Forbidden("Only the operator chooses the host on which a port listens", field="host")
    ports = caller.venue.ports.settings
    if sum(each.firm == settings.firm for each in ports.values()) >= MOST_PORTS_OF_A_FIRM:
        text = f"{settings.firm} already has {MOST_PORTS_OF_A_FIRM} ports"
        raise Refusal(Reason.ADMIN, text, "Rule 513(c)", "name", name)
    for other in ports.values():  # the operation's own refusal would name the other firm's port
        if other.firm != settings.firm and (other.protocol, other.identity) == (
            settings.protocol,
            settings.identity,
        ):
            raise ValueError(f"{'/'.join(settings.identity)} is not available to log in with")
    _check_rates(settings, _usual(settings))


def check_change(caller: Caller, name: str, changes: PortAttributes) -> None:
    settings = caller.port(name).settings
    if not caller.confined:
        return
    designated = caller.venue.config.ports.get(name) or _usual(settings)
    changed = settings.model_copy(update=changes.model_dump(exclude_unset=True))
    if changed.enabled and not settings.enabled and not designated.enabled:
        raise Forbidden("The Exchange has disabled this port", "Rule 513(c)", "enabled", "true")
    _check_rates(changed, designated, settings)


def check_removal(caller: Caller, name: str) -> None:
    """A firm could otherwise shed the Exchange's terms for a port by adding it again."""
    caller.port(name)
    if caller.confined and name in caller.venue.config.ports:
        raise Forbidden(
            "Only the operator removes a port of the configuration file", field="name", value=name
        )


def _usual(settings: PortSettings) -> PortSettings:
    """With the default attributes of its kind."""
    return PortSettings.model_validate(settings.model_dump(exclude=set(PortAttributes.model_fields)))


def _check_rates(wanted: PortSettings, *allowed: PortSettings) -> None:
    for key in _RATE_LIMITS:
        rate, limits = getattr(wanted, key), [getattr(each, key) for each in allowed]
        if None not in limits and (rate is None or rate > max(limits)):
            text = f"A firm may only lower a rate limit, from {max(limits)}"
            raise Forbidden(text, "Rule 513A(h)(i)", key, "none" if rate is None else rate)
