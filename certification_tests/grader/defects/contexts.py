"""Clients that handle a message well, except when it is replayed, is longer or has an unknown code."""

import sys

from certification_tests.grader.boe_model import Boe
from certification_tests.grader.defects.catalogue import fails
from certification_tests.grader.fix_model import Fix

ORDERS, QUOTING, OPTIONS, PURGE = "boe-order-entry", "boe-quoting", "boe-options", "boe-purge"
SPREAD, LEG = "3", "2"
CONTEXTS = {
    "Any": lambda session, message: True,
    "Replayed": lambda session, message: session.replaying,
    "Longer": lambda session, message: message.trailing,
    "Unknown": lambda session, message: message.Reserved,
}


def mishandling(context, name, kind=None, exits=False):
    """`kind` is a MultilegReportingType."""

    def on_message(self, message):
        hit = message.name == name and kind in (None, message.get("MultilegReportingType"))
        if not (hit and CONTEXTS[context](self, message)):
            Boe.on_message(self, message)
        elif exits:
            sys.exit("Unknown code")
        else:
            self.awaited.clear()

    title = f"{'ExitsOn' if exits else 'Drops'}{context}{name}{kind or ''}"
    return type(title, (Boe,), {"on_message": on_message})


for script, test, step, words, *mistake in (
    (ORDERS, "lost-reply", "questions", "replayed reply", "Replayed", "OrderAcknowledgement"),
    (ORDERS, "framing", "acknowledged", "known size", "Longer", "OrderAcknowledgement"),
    (ORDERS, "unknown-values", "acknowledged", "Reserved", "Unknown", "OrderAcknowledgement"),
    (ORDERS, "replay", "orders", "a spread", "Replayed", "OrderExecution", SPREAD),
    (ORDERS, "rejects-new-fields", "questions", "a field", "Longer", "OrderRejected"),
    (ORDERS, "modify-reject-new-fields", "questions", "a field", "Longer", "ModifyRejected"),
    (ORDERS, "cancel-race-new-fields", "questions", "a field", "Longer", "CancelRejected"),
    (ORDERS, "spread-new-fields", "questions", "a field", "Longer", "OrderExecution", LEG),
    (ORDERS, "mass-cancel-new-fields", "questions", "a field", "Longer", "MassCancelAcknowledgement"),
    (ORDERS, "mass-cancel-reject-new-fields", "questions", "a field", "Longer", "MassCancelRejected"),
    (ORDERS, "reset-reject-new-fields", "questions", "a field", "Longer", "ResetRiskAcknowledgement"),
    (ORDERS, "tas-restatement", "restated", "longer", "Longer", "TASRestatement"),
    (ORDERS, "tas-restatement", "restated", "for a leg", "Any", "TASRestatement", LEG),
    (ORDERS, "cancel-reject-new-codes", "cancel", "exited", "Unknown", "CancelRejected", None, True),
    (PURGE, "reset-reject-new-codes", "reset", "exited", "Unknown", "ResetRiskAcknowledgement", None, True),
    (PURGE, "purge-reject-new-fields", "questions", "a field", "Longer", "PurgeRejected"),
    (QUOTING, "limit-order", "acknowledged", "open quantity", "Any", "OrderAcknowledgement"),
    (QUOTING, "unknown-values", "acknowledged", "Reserved", "Unknown", "QuoteUpdateAcknowledgement"),
    (QUOTING, "quote-reject-new-fields", "questions", "a field", "Longer", "QuoteUpdateRejected"),
    (OPTIONS, "complex-replay", "symbol", "replayed", "Replayed", "NewComplexInstrumentAccepted"),
    (OPTIONS, "complex-replay", "legs", "in a replay", "Replayed", "OrderExecutionOption", LEG),
):
    fails(script, test, step, words)(mishandling(*mistake))


@fails(OPTIONS, "option-correction", "questions", "ignores a correction")
class CorrectsNoOptions(Boe):
    def on_TradeCancelCorrect(self, message):
        if not message.CorrectedPrice:
            super().on_TradeCancelCorrect(message)


@fails("fix-order-entry", "lost-reply", "questions", "replayed reply")
class DropsAResentAcknowledgement(Fix):
    def on_order_status(self, report):
        if (report.get(43), report[150]) != ("Y", "0"):
            super().on_order_status(report)
