"""Whether a message may reach its handler: its ids, its type and its form. The log is told why not."""

from collections.abc import Iterable
from functools import cache

from cfe_gateway.fix import tags
from cfe_gateway.fix.advice import RULE, Advice, said
from cfe_gateway.fix.codec import Message, fragment
from cfe_gateway.fix.diagnosis import diagnose
from cfe_gateway.fix.identity import IDENTITY_TAGS, identity_faults, inbound_identity
from cfe_gateway.fix.inbox import MAX_SEQ_NUM, seq_num
from cfe_gateway.fix.messages import ADMINISTRATIVE, Definition
from cfe_gateway.fix.shapes import Shapes
from cfe_gateway.fix.validation import Form, RejectReason, SessionFault, empty
from cfe_gateway.ports.port import Port

BEGIN_STRING = "FIX.4.2"
_form_of = cache(Form)  # a form holds no state, so all ports share it


class Screening:
    def __init__(self, port: Port, accepted: Iterable[Definition], advice: Advice) -> None:
        self._port, self._advice = port, advice
        self._forms = {definition.msg_type: _form_of(definition) for definition in accepted}
        self._identity = inbound_identity(port.settings)
        self.shapes = Shapes()

    def faults(self, message: Message) -> list[SessionFault]:
        fields = message.fields
        form = self._forms.get(fields[tags.MSG_TYPE])
        faults = form.faults(message) if form else [self._wrong_type(message)]
        if tuple(map(fields.get, IDENTITY_TAGS)) != self._identity:
            return _ahead_of(identity_faults(message, self._identity), faults)
        if form and not faults and fields[tags.MSG_TYPE] not in ADMINISTRATIVE:
            self.shapes.learn(message, form)
        return faults

    def logon_refusal(self, logon: Message, reset: bool) -> tuple[str | None, list[SessionFault]]:
        """Why a connection's first message is refused, if it is, and its faults of form."""
        if logon.msg_type != "A":
            return f"The first message must be a Logon, not {logon.name[:40]}{said(logon)}", []
        if self._port.connection is not None:
            return "The port is already logged on", []
        if (identity := inbound_identity(self._port.settings)) != self._identity:
            self._identity, self.shapes = identity, Shapes()
        if faults := self.faults(logon):
            return faults[0].text, faults
        if reset and seq_num(logon) != 1:
            return "MsgSeqNum(34) must be 1 with ResetSeqNumFlag(141)", []
        return unreadable(logon) or self._port.login_refusal(), []

    def reject(self, number: int, message: Message, faults: list[SessionFault]) -> str:
        """Log the faults, and return the body of the Reject, which names the first."""
        fault = faults[0]
        words = f"; it says{said(message)}" if message.msg_type == "5" and said(message) else ""
        self._port.tell("violation", f"{message.name[:40]} {number} rejected: {fault.text}{words}", RULE)
        self.explain(message, faults)
        return fragment(
            {
                tags.REF_SEQ_NUM: number,
                tags.REF_TAG_ID: fault.tag,
                tags.REF_MSG_TYPE: message.msg_type or None,
                tags.SESSION_REJECT_REASON: fault.reason,
                tags.TEXT: fault.text,
            }
        )

    def explain(self, message: Message, faults: list[SessionFault]) -> None:
        if faults and message.msg_type in self._forms:
            diagnose(self._port.diagnosis, message, faults)
        if faults and faults[0].tag in IDENTITY_TAGS:
            self._advice.wrong_identity()

    def _wrong_type(self, message: Message) -> SessionFault:
        if not message.msg_type:
            return empty(tags.MSG_TYPE)
        text = f"MsgType(35) is not accepted on this {self._port.settings.kind} port"
        return SessionFault(RejectReason.INVALID_MSG_TYPE, tags.MSG_TYPE, text)


def unreadable(message: Message) -> str:
    """Why a message has no place in the session at all, if it has none."""
    if message[tags.BEGIN_STRING] != BEGIN_STRING:
        return f"BeginString(8) must be {BEGIN_STRING}"
    return "" if seq_num(message) else f"MsgSeqNum(34) must be 1 to {MAX_SEQ_NUM}"


def _ahead_of(first: list[SessionFault], rest: list[SessionFault]) -> list[SessionFault]:
    named = {fault.tag for fault in first}
    return first + [fault for fault in rest if fault.tag not in named]
