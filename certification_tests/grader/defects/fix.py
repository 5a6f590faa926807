"""The FIX reference client with one mistake that only FIX allows."""

import sys
from itertools import count

from certification_tests.grader.defects.catalogue import fails
from certification_tests.grader.fix_model import Fix
from certification_tests.grader.in_process import TIME

ORDERS, DROP = "fix-order-entry", "fix-drop"


@fails(ORDERS, "login", "test-request", "leaves TestReqID(112) out")
class AnswersWithoutTestReqId(Fix):
    def on_test_request(self, fields):
        self.write("0")


@fails(ORDERS, "silent-exchange", "silence", "session is alive")
@fails(DROP, "silent-exchange", "silence", "session is alive")
class NeverSendsATestRequest(Fix):
    def check_silence(self):
        pass


@fails(DROP, "busy-line", "heartbeat", "restarts its heartbeat timer")
class NoHeartbeatsWhileReceiving(Fix):
    def on_message(self, fields):
        self.sent_at = TIME.monotonic()
        super().on_message(fields)


@fails(DROP, "missed-fill", "resend-request", "for gaps")
class IgnoresGaps(Fix):
    def on_gap(self, number, fields):
        self.expected = number
        self.apply(fields)


@fails(ORDERS, "gap", "questions", "beyond a gap")
@fails(DROP, "gap", "questions", "beyond a gap")
class BooksFillsBeyondAGapTwice(Fix):
    def on_gap(self, number, fields):
        super().on_gap(number, fields)
        self.on_message(fields | {17: f"early-{number}"})


@fails(ORDERS, "missed-fill", "questions", "drops a replayed fill")
class DropsEveryPossDup(Fix):
    def on_message(self, fields):
        if fields.get(43) != "Y":
            super().on_message(fields)


@fails(ORDERS, "replay", "trades", "arrives in a replay")
@fails(DROP, "replay", "trades", "arrives in a replay")
class DropsAResentBust(Fix):
    def on_trade_cancel_correct(self, message):
        if message.get(43) != "Y":
            super().on_trade_cancel_correct(message)


@fails(ORDERS, "lost-order", "gap-fill", "does not answer a Resend Request")
class IgnoresResendRequests(Fix):
    def on_resend_request(self, first):
        pass


@fails(ORDERS, "lost-order", "gap-fill", "order during replay")
class ResendsOrders(Fix):
    def on_resend_request(self, first):
        fields, pairs = self.sent[first]
        self.write(fields[35], [(43, "Y"), *pairs], first)


@fails(ORDERS, "exchange-logout", "login", "wrong recovery number")
@fails("fix-purge", "exchange-logout", "login", "wrong recovery number")
class StartsAgainAfterALogout(Fix):
    def on_logout(self):
        super().on_logout()
        self.next_out = self.expected = 1


@fails(DROP, "late-bust", "next-day", "wrong recovery number")
class KeepsItsIncomingNumberOvernight(Fix):
    def start_day(self):
        expected = getattr(self, "expected", 1)
        super().start_day()
        self.expected = expected

    def on_duplicate(self, fields):
        self.write("2", {7: self.expected, 16: 0})


@fails(DROP, "burst", "questions", "one read")
class HandlesOnlyFourKibOfARead(Fix):
    def receive(self, fields):
        self.handled += 400
        if self.handled > 4_096 and fields[35] == "8":
            self.expected += 1
        else:
            super().receive(fields)

    def frames(self, data):
        self.handled = 0
        return super().frames(data)


@fails(ORDERS, "limit-order", "buy", "OEOID(25004)")
class OmitsTheOperator(Fix):
    def order_fields(self, terms):
        return super().order_fields(terms) | {25004: ""}


@fails(ORDERS, "carried-ids", "new", "ClOrdIds start again")
class RestartsItsClOrdIdsEachDay(Fix):
    def start_day(self):
        super().start_day()
        self.next_id = map(str, count(1)).__next__


@fails(ORDERS, "carried-changes", "restated", "all but the first")
class DedupesRestatementsByExecId(Fix):
    """Each has ExecID 0."""

    def start_day(self):
        super().start_day()
        self.seen = set()

    def on_order_status(self, report):
        if report[17] not in self.seen:
            self.seen.add(report[17])
            super().on_order_status(report)


@fails(ORDERS, "holiday-orders", "restated", "ignores the restatement")
class TakesReasonFourForTas(Fix):
    def on_order_status(self, report):
        if report.get(378) != "4":
            super().on_order_status(report)


@fails(ORDERS, "market-order", "questions", "price of the last fill")
class BooksTheAveragePrice(Fix):
    def on_fill(self, report):
        super().on_fill(report | {31: f"{float(report[6]):.4f}"})


@fails(ORDERS, "modify-reject", "questions", "end of the order")
@fails(DROP, "refused-orders", "questions", "refused modify")
class TakesACancelRejectForAnOrderReject(Fix):
    def on_reject(self, message):
        super().on_reject(message)
        self.blotter.order(message.get(41, message[11])).open = 0


@fails(ORDERS, "reason-codes", "questions", "goes by its text")
class SplitsTextAtTheLastColon(Fix):
    def on_reject(self, message):
        super().on_reject(message | {58: message[58].rpartition(":")[0][-1]})


@fails(ORDERS, "unknown-values", "modify", "client exited")
class ExitsOnAnUnknownReason(Fix):
    def on_reject(self, message):
        if message[35] == "9" and message[58][0] not in "ABCDHIKMNOPUVXYZcfhmnosuyz":
            sys.exit("Unknown reason")


@fails(DROP, "tas-restatement", "restated", "as a new fill")
class BooksRestatementsAsFills(Fix):
    def on_tas_restatement(self, report):
        self.on_fill(report)


@fails(DROP, "fills", "questions", "wrong side or contract")
class BooksACopyToItsProduct(Fix):
    def on_fill(self, report):
        super().on_fill(report | {48: ""})


@fails(DROP, "block-trade", "questions", "TrdType(828)")
class DropsBlockTrades(Fix):
    def on_fill(self, report):
        if 828 not in report:
            super().on_fill(report)


@fails(DROP, "bust", "questions", "ignores a bust")
class IgnoresUcc(Fix):
    def on_trade_cancel_correct(self, message):
        pass


@fails(ORDERS, "lockout", "after-reset", "RiskReset")
class SendsNoRiskReset(Fix):
    def order_fields(self, terms):
        return super().order_fields(terms) | {7692: ""}
