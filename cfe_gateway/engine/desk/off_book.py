"""Two-step reporting of Block Trades and ECRPs (Rules 414(l) and 415(i))."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from cfe_gateway.engine.clock import Clock
from cfe_gateway.engine.day.day import TradingDay
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.desk.lookup import Lookup
from cfe_gateway.engine.desk.price_checks import check_price_limits
from cfe_gateway.engine.desk.reports import (
    MAX_LEGS,
    RULES,
    TIMING_RULES,
    Kind,
    RelatedPosition,
    Report,
    ReportLeg,
    check_terms,
)
from cfe_gateway.engine.events import ADDED, REMOVED, SIMPLE, Fill, Trade
from cfe_gateway.engine.instrument import SUSPENDED, Instrument
from cfe_gateway.engine.market.market import Market
from cfe_gateway.engine.order import BUY, SELL, Details, Order
from cfe_gateway.engine.prices import base36
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.risk import Risk

MAX_PENDING = 1000


class InitiatorRefusal(Refusal):
    """An acceptance fails on the other side's risk controls, which are that firm's own business."""


class OffBook:
    """The caller has checked that each side's reporter is authorized for its EFID."""

    def __init__(self, find: Lookup, market: Market, risk: Risk, day: TradingDay, clock: Clock) -> None:
        self._find = find
        self._market = market
        self._risk = risk
        self._day = day
        self._clock = clock
        self._pending: dict[str, Report] = {}
        self._count = 0

    def pending(self) -> list[Report]:
        """The reports that await their contra side, oldest first."""
        now = self._clock.exchange
        return [report for report in self._pending.values() if now < report.lapses_at]

    def report(
        self,
        kind: Kind,
        legs: Sequence[ReportLeg],
        details: Details,
        *,
        executed_at: int | None = None,
        contra_efid: str = "",
        related: RelatedPosition | None = None,
        allow_late: bool = False,
    ) -> Report:
        """Enter the initiator's half, agreed at `executed_at` (default now). It cannot be withdrawn.

        `allow_late` takes a report past its deadline, as Rules 414(p) and 415(m) let the Exchange do.
        """
        if kind not in RULES:
            raise Refusal(Reason.ADMIN, "Kind must be block or ecrp", "Rules 414 and 415", "kind", kind)
        if not 1 <= len(legs) <= MAX_LEGS:
            raise Refusal(
                Reason.ADMIN, f"A report has 1 to {MAX_LEGS} legs", RULES[kind], "LegCnt", len(legs)
            )
        outrights = [self._find.instrument(leg.symbol) for leg in legs]
        legs = [leg._replace(symbol=outright.symbol) for leg, outright in zip(legs, outrights, strict=True)]
        agreed = self._clock.exchange if executed_at is None else executed_at
        close = self._day.close_of(outrights[0].product)
        reference_id = f"{kind[0].upper()}{base36(self._count + 1, 7)}"
        report = Report(reference_id, kind, tuple(legs), details, agreed, close, contra_efid, related)
        check_terms(report, outrights)
        self._check_market(report, outrights, allow_late)
        self._check_agreement(report, outrights[0])
        self._check_risk(report, outrights[0], details, BUY)
        self._make_room()
        self._count += 1
        self._pending[reference_id] = report
        return report

    def accept(self, reference_id: str, details: Details, *, allow_late: bool = False) -> list[Trade]:
        """Enter the contra side, which takes the terms as they are. Returns one trade for each leg."""
        report = self._pending.get(reference_id)
        if report is None or self._clock.exchange >= report.lapses_at:
            text = "No such report awaits acceptance"
            raise Refusal(Reason.UNKNOWN_ORDER, text, "Rules 414(l) and 415(i)", "reference_id", reference_id)
        initiator = report.initiator
        if report.contra_efid not in ("", details.efid):
            text = "The report names another contra EFID"
            raise Refusal(Reason.ADMIN, text, RULES[report.kind], "ClearingFirm", details.efid)
        if (details.efid, details.account) == (initiator.efid, initiator.account):
            text = "The two sides must be separate parties"
            rule = "Rule 414(a)(iii)" if report.kind == "ecrp" else "Rule 415(o)"
            raise Refusal(Reason.ADMIN, text, rule, "Account", details.account)
        outrights = [self._find.instrument(leg.symbol) for leg in report.legs]
        self._check_market(report, outrights, allow_late)
        try:
            self._check_risk(report, outrights[0], initiator, BUY)
        except Refusal as why:
            raise InitiatorRefusal(why.reason, why.text, why.rule, why.field, why.value) from None
        self._check_risk(report, outrights[0], details, SELL)
        del self._pending[reference_id]
        return [self._execute(report, number, outright, details) for number, outright in enumerate(outrights)]

    def snapshot(self) -> dict[str, Any]:
        return {"count": self._count, "pending": [asdict(report) for report in self.pending()]}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._count = state["count"]
        self._pending = {}
        for saved in state["pending"]:
            parts = {
                "legs": tuple(ReportLeg(*leg) for leg in saved["legs"]),
                "initiator": Details(**saved["initiator"]),
                "related": saved["related"] and RelatedPosition(*saved["related"]),
            }
            self._pending[saved["reference_id"]] = Report(**(saved | parts))

    def _make_room(self) -> None:
        """At the bound, reports past their deadline give way."""
        kept = self.pending()
        if len(kept) >= MAX_PENDING:
            kept = [report for report in kept if self._clock.exchange <= report.deadline]
        if len(kept) >= MAX_PENDING:
            raise Refusal(
                Reason.RATE_EXCEEDED, f"{MAX_PENDING} reports already await acceptance", "Rule 513(c)"
            )
        self._pending = {report.reference_id: report for report in kept}

    def _check_market(self, report: Report, outrights: Sequence[Instrument], allow_late: bool) -> None:
        rule = TIMING_RULES[report.kind]
        for leg, outright in zip(report.legs, outrights, strict=True):
            if outright.state == SUSPENDED:
                raise Refusal(Reason.ADMIN, f"{leg.symbol} is suspended", f"{rule}(iii)", "State", SUSPENDED)
            check_price_limits(outright, leg.price)
        if self._clock.exchange > report.deadline and not allow_late:
            text = f"The Reporting Deadline was {format_time(report.deadline)}"
            raise Refusal(Reason.ADMIN, text, f"{rule}(ii)", "executed_at", format_time(report.executed_at))

    def _check_agreement(self, report: Report, outright: Instrument) -> None:
        if report.executed_at > self._clock.exchange:
            text = "The execution time is in the future"
        elif not self._day.states.of[outright.product.name].permitted_agreement_at(report.executed_at):
            text = "Agreed while the contract was halted or suspended"
        else:
            return
        rule = f"{TIMING_RULES[report.kind]}(i)"
        raise Refusal(Reason.ADMIN, text, rule, "executed_at", format_time(report.executed_at))

    def _check_risk(self, report: Report, outright: Instrument, details: Details, direction: int) -> None:
        """`direction` is BUY for the side that trades the legs as written."""
        efid = details.efid
        guarantee = self._risk.guarantees.get(efid)
        if guarantee == "revoked":
            raise Refusal(
                Reason.ADMIN, "No effective letter of guarantee", "Rule 1101(b)", "ClearingFirm", efid
            )
        if guarantee == "closing_only" and details.open_close != "C":
            text = "Only closing trades accepted"
            raise Refusal(Reason.CLOSE_ONLY, text, "Rule 1101(d)", "OpenClose", details.open_close)
        if self._risk.is_killed(efid):
            raise Refusal(Reason.RISK_EFID, "Kill switch active", "Rule 513A(j)(iv)", "ClearingFirm", efid)
        bought = sum(leg.quantity for leg in report.legs if leg.side == direction)
        sold = sum(leg.quantity for leg in report.legs) - bought
        self._risk.check_off_book(efid, outright.product, bought, sold)

    def _execute(self, report: Report, number: int, outright: Instrument, contra: Details) -> Trade:
        market, (_, side, quantity, price) = self._market, report.legs[number]
        exec_id = market.next_exec_id()
        trade = Trade(
            exec_id, outright, quantity, price, self._clock.exchange, market.trade_date, report.kind
        )
        fills = []
        for details, own_side, liquidity in ((report.initiator, side, ADDED), (contra, -side, REMOVED)):
            cl_ord_id = f"~{report.reference_id}.{number + 1}{'B' if own_side == BUY else 'S'}"
            order = Order(cl_ord_id, outright, details, own_side, quantity, price)
            order.order_id, order.filled, order.notional = market.next_order_id(), quantity, quantity * price
            order.risk = self._risk.line(details.efid, outright.product)
            order.risk.moved(own_side, quantity)
            fills.append(
                Fill(order, trade, own_side, liquidity, SIMPLE, cl_ord_id, 0, quantity, order.notional)
            )
        market.record(trade, tuple(fills))
        return trade
