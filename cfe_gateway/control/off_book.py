"""Block Trades and ECRPs, reported in two steps by Authorized Reporters (Rules 414 and 415)."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.control import find
from cfe_gateway.control.callers import Caller
from cfe_gateway.control.operation import Operation
from cfe_gateway.control.orders import SIDE_NAMES, SIDES, Side
from cfe_gateway.control.trades import TradeView, find_trade
from cfe_gateway.control.values import Price, Quantity, Text, Time
from cfe_gateway.engine.day.times import format_time, parse_time
from cfe_gateway.engine.desk.reports import MAX_LEGS, Kind, RelatedPosition, Report, ReportLeg
from cfe_gateway.engine.order import Details
from cfe_gateway.engine.prices import format_price, parse_price
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports import fields
from cfe_gateway.ports.settings import Efid, Settings
from cfe_gateway.venue.venue import Venue


class ReportLegView(TypedDict):
    symbol: str
    side: Side
    quantity: int
    price: str


class ReportView(TypedDict):
    reference_id: str
    kind: Kind
    legs: list[ReportLegView]
    efid: str
    contra_efid: str | None
    executed_at: str
    deadline: str


def report_view(report: Report) -> ReportView:
    return {
        "reference_id": report.reference_id,
        "kind": report.kind,
        "legs": [
            {"symbol": symbol, "side": SIDE_NAMES[side], "quantity": quantity, "price": format_price(price)}
            for symbol, side, quantity, price in report.legs
        ],
        "efid": report.initiator.efid,
        "contra_efid": report.contra_efid or None,
        "executed_at": format_time(report.executed_at),
        "deadline": format_time(report.deadline),
    }


def pending_reports(caller: Caller) -> list[Report]:
    """Reference ids can be guessed, so a firm sees another's report only if that names it as the contra."""
    reports = caller.venue.engine.desk.off_book.pending()
    return [each for each in reports if caller.sees(each.initiator) or each.contra_efid in caller.efids]


class ReportingSide(Settings):
    reporter: Text
    """One of the firm's Authorized Reporters."""
    efid: Efid
    account: Text
    capacity: Literal["C", "F"] = "C"
    cti_code: Literal["1", "2", "3", "4"] = "4"
    oeoid: Text = "REPORTER"
    open_close: Literal["", "O", "C"] = ""
    cmta_number: Annotated[int, Field(strict=True, ge=0, le=0xFFFF_FFFF)] = 0
    allow_late: bool = False
    """Take the report although its deadline has passed, as the Exchange may."""

    def details(self, venue: Venue) -> Details:
        firm, _ = find.efid(venue, self.efid)
        if self.reporter not in venue.ports.firms[firm].reporters:
            text = f"Not an Authorized Reporter of {firm}"
            raise Refusal(Reason.ADMIN, text, "Rules 414(i) and 415(f)", "reporter", self.reporter)
        fields.check("Account", self.account)
        fields.check("OEOID", self.oeoid)
        shared = self.model_dump(include=set(ReportingSide.model_fields) - {"reporter", "allow_late"})
        return Details(firm=firm, manual="Y", **shared)


class OffBookLeg(Settings):
    symbol: Text
    side: Side
    """The initiator's."""
    quantity: Quantity
    price: Price


class Related(Settings):
    """An ECRP's Related Position."""

    identity: Text
    quantity: Annotated[int, Field(strict=True, ge=1, le=10**12)]
    price: Price


class Notification(ReportingSide):
    kind: Kind
    legs: tuple[OffBookLeg, ...] = Field(min_length=1, max_length=MAX_LEGS)
    executed_at: Time | None = None
    """When the parties agreed; now if left out."""
    contra_efid: Efid | None = None
    related: Related | None = None


class ReportOffBook(Operation):
    notification: Notification

    def apply(self, venue: Venue) -> ReportView:
        terms, related = self.notification, self.notification.related
        if terms.contra_efid:
            find.efid(venue, terms.contra_efid)
        report = venue.engine.desk.off_book.report(
            terms.kind,
            [
                ReportLeg(leg.symbol, SIDES[leg.side], leg.quantity, parse_price(leg.price))
                for leg in terms.legs
            ],
            terms.details(venue),
            executed_at=None if terms.executed_at is None else parse_time(terms.executed_at),
            contra_efid=terms.contra_efid or "",
            related=RelatedPosition(related.identity, related.quantity, parse_price(related.price))
            if related
            else None,
            allow_late=terms.allow_late,
        )
        return report_view(report)


class AcceptOffBook(Operation):
    reference_id: str
    side: ReportingSide

    def apply(self, venue: Venue) -> list[TradeView]:
        details, off_book = self.side.details(venue), venue.engine.desk.off_book
        trades = off_book.accept(self.reference_id, details, allow_late=self.side.allow_late)
        return [find_trade(venue, trade.exec_id) for trade in trades]
