"""The ClOrdIDs of a port's cancels today, by which one sent again with PossResend(97) is known."""

from collections import deque
from collections.abc import Iterable

from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import Message
from cfe_gateway.ports.fields import is_cl_ord_id
from cfe_gateway.ports.link import MessageLog

REMEMBERED = 50_000
# After a crash the replies in the log give the ids back. No reply has that of a mass cancel or a purge
# that was carried out, so those go in the snapshot, which must stay small.
REPLIES_SEARCHED = 20_000
MASS_CANCELS_SAVED = 32


class CancelIds:
    def __init__(self, log: MessageLog, mass_cancels: Iterable[str] = ()) -> None:
        self._log = log
        self._unsearched = log.last
        self.mass_cancels = deque(mass_cancels, MASS_CANCELS_SAVED)
        self._recent: set[str] = set()  # two generations, to bound their memory
        self._older = set(self.mass_cancels)

    def add(self, cl_ord_id: str, mass_cancel: bool) -> None:
        if not is_cl_ord_id(cl_ord_id):
            return
        if mass_cancel:
            self.mass_cancels.append(cl_ord_id)
        self._recent.add(cl_ord_id)
        if len(self._recent) >= REMEMBERED:
            self._older, self._recent = self._recent, set()

    def __contains__(self, cl_ord_id: str) -> bool:
        if last := self._unsearched:
            self._unsearched = 0
            for entry in self._log.read(max(last - REPLIES_SEARCHED, 0) + 1, last):
                if isinstance(entry, bytes) and _answers_a_cancel(entry):
                    self._older.add(Message(entry).fields.get(tags.CL_ORD_ID, ""))
            self._older.discard("")
        return cl_ord_id in self._recent or cl_ord_id in self._older


def _answers_a_cancel(frame: bytes) -> bool:
    return b"\x01434=1\x01" in frame or (b"\x01150=4\x01" in frame and b"\x0141=" in frame)
