"""The BOEv3 reference client with one mistake in what it sends or in how it reads a message."""

import sys
from itertools import count

from certification_tests.grader.boe_model import Boe
from certification_tests.grader.defects.catalogue import altered, fails

ORDERS, QUOTING = "boe-order-entry", "boe-quoting"


@fails(ORDERS, "limit-order", "sell", "reused cl ord id")
class ReusesClOrdIds(Boe):
    def order_fields(self, terms):
        symbol, fields = super().order_fields(terms)
        return symbol, fields | {"ClOrdId": "ORDER1"}


@fails(ORDERS, "carried-ids", "new", "ClOrdIds start again")
class RestartsItsClOrdIdsEachDay(Boe):
    def login(self, host, ports, new_day):
        self.client._ids = map(str, count(1))
        super().login(host, ports, new_day)


@fails(ORDERS, "limit-order", "buy", "Rule 303A(a)")
class PadsWithSpaces(Boe):
    def order_fields(self, terms):
        symbol, fields = super().order_fields(terms)
        return symbol, fields | {"OEOID": "OPERATOR1".ljust(18)}


@fails(ORDERS, "overlapping-requests", "modify-again", "last modify that it sent")
class NamesTheLastAcknowledgedClOrdId(Boe):
    def settle(self):
        pass


@fails(ORDERS, "overlapping-requests", "cancel", "last modify that it sent")
class CancelsByTheLastAcknowledgedClOrdId(Boe):
    def cancel(self, order, efid):
        self.client.cancel_order(self.current_id(order), ClearingFirm=efid)


@fails(ORDERS, "modify-reject", "cancel", "unless that was refused")
class NamesARefusedModify(Boe):
    def current_id(self, first_id):
        return self.modifies.get(first_id, first_id)


@fails(ORDERS, "modify-stop", "modify", "OrdType")
class ModifiesAStopIntoALimit(Boe):
    def modify_fields(self, order, efid):
        return {"ClearingFirm": efid}


@fails(ORDERS, "modify-race", "after-race", "OrderQty for what is open")
class TakesOrderQtyAsOpen(Boe):
    def on_OrderModified(self, message):
        super().on_OrderModified(altered(message, LeavesQty=message.OrderQty))


@fails(ORDERS, "modify-race", "after-second-race", "will not come")
class KeepsAnOrderModifiedToNothing(Boe):
    def on_OrderModified(self, message):
        super().on_OrderModified(altered(message, LeavesQty=message.LeavesQty or 1))


@fails(ORDERS, "modify-and-trade", "traded", "new ClOrdId")
class LosesTheOrderAfterAModify(Boe):
    def on_OrderModified(self, message):
        super().on_OrderModified(message)
        del self.blotter.orders[message.ClOrdId]


@fails(ORDERS, "between-sessions", "refused", "reason O")
class TakesReasonOForGone(Boe):
    def on_CancelRejected(self, message):
        super().on_CancelRejected(message)
        if message.CancelRejectReason == "O":
            self.blotter.order(message.ClOrdId).open = 0


@fails(ORDERS, "mass-cancel-reject", "questions", "once it has asked")
class TakesAMassCancelForDone(Boe):
    def mass_cancel(self, instruction, efid, product, groups):
        super().mass_cancel(instruction, efid, product, groups)
        self.blotter.mass_cancelled(instruction, efid, product)


@fails(ORDERS, "reset-reject", "questions", "for a success")
@fails("boe-purge", "reset-reject", "questions", "for a success")
class TakesEveryResetForASuccess(Boe):
    def on_ResetRiskAcknowledgement(self, message):
        super().on_ResetRiskAcknowledgement(altered(message, RiskResetResult="Y"))


@fails(ORDERS, "ignored-reset", "questions", "space for a success")
@fails("boe-purge", "ignored-reset", "questions", "space for a success")
class TakesAnIgnoredResetForASuccess(Boe):
    def on_ResetRiskAcknowledgement(self, message):
        self.refused(message.RiskStatusId, message.RiskStatusId, message.RiskResetResult.strip() or "Y")


@fails(QUOTING, "ignored-reset", "reset", "client exited")
class ExitsOnAnIgnoredReset(Boe):
    def on_ResetRiskAcknowledgement(self, message):
        if not message.RiskResetResult.isalpha():
            sys.exit("Unknown RiskResetResult")


@fails(ORDERS, "self-trade", "questions", "its position")
class BooksOneExecIdToOneSide(Boe):
    def on_OrderExecution(self, message):
        sides = [side for exec_id, side in self.blotter.fills if exec_id == message.ExecId]
        super().on_OrderExecution(message)
        for side in sides:
            self.blotter.fills[message.ExecId, message.Side] = self.blotter.fills[message.ExecId, side]


@fails(ORDERS, "limit-order", "buy", "exchange refused")
class LocksItselfOutOnLogin(Boe):
    def login(self, **terms):
        super().login(**terms)
        self.mass_cancel("FSL", "ALFA", "", [])


@fails(ORDERS, "lockout", "reset", "its own letter")
class ResetsOnlyTheFirm(Boe):
    def reset_risk(self, reset, **terms):
        super().reset_risk("F", **terms)


@fails("boe-options", "options-lockout", "reset", "other letters than futures")
class ResetsOptionsAsFutures(Boe):
    def reset_risk(self, reset, **terms):
        super().reset_risk(reset.replace("R", "S"), **terms)


@fails("boe-purge", "group-lockout", "reset", "CustomGroupId")
class ResetsWithoutTheGroup(Boe):
    def reset_risk(self, custom_group, **terms):
        super().reset_risk(custom_group=0, **terms)


@fails(ORDERS, "unknown-values", "modify", "client exited")
class ExitsOnAnUnknownReason(Boe):
    def on_ModifyRejected(self, message):
        if message.ModifyRejectReason not in "ABCDHIKMNOPUVXYZcfhmnosuyz":
            sys.exit("Unknown reason")


@fails(ORDERS, "unknown-values", "cancelled", "does not know")
class DropsACancelWithAnUnknownReason(Boe):
    def on_OrderCancelled(self, message):
        if message.CancelReason in "AUVXNfs":
            super().on_OrderCancelled(message)


@fails(ORDERS, "unknown-values", "filled", "does not know")
@fails(QUOTING, "unknown-values", "filled", "does not know")
class DropsAFillWithAnUnknownFeeCode(Boe):
    def on_message(self, message):
        if message.get("FeeCode", "XP")[0] in "XWN":
            super().on_message(message)


@fails(ORDERS, "unknown-values", "acknowledged", "does not know")
class DropsAnUnknownSubLiquidityIndicator(Boe):
    def on_message(self, message):
        if message.get("SubLiquidityIndicator", "") in ("", "C", "U"):
            super().on_message(message)


@fails(ORDERS, "reopening", "questions", "marked C")
@fails(QUOTING, "reopening", "questions", "marked C")
class KnowsNoOpeningFills(Boe):
    def on_message(self, message):
        if message.get("BaseLiquidityIndicator") != "C":
            super().on_message(message)


@fails(ORDERS, "port-failover", "questions", "RequestReceivedTime")
class NeedsRequestReceivedTime(Boe):
    def on_OrderAcknowledgement(self, message):
        if message.RequestReceivedTime:
            super().on_OrderAcknowledgement(message)


@fails(ORDERS, "by-expiry", "questions", "as the order did")
class BooksAFillToItsSymbolField(Boe):
    def on_OrderExecution(self, message):
        self.blotter.order(message.ClOrdId).symbol = message.Symbol
        super().on_OrderExecution(message)


@fails(ORDERS, "correction", "questions", "takes it for a bust")
class TakesACorrectionForABust(Boe):
    def on_TradeCancelCorrect(self, message):
        super().on_TradeCancelCorrect(altered(message, CorrectedPrice=0))


@fails(ORDERS, "tas-in-replay", "corrected", "below zero")
class TakesANegativeCorrectionForABust(Boe):
    def on_TradeCancelCorrect(self, message):
        super().on_TradeCancelCorrect(altered(message, CorrectedPrice=max(0, message.CorrectedPrice)))


@fails(ORDERS, "bust", "questions", "back to the order")
class ReopensABustedOrder(Boe):
    def on_TradeCancelCorrect(self, message):
        super().on_TradeCancelCorrect(message)
        self.blotter.order(message.ClOrdId).open += message.LastShares


@fails(ORDERS, "tas-restatement", "restated", "four decimals")
class RoundsTheClearingPrice(Boe):
    def on_TASRestatement(self, message):
        super().on_TASRestatement(altered(message, ClearingPrice=round(message.ClearingPrice, 2)))


@fails(ORDERS, "tas-in-replay", "restated", "for a leg")
class RestatesNoLegs(Boe):
    def on_TASRestatement(self, message):
        if message.MultilegReportingType == "1":
            super().on_TASRestatement(message)


@fails(ORDERS, "carried-changes", "restated", "ignores restatements")
@fails(QUOTING, "holiday-quotes", "restated", "restated as an order")
class IgnoresRestatements(Boe):
    def on_OrderAcknowledgement(self, message):
        if message.SubLiquidityIndicator != "C":
            super().on_OrderAcknowledgement(message)


@fails(ORDERS, "carried-changes", "restated", "OrderQty and not LeavesQty")
class RestatesTheWholeOrder(Boe):
    def on_OrderAcknowledgement(self, message):
        super().on_OrderAcknowledgement(altered(message, LeavesQty=message.OrderQty))


@fails(ORDERS, "holiday-orders", "restated", "Day orders at every restart")
class RestatesOnlyLongLivedOrders(Boe):
    def on_OrderAcknowledgement(self, message):
        if (message.SubLiquidityIndicator, message.TimeInForce) != ("C", "0"):
            super().on_OrderAcknowledgement(message)


def ignoring(name):
    def on_message(self, message):
        if message.name != name:
            Boe.on_message(self, message)

    return type(f"Ignores{name}", (Boe,), {"on_message": on_message})


for script, test, step, name, words in (
    (ORDERS, "bust", "questions", "TradeCancelCorrect", "ignores a bust"),
    (ORDERS, "cancel-race", "questions", "CancelRejected", "code that refused"),
    (ORDERS, "unsolicited-cancel", "questions", "OrderCancelled", "open quantity"),
    (QUOTING, "quote-cancelled", "questions", "QuoteCancelled", "size of its"),
    (QUOTING, "tas-restatement", "restated", "TASQuoteRestatement", "ignores a restatement"),
    ("boe-purge", "purge-reject", "questions", "PurgeRejected", "kind of reject"),
    ("boe-options", "option-bust", "questions", "TradeCancelCorrectOption", "message of its own"),
    ("boe-options", "complex-reject", "questions", "NewComplexInstrumentRejected", "kind of reject"),
):
    fails(script, test, step, words)(ignoring(name))


@fails(QUOTING, "one-quote-refused", "questions", "each QuoteResult")
class ReadsNoQuoteResults(Boe):
    def on_QuoteUpdateAcknowledgement(self, message):
        quotes = [each | {"QuoteResult": "A"} for each in message.Quotes]
        super().on_QuoteUpdateAcknowledgement(altered(message, Quotes=quotes))


@fails(QUOTING, "remove-liquidity", "kept-priority", "priority is kept")
class TakesResultRForAReduction(Boe):
    def on_QuoteUpdateAcknowledgement(self, message):
        if message.Quotes[0]["QuoteResult"] == "R":
            self.requests[message.QuoteUpdateId] = self.requests[message.QuoteUpdateId][0], "R"
        super().on_QuoteUpdateAcknowledgement(message)


@fails(QUOTING, "reduce-size", "questions", "for the new size")
class TakesAReductionForTheSize(Boe):
    def sent(self, request, terms):
        super().sent(request, (terms[0], ""))


@fails(QUOTING, "reduce-to-nothing", "moved", "only the price")
class TakesEveryZeroForACancel(Boe):
    def sent(self, request, terms):
        super().sent(request, terms if terms[0][0][2] else (terms[0], ""))


@fails(QUOTING, "quote-reject", "questions", "for a cancel")
class ClearsQuotesOnAReject(Boe):
    def on_QuoteUpdateRejected(self, message):
        super().on_QuoteUpdateRejected(message)
        self.blotter.quotes.clear()


@fails(QUOTING, "both-sides", "one-cancelled", "both sides")
class ClearsBothSides(Boe):
    def on_QuoteCancelled(self, message):
        for side in "12":
            super().on_QuoteCancelled(altered(message, Side=side))


@fails(QUOTING, "full-update", "quote", "not done within")
class SendsAtMostSixteenQuotes(Boe):
    def quote(self, quotes, **terms):
        super().quote(quotes=quotes[:16], **terms)


@fails(QUOTING, "price-precision", "quote", "alters a quote's price")
class TruncatesQuotePrices(Boe):
    def quote(self, quotes, **terms):
        cut = [each | {"price": f"{int(float(each['price']) * 10_000) / 10_000:.4f}"} for each in quotes]
        super().quote(quotes=cut, **terms)


@fails(QUOTING, "second-efid", "quote", "port's default")
class QuotesWithoutAnEfid(Boe):
    def quote(self, efid, **terms):
        super().quote("", **terms)


@fails(QUOTING, "lost-reply", "questions", "net position")
class NeedsAQuotesOrderId(Boe):
    def on_QuoteExecution(self, message):
        if message.OrderId in self.quote_ids:
            super().on_QuoteExecution(message)


@fails(QUOTING, "mass-cancel-filters", "after-by-efid", "ignores a filter")
class KeepsQuotesAfterAMassCancel(Boe):
    def mass_cancel(self, **terms):
        self.blotter.quote_efids.clear()
        super().mass_cancel(**terms)
