"""What the log says when a session is in trouble: the firm's own words, and the way out."""

from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import Message
from cfe_gateway.fix.identity import IDENTITY_TAGS, inbound_identity
from cfe_gateway.fix.messages import ADMINISTRATIVE
from cfe_gateway.ports.diagnosis import OLDER_STORE, how_to_set
from cfe_gateway.ports.port import Port

RULE = "FIX 4.2 session layer"
BUSINESS_REJECT = "j"
_MOST_NAMED = 20
_OLDER_STORE = f"{OLDER_STORE}. QuickFIX keeps its store in FileStorePath"
# The SessionRejectReasons that an engine gives when its dictionary is not CFE's.
_DICTIONARY_FAULTS = ("0", "1", "2", "3", "5", "6", "11")


def said(message: Message) -> str:
    """Its Text, to follow a clause."""
    return f": {text[:200]!r}" if (text := message.get(tags.TEXT)) else ""


class Advice:
    def __init__(self, port: Port) -> None:
        self._port, self._hint = port, port.diagnosis.hint

    def wrong_identity(self) -> None:
        ids = zip(IDENTITY_TAGS, inbound_identity(self._port.settings), strict=True)
        header = " ".join(f"{tag}={value}" for tag, value in ids if value)
        self._hint(
            f"every message on this port carries {header}. "
            "QuickFIX for C++ and Python sends 50 and 57 only if toAdmin and toApp put them in the header"
        )

    def logon(self, logon: Message, expected: int) -> None:
        """For any Logon whose ids and form are right."""
        number = logon.seq_num
        if logon.get(tags.RESET_SEQ_NUM_FLAG) == "Y" and not self._port.settings.honor_reset_seq_num_flag:
            self._hint(
                "ResetSeqNumFlag(141) is ignored, and numbers last until the daily restart, so store "
                f"them (in QuickFIX, ResetOnLogon=N and a FileStore). To have it obeyed, {self._honor()}"
            )
        elif number < expected:
            self.number_too_low(expected)
        elif number > expected == 1:
            self._hint(
                f"the client starts at {number}, but this port has received nothing yet. {_OLDER_STORE}"
            )

    def number_too_low(self, expected: int) -> None:
        self._hint(
            f"numbers last until the daily restart (or, without --data-dir, until the exchange stops), so "
            f"the client must store them and go on from {expected}. "
            f"To start again at 1 instead, reset the port (POST /api/ports/{self._port.name}/reset), "
            "or log on with ResetSeqNumFlag(141)=Y"
            + ("" if self._port.settings.honor_reset_seq_num_flag else f" and {self._honor()}")
        )

    def number_never_sent(self) -> None:
        self._hint(f"the client expects numbers that this port has not reached. {_OLDER_STORE}")

    def firm_complains(self, message: Message, in_sequence: bool) -> None:
        """Call as a Logout or a reject arrives: one that is out of sequence may never be acted on."""
        if message.msg_type != "5":
            self._firm_rejects(message)
            return
        if said(message) and not in_sequence:  # otherwise the session's last line has its words
            self._port.tell("info", f"The firm's Logout says{said(message)}", RULE)
        if "too low" in said(message).lower():
            self.number_never_sent()

    def _firm_rejects(self, reject: Message) -> None:
        fields = reject.fields
        tag, reason = fields.get(tags.REF_TAG_ID, "")[:9], fields.get(tags.SESSION_REJECT_REASON, "")
        about = [tags.label(int(tag))] if tag.isascii() and tag.isdigit() else []
        about += filter(None, [tags.FIELDS[tags.SESSION_REJECT_REASON].values.get(reason)])
        text = f"The firm rejected message {fields.get(tags.REF_SEQ_NUM, '?')[:20]}{said(reject)}"
        self._port.tell("info", f"{text} [{', '.join(about)}]" if about else text, RULE)
        if reason in _DICTIONARY_FAULTS:
            self._hint(
                "a stock FIX 4.2 dictionary refuses CFE's tags and values. `cfe-gateway specs DIR` writes "
                "CFE-FIX42.xml; in QuickFIX, name it in DataDictionary"
            )

    def dropped(self, frames: list[bytes], why: str) -> None:
        """Requests that waited beyond a gap get no reply, so only the log can say where they went."""
        requests = [message for message in map(Message, frames) if message.msg_type not in ADMINISTRATIVE]
        for request in requests[:_MOST_NAMED]:
            text = (
                f"{request.name[:40]} {request.seq_num}, held beyond a gap, is withdrawn unprocessed: {why}"
            )
            self._port.tell("info", text, RULE, subject=request.fields.get(tags.CL_ORD_ID, "")[:40])
        if len(requests) > _MOST_NAMED:
            self._port.tell("info", f"{len(requests) - _MOST_NAMED} more held requests are withdrawn", RULE)

    def _honor(self) -> str:
        return how_to_set(self._port.name, "honor_reset_seq_num_flag", "true")
