"""What BOEv3 lets CFE change without notice, done to a message so that a client can be tried with it."""

from typing import Final

from cfe_gateway.boe import codec, messages
from cfe_gateway.boe.layout import UNCOUNTED

_UNDEFINED: Final = b"\xb0\xe3\xff\x7f\x01"  # start bytes among them, to trip a client that scans for those
_UNLISTED: Final = b"w"  # in none of the lists of codes
_LISTED_RESULTS: Final = (b"Y", b" ")  # of a reset: only reject values may be added


def with_new_field(message: bytes) -> bytes:
    layout = codec.layout_of(message)
    # Of the messages with a repeating group, only this one's table warns of new fields.
    if layout is None or (layout.group and layout is not messages.ORDER_ACKNOWLEDGEMENT_OPTION):
        return message
    length = len(message) + len(_UNDEFINED) - UNCOUNTED
    return message[:2] + length.to_bytes(2, "little") + message[4:] + _UNDEFINED


def with_unknown_values(message: bytes) -> bytes:
    """New codes and a Reserved byte in use. A session message has neither code to change, and grows."""
    if (layout := codec.layout_of(message)) is None:
        return message
    changed = bytearray(message)
    places = [(field, 0) for field in layout.fields]
    if group := layout.group:
        starts = range(layout.size, layout.declared_size(message), group.size)
        places += [(field, start) for start in starts for field in group.fields]
    for field, start in places:
        span = slice(start + field.span.start, start + field.span.stop)
        changed[span] = _unknown(field.key, message[span])
    return with_new_field(bytes(changed)) if layout.is_session else bytes(changed)


def _unknown(name: str, value: bytes) -> bytes:
    is_new_code = (
        (name.endswith("Reason") and name != "LogoutReason")
        or (name == "SubLiquidityIndicator" and value == b"\0")
        or (name == "RiskResetResult" and value not in _LISTED_RESULTS)
    )
    return _UNLISTED if is_new_code else {"Reserved": b"\xa5", "FeeCode": b"QZ"}.get(name, value)
