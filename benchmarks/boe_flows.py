"""BOE messages built ahead of time, and the check of their replies."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cache, partial
from itertools import cycle, islice
from typing import Any, Final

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
from cfe_gateway.boe import messages
from cfe_gateway.boe.codec import decode, encode, summarize
from cfe_gateway.boe.framer import Framer
from cfe_gateway.boe.layout import BoeLayout

BUY, SELL = "1", "2"
TICK: Final = Decimal("0.05")
HEARTBEAT: Final = encode("ClientHeartbeat")
ACKNOWLEDGEMENT: Final = messages.ORDER_ACKNOWLEDGEMENT.prefix
QUOTE_ACKNOWLEDGEMENT: Final = messages.QUOTE_UPDATE_ACKNOWLEDGEMENT.prefixes[1]

OPERATOR: Final[dict[str, Any]] = {"ManualOrderIndicator": "N", "OEOID": "OPERATOR1"}
OWNER: Final = OPERATOR | {"Account": "ACCOUNT1", "Capacity": "F", "CtiCode": "2"}
_SEQUENCE: Final = messages.NEW_ORDER["SequenceNumber"]
_ID_BYTES: Final = len(identifier(0))
_ID: Final = messages.ORDER_ACKNOWLEDGEMENT["ClOrdId"].offset  # the same in every reply
_QUOTE_POSTED: Final = {ord("A"): ACCEPTED, ord("L"): MODIFIED}  # by QuoteResult
_KINDS: Final = {
    ACKNOWLEDGEMENT: ACCEPTED,
    messages.ORDER_MODIFIED.prefix: MODIFIED,
    messages.ORDER_CANCELLED.prefix: CANCELLED,
}
_EXEC_IDS: Final = {
    layout.prefix: layout["ExecId"].span for layout in (messages.ORDER_EXECUTION, messages.QUOTE_EXECUTION)
}

Terms = tuple[str, Decimal]  # side and price


class BoeSession(Session):
    def login(self) -> Flow:
        port = self.port
        request = encode(
            "LoginRequest",
            SessionId=port["session_id"],
            SessionSubId=port["session_sub_id"],
            Password=port["password"],
            ReplayUnspecifiedUnit="S",
        )
        return Flow(self.socket, [request], messages.REPLAY_COMPLETE.prefix, _check_login)

    def trades(self, symbol: str, count: int, price: Decimal = PRICE) -> Flow:
        terms = list(islice(cycle([(BUY, price), (SELL, price)]), count))
        templates = [_order(symbol, *each, 0) for each in terms]
        return self._flow(templates, messages.ORDER_ACKNOWLEDGEMENT, messages.ORDER_EXECUTION)

    def orders(self, symbol: str, terms: Iterable[Terms], group: int = 0) -> Flow:
        """Orders that are to rest."""
        return self._flow([_order(symbol, *each, group) for each in terms], messages.ORDER_ACKNOWLEDGEMENT)

    def cancels(self, orders: Sequence[int]) -> Flow:
        """`orders` are the sequence numbers that they were sent with."""
        template = encode("CancelOrder", **OPERATOR)
        return self._flow([template] * len(orders), messages.ORDER_CANCELLED, subjects=orders)

    def quotes(self, symbol: str, count: int) -> Flow:
        """One quote a message, bid and offer in turn, each at another price than the one that it replaces."""
        terms = [(BUY, PRICE - TICK), (SELL, PRICE + TICK), (BUY, PRICE - 2 * TICK), (SELL, PRICE + 2 * TICK)]
        quotes = [
            {"QuoteSymbol": symbol, "Side": side, "Price": price, "OrderQty": 1} for side, price in terms
        ]
        templates = [encode("QuoteUpdate", Quotes=[quote], **OWNER) for quote in quotes]
        return self._flow(list(islice(cycle(templates), count)), messages.QUOTE_UPDATE_ACKNOWLEDGEMENT)

    def purge(self, expected: int, group: int = 0) -> Flow:
        """Of all the firm's orders, or of one custom group, with a summary alone."""

        def check(replies: bytes) -> None:
            counts = [decode(frame).get("CancelledOrderCount") for frame in _frames(replies)]
            if counts != [expected]:
                raise BenchmarkError(
                    f"a purge of {expected} drew {', '.join(map(summarize, _frames(replies)))}"
                )

        request = encode("PurgeOrders", MassCancelInst="AS", CustomGroupIds=[group] * bool(group), **OPERATOR)
        (number,) = self.numbers(1)
        return Flow(
            self.socket, [_stamp(request, number, number)], messages.PURGE_ACKNOWLEDGEMENT.prefix, check
        )

    def _flow(self, templates: Sequence[bytes], *replies: BoeLayout, subjects: Sequence[int] = ()) -> Flow:
        """Each message draws one of each of `replies`, in that order."""
        numbers = self.numbers(len(templates))
        subjects = subjects or numbers
        stamped = list(map(_stamp, templates, numbers, subjects))
        return Flow(self.socket, stamped, _prefix(replies[-1]), partial(check_replies, replies, subjects))


@cache
def _order(symbol: str, side: str, price: Decimal, group: int) -> bytes:
    terms = {
        "Symbol": symbol,
        "Side": side,
        "Price": price,
        "OrderQty": 1,
        "OrdType": "2",
        "TimeInForce": "0",
    }
    return encode("NewOrder", CountryCode="US", CustomGroupId=group, **terms, **OWNER)


def _stamp(template: bytes, number: int, subject: int) -> bytes:
    """Every request has its identifier straight after its sequence number."""
    head, tail = template[: _SEQUENCE.offset], template[_SEQUENCE.span.stop + _ID_BYTES :]
    return head + number.to_bytes(_SEQUENCE.type.length, "little") + identifier(subject) + tail


def _frames(replies: bytes) -> list[bytes]:
    heartbeat = messages.SERVER_HEARTBEAT.prefix
    return [frame for frame in Framer("CFE").feed(replies) if not frame.startswith(heartbeat)]


def _check_login(replies: bytes) -> None:
    frames = _frames(replies)
    if not frames or decode(frames[0]).get("LoginResponseStatus") != "A":
        raise BenchmarkError(f"the login drew {summarize(frames[0]) if frames else 'nothing'}")


def check_replies(layouts: Sequence[BoeLayout], subjects: Sequence[int], replies: bytes) -> None:
    found: Mapping[bytes, list[bytes]] = {_prefix(layout): [] for layout in layouts}
    for frame in _frames(replies):
        prefix = frame[: len(ACKNOWLEDGEMENT)]
        if prefix not in found or (prefix == QUOTE_ACKNOWLEDGEMENT and frame[-2] not in _QUOTE_POSTED):
            raise BenchmarkError(f"unexpected {summarize(frame)}")
        found[prefix].append(frame[_ID : _ID + _ID_BYTES])
    for layout in layouts:
        require_each(layout.name, found[_prefix(layout)], subjects)


def told(replies: bytes) -> Told:
    """Any refusal fails the measure."""
    found = Told()
    for frame in _frames(replies):
        prefix = frame[: len(ACKNOWLEDGEMENT)]
        kind = _QUOTE_POSTED.get(frame[-2]) if prefix == QUOTE_ACKNOWLEDGEMENT else _KINDS.get(prefix)
        if prefix in _EXEC_IDS:
            kind = FILLED
            found.exec_ids.add(int.from_bytes(frame[_EXEC_IDS[prefix]], "little"))
        if kind is None:
            raise BenchmarkError(f"unexpected {summarize(frame)}")
        found.reports[kind, frame[_ID : _ID + _ID_BYTES]] += 1
    return found


def _prefix(layout: BoeLayout) -> bytes:
    return layout.prefixes[1] if layout.group else layout.prefix
