"""Who may log in, and where their replay starts (BOEv3 "Login, Replay, and Sequencing")."""

from hmac import compare_digest
from typing import Final

from cfe_gateway.boe import messages
from cfe_gateway.boe.codec import BoeMessage
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.port import Port

_REQUEST: Final = "BOEv3 Login Request"
SEQUENCING: Final = "BOEv3 Login, Replay, and Sequencing"
SEQUENCE_AHEAD: Final = "Q"


class LoginRefusal(Refusal):
    """`status` is the LoginResponseStatus."""

    def __init__(self, status: str, text: str, rule: str, field: str = "", value: object = "") -> None:
        super().__init__(Reason.ADMIN, text, rule, field, value)
        self.status = status


def check_login(port: Port, request: BoeMessage) -> int:
    """The last sequence number that need not be replayed. Raises LoginRefusal."""
    _check_form(request)
    _check_credentials(port, request)
    if port.connection is not None:
        raise LoginRefusal("B", "Session is already logged in", SEQUENCING)
    if why := port.login_refusal():
        raise LoginRefusal("D", why, "BOEv3 Login Response")
    return _last_seen(port, request)


def _check_form(request: BoeMessage) -> None:
    if request.name != messages.LOGIN_REQUEST.name:
        text = "The first message must be a Login Request"
        raise LoginRefusal("M", text, _REQUEST, "MessageType", request.name)
    for field in ("MatchingUnit", "Reserved", "SequenceNumber"):
        if request[field]:
            raise LoginRefusal("M", f"{field} must be zero", _REQUEST, field, request[field])
    if (replay := request["ReplayUnspecifiedUnit"]) not in ("F", "R", "S"):
        text = "ReplayUnspecifiedUnit must be F, R or S"
        raise LoginRefusal("M", text, _REQUEST, "ReplayUnspecifiedUnit", replay)
    if (count := request["NumberOfUnits"]) > 1:
        raise LoginRefusal("M", "NumberOfUnits must be 0 or 1", _REQUEST, "NumberOfUnits", count)


def _check_credentials(port: Port, request: BoeMessage) -> None:
    settings = port.settings
    for field, expected in zip(("SessionId", "SessionSubId"), settings.identity, strict=True):
        if request[field] != expected:
            raise LoginRefusal("S", f"{field} is not this port's", _REQUEST, field, request[field])
    if not settings.password or not compare_digest(request["Password"].encode(), settings.password.encode()):
        raise LoginRefusal("N", "Wrong password", _REQUEST, "Password")


def _last_seen(port: Port, request: BoeMessage) -> int:
    unit, highest = port.settings.unit, port.sent.last
    if not request["Units"]:
        replay = request["ReplayUnspecifiedUnit"]
        if replay == "F" and highest:
            text = f"Unit {unit} has messages to replay and was not specified"
            raise LoginRefusal("I", text, SEQUENCING, "ReplayUnspecifiedUnit", replay)
        return highest if replay == "S" else 0
    number: int = request["Units"][0]["UnitNumber"]
    sequence: int = request["Units"][0]["UnitSequence"]
    if number != unit:
        raise LoginRefusal("I", f"This port is on unit {unit}", _REQUEST, "UnitNumber", number)
    if sequence > highest:
        text = f"UnitSequence {sequence} is ahead of {highest}"
        raise LoginRefusal(SEQUENCE_AHEAD, text, SEQUENCING, "UnitSequence", sequence)
    return sequence
