"""What the log, the API and the Portal are told, beyond what the wire carries."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, Literal

from cfe_gateway.engine.instrument import SUSPENDED
from cfe_gateway.engine.refusal import Reason, Refusal

NoticeKind = Literal["login", "logout", "refusal", "violation", "cancel", "info"]
Conduct = Literal[
    "missed_heartbeats",
    "reused_cl_ord_id",
    "order_during_replay",
    "order_before_pre_open",
    "rate_limit",
    "reconnect_storm",
    "wrong_recovery_number",
]
STAGED: Final = "A step of the scenario"  # in place of a rule
_CONDUCT: Final[dict[Reason, Conduct]] = {
    Reason.RATE_EXCEEDED: "rate_limit",
    Reason.DURING_REPLAY: "order_during_replay",
    Reason.DUPLICATE_ID: "reused_cl_ord_id",
}


@dataclass(frozen=True, slots=True)
class Notice:
    kind: NoticeKind
    port: str
    text: str
    rule: str = ""
    reason: str = ""  # the code on the wire
    field: str = ""
    value: str = ""
    subject: str = ""  # the ClOrdId or other id of the request
    conduct: Conduct | None = None


class PortNotices:
    def __init__(self, port: str, notify: Callable[[Notice], None]) -> None:
        self._port, self._notify = port, notify

    def tell(
        self, kind: NoticeKind, text: str, rule: str = "", conduct: Conduct | None = None, **about: str
    ) -> None:
        self._notify(Notice(kind, self._port, text, rule, conduct=conduct, **about))

    def explain(
        self, request: str, subject: str, refusal: Refusal, code: str = "", conduct: Conduct | None = None
    ) -> None:
        """Log a refusal. `code` is what the wire carried, where that is not the refusal's own."""
        if refusal.field == "State" and refusal.value == SUSPENDED and refusal.reason == Reason.ADMIN:
            conduct = "order_before_pre_open"
        if conduct is None and refusal.rule != STAGED:  # whatever its code, the client did not earn it
            conduct = _CONDUCT.get(refusal.reason)
        text = f"{request} refused: {refusal.text}"
        about = code or refusal.reason.value, refusal.field, refusal.value, subject
        self._notify(Notice("refusal", self._port, text, refusal.rule, *about, conduct))
