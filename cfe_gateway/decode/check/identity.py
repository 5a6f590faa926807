"""The port on which a message is tried: the configured one that has its ids, or one made to fit them."""

from functools import lru_cache
from typing import Any, Final

from pydantic import TypeAdapter, ValidationError

from cfe_gateway.config.model import Config
from cfe_gateway.decode.check.request import Request
from cfe_gateway.decode.records import Session
from cfe_gateway.fix.identity import inbound_identity
from cfe_gateway.ports.fields import MAX_QUANTITY
from cfe_gateway.ports.settings import Efid, PortSettings, efids_of

_ANY_EFID: Final = "EFID"
_EFID: Final = TypeAdapter(Efid)
_IDS: Final[dict[str, dict[str, Any]]] = {
    "boe": {"unit": 1, "session_id": "ANY", "session_sub_id": "ANY", "password": "ANY"},
    "fix": {"sender_comp_id": "ANY", "sender_sub_id": "ANY"},
}
_FIX_IDS: Final = ("SenderCompID", "SenderSubID", "TargetCompID", "TargetSubID")


def identity_of(request: Request, session: Session) -> tuple[str, str] | None:
    if request.protocol == "fix":
        return request["SenderCompID"], request["SenderSubID"]
    return session.identity


def configured_port(
    config: Config, request: Request, session: Session, unit: int | None
) -> PortSettings | None:
    ports = [port for port in config.ports.values() if port.protocol == request.protocol]
    if request.protocol == "fix":
        ids = (request["SenderCompID"], request["SenderSubID"] or None)
        ports = [port for port in ports if inbound_identity(port)[:2] == ids]
    else:  # the same ids may be in use on each unit
        ports = sorted(
            (port for port in ports if port.identity == session.identity), key=lambda p: p.unit != unit
        )
    if not ports:
        return None
    port = ports[0]
    changes: dict[str, object] = {
        "allowed_efids": port.allowed_efids or tuple(efids_of(port.firm, config.firms))
    }
    if set(request["Password"]) == {"*"}:  # masked by whoever saved the file
        changes["password"] = request["Password"]
    return port.model_copy(update=changes)


def fitted_port(firm: str, kind: str, unit: int, request: Request, efids: list[str]) -> PortSettings:
    """Default attributes, with the message's own ids and EFIDs where they have a possible form."""
    allowed = tuple(filter(_is_efid, efids)) or (_ANY_EFID,)
    changes: dict[str, object] = {"allowed_efids": allowed, "default_efid": allowed[0]}
    port = _default_port(firm, request.protocol, kind)
    if request.protocol == "boe":
        ids = {"session_id": "SessionId", "session_sub_id": "SessionSubId", "password": "Password"}
        changes |= {"unit": unit} | {key: request[name] for key, name in ids.items() if request[name]}
        return port.model_copy(update=changes)
    comp_id, sub_id, target, environment = (request[name].replace("\x01", "") for name in _FIX_IDS)
    changes |= {"sender_comp_id": comp_id or "ANY", "sender_sub_id": sub_id or "ANY"}
    if target in (port.target_comp_id + "TEST", port.target_comp_id + "PROD") and not sub_id:
        changes |= {"concatenate_ids": True, "sender_sub_id": ""}
        environment = target.removeprefix(port.target_comp_id)
    return port.model_copy(update=changes | {"target_sub_id": "PROD" if environment == "PROD" else "TEST"})


@lru_cache(maxsize=32)
def _default_port(firm: str, protocol: str, kind: str) -> PortSettings:
    return PortSettings.model_validate(
        {"firm": firm, "protocol": protocol, "kind": kind, "max_order_size": MAX_QUANTITY, **_IDS[protocol]}
    )


def _is_efid(text: str) -> bool:
    try:
        _EFID.validate_python(text)
    except ValidationError:
        return False
    return True
