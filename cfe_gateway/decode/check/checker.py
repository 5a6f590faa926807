"""Follows a file's messages, and gives each inbound one its verdict."""

from datetime import date, time
from typing import Final

from cfe_gateway.boe import codec as boe
from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.config.model import Config
from cfe_gateway.decode.check.feeds import judge_feed_request
from cfe_gateway.decode.check.findings import boe_header_fault, fix_framing_fault
from cfe_gateway.decode.check.identity import identity_of
from cfe_gateway.decode.check.request import BoeRequest, FixRequest, Request
from cfe_gateway.decode.check.scratch import Scratch
from cfe_gateway.decode.check.stand_ins import NoStandIn, StandIns
from cfe_gateway.decode.check.trial import Trial
from cfe_gateway.decode.records import Decoded, Frame, Session, Verdict
from cfe_gateway.engine.day.times import FIRST_YEAR, LAST_YEAR
from cfe_gateway.engine.order import GTD
from cfe_gateway.engine.products.chicago import chicago_date, chicago_time
from cfe_gateway.fix import tags
from cfe_gateway.fix.timestamps import parse_timestamp

MOST_ORDERS: Final = 100_000
_MOST_USES: Final = 5_000  # of one scratch exchange, which keeps its trades and complex instruments
_EARLIEST: Final = chicago_time(date(FIRST_YEAR, 1, 1), time())
_LATEST: Final = chicago_time(date(LAST_YEAR - 5, 1, 1), time())  # listings reach years ahead


class Checker:
    def __init__(self, today: date, config: Config | None = None, day: date | None = None) -> None:
        """Contracts are listed as on `day`, else as on each message's own date, else as `today`."""
        self._today = today
        self._config = config
        self._given_time = day and chicago_time(day, time())
        self._exchange_time: int | None = None  # the latest that CFE stamped on a message
        self._scratches: dict[tuple[date, bool], Scratch] = {}
        self._orders: dict[tuple[object, str], bytes] = {}  # by session and ClOrdId
        self.exchange_ids = (
            ("CFE", *{port.target_comp_id for port in config.ports.values()}) if config else ("CFE",)
        )

    def check(self, frame: Frame, message: Decoded) -> Verdict | None:
        """None for what is not sent to CFE, or is too damaged to tell."""
        if message.sender == "cfe":
            self._learn(frame, message)
            return None
        if frame.kind in ("boe", "boe2") and (fault := boe_header_fault(frame.data)):
            return Verdict([fault])
        if not frame.whole or (frame.kind == "packet" and message.name == "Heartbeat"):
            return None
        try:
            return self._judge(frame, message)
        except NoStandIn:
            return Verdict([], ["the message: the configuration lists too few instruments to try it"])
        except Exception as error:  # the rest of the file is still worth reading
            self._scratches.clear()
            return Verdict([], [f"the message: checking it failed with {type(error).__name__}"])

    def _judge(self, frame: Frame, message: Decoded) -> Verdict:
        if frame.kind == "boe":
            return self._request(BoeRequest(frame.data), frame)
        if frame.kind == "fix":
            request, fault = FixRequest(frame.data), fix_framing_fault(frame.data)
            verdict = Verdict() if fix_framing_fault(request.frame) else self._request(request, frame)
            verdict.refusals[:0] = [fault] if fault else []
            return verdict
        start = message.place.offset - frame.place.offset
        raw, feed = frame.data[start : start + message.length], frame.stream.session.feed or "pitch"
        scratch = self._scratch(self._today, feeds=True)
        return judge_feed_request(scratch, feed, raw, message.unit or 0, message.sequence or 0)

    def _request(self, request: Request, frame: Frame) -> Verdict:
        session = frame.stream.session
        if request.action == "login" and request.protocol == "boe":
            session.identity, session.unit = (request["SessionId"], request["SessionSubId"]), None
        now = self._given_time or self._exchange_time or _timestamp(request["SendingTime"])
        now = now or _plausible(frame.place.time)
        day = chicago_date(now) if now else None
        scratch = self._scratch(day or self._today, feeds=False)
        stand_ins = StandIns(scratch.engine, day, all_products_known=self._config is not None)
        owner = (request.protocol, identity_of(request, session) or session)
        earlier = self._orders.get((owner, request["OrigClOrdId"]))
        original = type(request)(earlier) if earlier else None
        verdict = Trial(scratch, stand_ins, self._config, session, now or _EARLIEST).judge(request, original)
        if verdict.refusals and request["PossDupFlag"] == "Y":
            verdict.not_judged.append("whether CFE already has this MsgSeqNum, and so ignores the message")
        if not verdict.refusals:
            if request.action == "new" and request["TimeInForce"] == GTD and not now:
                verdict.not_judged.append("whether ExpireTime has passed; --date gives the day")
            if request.action == "new" and (owner, request["ClOrdId"]) in self._orders:
                verdict.not_judged.append("whether the earlier order with this ClOrdId is still live")
            self._remember(owner, request, original)
        return verdict

    def _remember(self, owner: object, request: Request, original: Request | None) -> None:
        if request.action == "modify" and original is not None:
            order = original.copy()
            for name in ("ClOrdId", "OrderQty", "Price", "StopPx"):
                order.replace(name, request.every(name))
            self._orders[owner, order["ClOrdId"]] = order.frame
        elif request.action == "new":
            self._orders[owner, request["ClOrdId"]] = request.frame
        if len(self._orders) > MOST_ORDERS:
            self._orders = dict(list(self._orders.items())[MOST_ORDERS // 2 :])

    def _learn(self, frame: Frame, message: Decoded) -> None:
        """Under a moved clock, CFE's own times are the only true ones."""
        stamp = None
        if frame.kind == "fix":
            stamp = _timestamp(
                next((each.value for each in message.fields if each.tag == tags.TRANSACT_TIME), "")
            )
        elif frame.kind == "boe" and (layout := boe.layout_of(frame.data)) and len(frame.data) >= layout.size:
            if field := layout.named.get("TransactionTime"):
                stamp = _plausible(int.from_bytes(frame.data[field.span], "little"))
            if frame.stream.transport:  # elsewhere two sessions may be mixed
                _learn_unit(frame.stream.session, message)
        self._exchange_time = stamp or self._exchange_time

    def _scratch(self, day: date, feeds: bool) -> Scratch:
        """The feeds get one of their own, since a spin session makes an exchange publish."""
        scratch = self._scratches.get((day, feeds))
        if scratch is None or scratch.uses > _MOST_USES:
            if len(self._scratches) > 3:
                self._scratches.clear()
            scratch = self._scratches[day, feeds] = Scratch(self._config or builtin_config(), day)
        return scratch


def _learn_unit(session: Session, message: Decoded) -> None:
    for field in message.fields:
        if field.name in ("MatchingUnit", "UnitNumber[1]"):
            session.unit = int(field.value) or session.unit


def _plausible(moment: int | None) -> int | None:
    return moment if moment and _EARLIEST < moment < _LATEST else None


def _timestamp(text: str) -> int | None:
    try:
        return _plausible(parse_timestamp(text)) if tags.FIELDS[tags.SENDING_TIME].well_formed(text) else None
    except ValueError:
        return None
