"""What the log, the API and the Portal are told, beyond what the wire carries."""

from dataclasses import dataclass
from typing import Literal

from cfe_gateway.engine.refusal import Refusal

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

    @classmethod
    def of_refusal(
        cls, port: str, request: str, subject: str, refusal: Refusal, code: str, conduct: Conduct | None
    ) -> "Notice":
        text = f"{request} refused: {refusal.text}"
        return cls("refusal", port, text, refusal.rule, code, refusal.field, refusal.value, subject, conduct)
