"""FIX messages built ahead of time, and the check of their replies. The peer is sent the same ones."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from typing import Final

from benchmarks.load import (
    ACCEPTED,
    CANCELLED,
    FILLED,
    MODIFIED,
    PRICE,
    Flow,
    Session,
    Told,
    identifier,
    require_each,
)
from benchmarks.report import BenchmarkError
from cfe_gateway.client.fix_session import utc_timestamp
from cfe_gateway.fix.codec import Framer, Garbled, readable
from cfe_gateway.fix.framing import enframe

ACKNOWLEDGEMENT: Final = b"\x01150=0\x01"
_FILL: Final = b"\x01150=2\x01"
_LOGON: Final = b"\x0135=A\x01"
_HEARTBEAT: Final = b"\x0135=0\x01"
_PARTLY_FILLED: Final = b"1"
_EXEC_TYPE: Final = re.compile(rb"\x01150=(.)\x01")
_EXEC_ID_OF_A_FILL: Final = re.compile(rb"\x01150=[12]\x0139=.\x0117=(\w+)")
_CL_ORD_ID: Final = re.compile(rb"\x0111=([^\x01]*)")


class FixSession(Session):
    def login(self) -> Flow:
        (number,) = self.numbers(1)
        logon = enframe(self._template("A", "98=0|108=300|") % number)
        return Flow(self.socket, [logon], b"\x0110=", _check_logon)

    def trades(self, symbol: str, count: int, price: Decimal = PRICE) -> Flow:
        template = self._template(
            "D",
            f"142=US|11=%b|60={utc_timestamp()}|1=ACCOUNT1|167=FUT|55={symbol}|54=%d|38=1|40=2|44={price}|"
            "59=0|47=F|9702=2|1028=N|25004=OPERATOR1|",
        )
        numbers = self.numbers(count)
        orders = [enframe(template % (n, identifier(n), 1 + at % 2)) for at, n in enumerate(numbers)]
        return Flow(self.socket, orders, _FILL, partial(check_replies, numbers))

    def _template(self, msg_type: str, body: str) -> bytes:
        ids = "49={sender_comp_id}|50={sender_sub_id}|56={target_comp_id}|57={target_sub_id}".format(
            **self.port
        )
        return f"35={msg_type}|34=%d|{ids}|52={utc_timestamp()}|{body}".replace("|", "\x01").encode()


def _check_logon(replies: bytes) -> None:
    if _LOGON not in replies:
        raise BenchmarkError(f"the Logon drew {readable(replies) or 'nothing'}")


def check_replies(numbers: Sequence[int], replies: bytes) -> None:
    reports = list(reports_in(Framer().feed(replies), (ACCEPTED, FILLED)))
    for wanted in (ACCEPTED, FILLED):
        require_each(
            f"ExecType {wanted.decode()}", [name for kind, name in reports if kind == wanted], numbers
        )


def told(replies: bytes) -> Told:
    exec_ids = {int(exec_id, 36) for exec_id in _EXEC_ID_OF_A_FILL.findall(replies)}
    return Told(Counter(reports_in(Framer().feed(replies))), exec_ids)


def reports_in(
    frames: Iterable[bytes | Garbled], kinds: Container[bytes] = (ACCEPTED, FILLED, CANCELLED, MODIFIED)
) -> Iterator[tuple[bytes, bytes]]:
    """The kind and ClOrdId of each. Anything else but a heartbeat fails the measure."""
    for frame in frames:
        if isinstance(frame, Garbled):
            raise BenchmarkError(frame.reason)
        exec_type, cl_ord_id = _EXEC_TYPE.search(frame), _CL_ORD_ID.search(frame)
        if exec_type and cl_ord_id and (kind := exec_type[1].replace(_PARTLY_FILLED, FILLED)) in kinds:
            yield kind, cl_ord_id[1]
        elif _HEARTBEAT not in frame:
            raise BenchmarkError(f"unexpected {readable(frame)}")
