"""One BOEv3 or FIX request, tried on the scratch exchange with the least history that it needs."""

import re
from typing import Final

from cfe_gateway.boe.login import SEQUENCE_AHEAD
from cfe_gateway.config.model import Config
from cfe_gateway.decode.check import identity
from cfe_gateway.decode.check.findings import finding
from cfe_gateway.decode.check.request import FixRequest, Request
from cfe_gateway.decode.check.scratch import Link, Scratch, fix_header
from cfe_gateway.decode.check.stand_ins import Adapted, StandIns, any_price
from cfe_gateway.decode.records import Finding, Session, Verdict
from cfe_gateway.engine.order import LIMIT, SIDES, STOP_LIMIT
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix.inbox import seq_num
from cfe_gateway.ports.fields import MAX_QUANTITY
from cfe_gateway.ports.notices import Notice
from cfe_gateway.ports.settings import PortAttributes, PortSettings

_DEFAULT_MOST: Final = PortAttributes().max_order_size
_NO_SUCH_QUOTE: Final = "O"
_is_order_id: Final = re.compile("[0-9A-Z]{12}").fullmatch
_is_number: Final = re.compile("[0-9]{1,10}").fullmatch


class Trial:
    def __init__(
        self, scratch: Scratch, stand_ins: StandIns, config: Config | None, session: Session, now: int
    ) -> None:
        self._scratch = scratch
        self._stand_ins = stand_ins
        self._config = config
        self._session = session
        self._now = now

    def judge(self, request: Request, original: Request | None) -> Verdict:
        """`original` is the order that a modify or a cancel names, if the file has it."""
        if request.action in ("modify", "cancel"):
            return self._amendment(request, original)
        request = request.copy()
        adapted = self._stand_ins.adapt(request)
        kinds = {"quote": ["quoting"], "purge": ["purge"]}.get(request.action, ["order"])
        if request.protocol == "fix" and request.action == "other" and request["MassCancelInst"]:
            kinds.append("purge")  # a mass cancel and a purge can look the same
        verdicts = [self._try(request, adapted, kind) or Verdict() for kind in kinds]
        return min(verdicts, key=lambda verdict: bool(verdict.refusals))

    def _amendment(self, request: Request, original: Request | None) -> Verdict:
        request = request.copy()
        if isinstance(request, FixRequest) and _is_order_id(request["OrderID"]):
            request.add("OrigClOrdId", request["OrigClOrdId"] or request["OrderID"])
            request["OrderID"] = ""
        if original is not None:
            order, amendment = original.copy(), request.copy()
            adapted = self._stand_ins.adapt(order)
            if adapted.stand_in:
                self._stand_ins.reprice(amendment, adapted.stand_in)
            if verdict := self._try(amendment, adapted, "order", order):
                return verdict
        future = self._stand_ins.future()
        self._stand_ins.reprice(request, future.product)
        side = request["Side"] if request["Side"] in SIDES else "1"
        ord_type = STOP_LIMIT if request["OrdType"] == STOP_LIMIT else LIMIT
        # One lot more, since only a modify that reduces the order may keep its ClOrdId.
        reduces = request["ClOrdId"] == request["OrigClOrdId"]
        quantity = min(_quantity(request["OrderQty"]) + 1, MAX_QUANTITY) if reduces else 1
        order = request.plain_order(future.symbol, any_price(future.product), quantity, side, ord_type)
        order["ClOrdId"], order["ClearingFirm"] = request["OrigClOrdId"], request["ClearingFirm"]
        why = "is not in the file" if original is None else "would not rest on an empty book"
        note = f"order {request['OrigClOrdId']} {why}: whether it is live, and what depends on its terms"
        adapted = Adapted(future.product.unit, future.product, [note])
        if verdict := self._try(request, adapted, "order", order):
            return verdict
        # No order could have this ClOrdId and EFID. If the EFID is to blame, the exchange will say so.
        order["ClearingFirm"] = ""
        verdict = self._try(request, adapted, "order", order)
        return verdict or self._try(request, Adapted(), "order") or Verdict()

    def _try(
        self, request: Request, adapted: Adapted, kind: str, order: Request | None = None
    ) -> Verdict | None:
        """None if `order`, which is sent first, does not rest."""
        sent, request, verdict = request, request.copy(), Verdict([], list(adapted.notes))
        settings = self._port(request, adapted, kind, order, verdict)
        with self._scratch.port(settings, self._now) as link:
            if request.action != "login":
                link.log_in(settings)
            if order is not None and not _rests(link, settings, order):
                return None
            if isinstance(request, FixRequest):
                _fall_in_step(link, settings, request)
            else:
                link.expect(1)
            for notice in link.send(request.frame):
                self._weigh(notice, finding(notice, sent, link.wire), adapted, verdict)
        return verdict

    def _port(
        self, request: Request, adapted: Adapted, kind: str, order: Request | None, verdict: Verdict
    ) -> PortSettings:
        units = self._scratch.units
        claimed = int(request["UnitNumber"] or request["MatchingUnit"] or 0)
        unit = self._session.unit or claimed
        port = self._config and identity.configured_port(self._config, request, self._session, unit)
        unit = port.unit or 0 if port else unit if unit in units else adapted.unit or units[0]
        if adapted.stand_in and request.protocol == "boe" and claimed in (0, unit):
            # The stand-in may be on another unit than the instrument that it stands for.
            request["MatchingUnit"], unit = "0", adapted.stand_in.unit
        if port:
            return port.model_copy(update={"unit": unit or None})
        if self._config:
            verdict.not_judged.append(
                "the port's attributes: no port of the configuration has this session's ids"
            )
        if (
            _DEFAULT_MOST
            < (most := max(map(_quantity, request.every("OrderQty")), default=0))
            <= MAX_QUANTITY
        ):
            verdict.not_judged.append(
                f"the port's Maximum Order Size: {most} is over the default, {_DEFAULT_MOST}"
            )
        efids = [each["ClearingFirm"] for each in (order, request) if each is not None]
        return identity.fitted_port(next(iter(self._scratch.venue.config.firms)), kind, unit, request, efids)

    def _weigh(self, notice: Notice, found: Finding, adapted: Adapted, verdict: Verdict) -> None:
        if notice.conduct == "wrong_recovery_number" and notice.reason == SEQUENCE_AHEAD:
            return
        if notice.conduct == "reused_cl_ord_id":  # the trial itself may use one twice
            return
        if notice.reason == _NO_SUCH_QUOTE and notice.field == "Side":
            note = "whether there is a quote to cancel or reduce"
            verdict.not_judged += [] if note in verdict.not_judged else [note]
            return
        value = adapted.sent.get(found.value, found.value) if "Symbol" in found.field else found.value
        verdict.refusals.append(found._replace(value=value))


def _rests(link: Link, settings: PortSettings, order: Request) -> bool:
    if isinstance(order, FixRequest):
        link.send(order.resend(fix.fragment(fix_header(settings))))
    else:
        order["MatchingUnit"] = "0"
        link.send(order.frame)
    return link.wire.port is not None and bool(link.wire.port.orders.live) and not link.wire.closed


def _fall_in_step(link: Link, settings: PortSettings, request: FixRequest) -> None:
    """Make the session's numbers whatever the message takes them to be."""
    first, last = request["BeginSeqNo"], request["EndSeqNo"]
    if request["MsgType"] == "2" and _is_number(first) and _is_number(last) and int(first) > 1:
        link.send(fix.encode("1", [(34, 2), *fix_header(settings), (112, "A")]))  # its answer is message 2
        request["BeginSeqNo"], request["EndSeqNo"] = "2", "1" if 0 < int(last) < int(first) else "0"
    hard_reset = request["MsgType"] == "4" and request["GapFillFlag"] != "Y"
    link.expect(1 if hard_reset else seq_num(fix.Message(request.frame)) or 1)


def _quantity(text: str) -> int:
    whole = text.partition(".")[0]
    return int(whole) if _is_number(whole) else 0
