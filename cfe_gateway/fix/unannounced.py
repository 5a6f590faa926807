"""The codes that CFE may add without notice, put in a FIX message so that a client can be tried with them."""

import re
from typing import Final

from cfe_gateway.fix.framing import enframe

_REASON: Final = re.compile(rb"(?<=\x0158=).(?=: )")
_FEE_CODE: Final = re.compile(rb"(?<=\x019882=)[^\x01]+")


def with_unknown_values(message: bytes) -> bytes:
    body = message[message.index(b"\x0135=") + 1 : message.rindex(b"10=")]
    return enframe(_FEE_CODE.sub(b"QZ", _REASON.sub(b"w", body)))
