"""An inbound message whose fields can be read and replaced, by their BOEv3 names in either protocol."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Final, Literal, Self

from cfe_gateway.binary.layout import Field
from cfe_gateway.boe import codec as boe
from cfe_gateway.boe.datatypes import Binary, Date
from cfe_gateway.boe.layout import BoeLayout
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import tags
from cfe_gateway.fix.echo import SECURITY_TYPES
from cfe_gateway.fix.framing import enframe

Action = Literal["login", "new", "modify", "cancel", "quote", "complex", "purge", "other"]

_BOE_ACTIONS: Final[dict[str, Action]] = {
    "LoginRequest": "login",
    "NewOrder": "new",
    "NewOrderOption": "new",
    "ModifyOrder": "modify",
    "CancelOrder": "cancel",
    "QuoteUpdate": "quote",
    "QuoteUpdateOption": "quote",
    "NewComplexInstrument": "complex",
    "PurgeOrders": "purge",
}
_FIX_ACTIONS: Final[dict[str, Action]] = {
    "A": "login",
    "D": "new",
    "G": "modify",
    "F": "cancel",
    "c": "complex",
}
_TAGS: Final = {field.name: tag for tag, field in tags.FIELDS.items()} | {
    "ClOrdId": tags.CL_ORD_ID,
    "OrigClOrdId": tags.ORIG_CL_ORD_ID,
    "ClearingFirm": tags.ON_BEHALF_OF_COMP_ID,
    "LegCnt": tags.NO_LEGS,
}


class Request(ABC):
    """Values are text. A field that the message lacks reads as empty."""

    protocol: ClassVar[Literal["boe", "fix"]]

    @abstractmethod
    def __init__(self, frame: bytes) -> None: ...

    @property
    @abstractmethod
    def frame(self) -> bytes: ...

    @property
    @abstractmethod
    def action(self) -> Action: ...

    @property
    @abstractmethod
    def is_option(self) -> bool: ...

    @abstractmethod
    def every(self, name: str) -> list[str]:
        """The field's values: one for each entry, if it is in a repeating group."""

    @abstractmethod
    def replace(self, name: str, values: Sequence[str]) -> None:
        """Give the field new values, where the message has it."""

    @abstractmethod
    def plain_order(self, symbol: str, price: str, quantity: int, side: str, ord_type: str) -> Self:
        """A sound Day order from the same session."""

    def __getitem__(self, name: str) -> str:
        return next(reversed(self.every(name)), "")

    def __setitem__(self, name: str, value: str) -> None:
        self.replace(name, [value])

    def copy(self) -> Self:
        return type(self)(self.frame)


class BoeRequest(Request):
    protocol = "boe"

    def __init__(self, frame: bytes) -> None:
        """The frame's header is valid."""
        layout = boe.layout_of(frame)
        assert layout is not None
        self._layout: BoeLayout = layout
        self._data = bytearray(frame)

    @property
    def frame(self) -> bytes:
        return bytes(self._data)

    @property
    def action(self) -> Action:
        return _BOE_ACTIONS.get(self._layout.name, "other")

    @property
    def is_option(self) -> bool:
        return self._layout.name.endswith("Option") or self.action == "complex"

    def every(self, name: str) -> list[str]:
        return [
            str(kind.from_wire(struct.unpack_from("<" + kind.code, self._data, offset)[0]))
            for _, offset, kind in self._slots(name)
        ]

    def replace(self, name: str, values: Sequence[str]) -> None:
        for (_, offset, kind), value, old in zip(self._slots(name), values, self.every(name), strict=False):
            if value != old:
                wire = kind.to_wire(int(value or 0) if isinstance(kind, Binary | Date) else value)
                struct.pack_into("<" + kind.code, self._data, offset, wire)

    def plain_order(self, symbol: str, price: str, quantity: int, side: str, ord_type: str) -> Self:
        terms = {"Symbol": symbol, "Price": price, "StopPx": price, "OrderQty": quantity, "Side": side}
        sender = {"Account": "A", "Capacity": "F", "CtiCode": "2", "OEOID": "OPR", "CountryCode": "US"}
        codes = {"OrdType": ord_type, "TimeInForce": "0", "ManualOrderIndicator": "N"}
        return type(self)(boe.encode("NewOrder", SequenceNumber=1, **terms, **sender, **codes))

    def _slots(self, name: str) -> list[Field]:
        layout = self._layout
        if name in layout.named:
            return [layout[name]]
        if layout.group is None or (field := layout.group.named.get(name)) is None:
            return []
        starts = range(layout.size, len(self._data), layout.group.size)
        return [field._replace(offset=start + field.offset) for start in starts]


class FixRequest(Request):
    """Its frame has a right BodyLength and CheckSum, whatever it came with."""

    protocol = "fix"

    def __init__(self, frame: bytes) -> None:
        pairs = fix.Message(frame).pairs
        self._begin_string = pairs[0][1]
        body = [pair for pair in pairs[1:-1] if pair[0] != tags.BODY_LENGTH]
        self._pairs = sorted(body, key=lambda pair: pair[0] != tags.MSG_TYPE)

    @property
    def frame(self) -> bytes:
        body = "".join(f"{tag}={value}\x01" if tag else f"{value}\x01" for tag, value in self._pairs)
        return enframe(body.encode("latin-1"), self._begin_string.encode("latin-1"))

    @property
    def action(self) -> Action:
        action = _FIX_ACTIONS.get(self["MsgType"], "other")
        if action != "cancel" or not self["MassCancelInst"]:
            return action
        return "purge" if self["CustomGroupIDCnt"] or not self["ClOrdId"] else "other"

    @property
    def is_option(self) -> bool:
        return SECURITY_TYPES.get(self["SecurityType"], (False,))[0] or self.action == "complex"

    def every(self, name: str) -> list[str]:
        wanted = _TAGS.get(name)
        return [value for tag, value in self._pairs if tag == wanted]

    def replace(self, name: str, values: Sequence[str]) -> None:
        """An empty value removes the tag."""
        wanted, new = _TAGS.get(name), iter(values)
        pairs = [(tag, next(new, value) if tag == wanted else value) for tag, value in self._pairs]
        self._pairs = [pair for pair, old in zip(pairs, self._pairs, strict=True) if pair[1] or not old[1]]

    def add(self, name: str, value: str) -> None:
        if self.every(name):
            self[name] = value
        else:
            self._pairs.append((_TAGS[name], value))

    def plain_order(self, symbol: str, price: str, quantity: int, side: str, ord_type: str) -> Self:
        terms = f"55={symbol}|44={price}|99={price}|38={quantity}|54={side}|40={ord_type}|167=FUT|11=A|115=A"
        sender = "1=A|47=F|9702=2|1028=N|25004=OPR|142=US|60=20000101-00:00:00"
        return type(self)(f"8=FIX.4.2|35=D|{terms}|{sender}|10=000|".replace("|", fix.SOH).encode("latin-1"))

    def resend(self, identity: str) -> bytes:
        """As message 2 of a session, under a header of its own."""
        header = (
            *range(49, 53),
            56,
            57,
            tags.MSG_TYPE,
            tags.MSG_SEQ_NUM,
            tags.POSS_DUP_FLAG,
            tags.POSS_RESEND,
        )
        body = fix.fragment([pair for pair in self._pairs if pair[0] not in header])
        return enframe(f"35={self['MsgType']}\x0134=2\x01{identity}{body}".encode("latin-1"))
