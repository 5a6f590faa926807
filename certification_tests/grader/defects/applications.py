"""Mistakes in what both reference clients share: the harness's blotter and the terms of a step."""

from decimal import Decimal

from certification_tests.grader.boe_model import Boe
from certification_tests.grader.defects.catalogue import fails
from certification_tests.grader.fix_model import Fix
from certification_tests.grader.in_process import harness


def fails_in_both(kind, test, step, words, *, more=()):
    """The mistake is a mixin for a session, or a Blotter."""

    def add(mistake):
        for script in (f"boe-{kind}", f"fix-{kind}", *more):
            fails(script, test, step, words)(making(mistake, Boe if script.startswith("boe") else Fix))
        return mistake

    return add


def making(mistake, client):
    if not issubclass(mistake, harness.Blotter):
        return type(mistake.__name__, (mistake, client), {})

    def __init__(self, entry, certificate):
        client.__init__(self, entry, certificate)
        self.blotter = mistake()

    return type(mistake.__name__, (client,), {"__init__": __init__})


ORDERS = "order-entry"


@fails_in_both(ORDERS, "limit-order", "buy", "scales it wrongly")
class PricesInCents:
    def new_order(self, count, price, **terms):
        super().new_order(count, price=Decimal(price) / 100, **terms)


@fails_in_both(ORDERS, "negative-price", "order", "drops its sign")
class DropsThePriceSign:
    def new_order(self, count, price, **terms):
        super().new_order(count, price=abs(Decimal(price)), **terms)


@fails_in_both(ORDERS, "negative-price", "modify", "drops its sign")
class DropsAModifysPriceSign:
    def modify(self, price, **terms):
        super().modify(price=abs(Decimal(price)), **terms)


@fails_in_both(ORDERS, "price-precision", "order", "through a float")
class TruncatesThroughAFloat:
    def new_order(self, count, price, **terms):
        super().new_order(count, price=Decimal(int(float(price) * 10_000)) / 10_000, **terms)


@fails_in_both(ORDERS, "price-precision", "modify", "through a float")
class TruncatesAModifyToCents:
    def modify(self, order, efid, quantity, price):
        super().modify(order, efid, quantity, Decimal(int(float(price) * 100)) / 100)


@fails_in_both(ORDERS, "extreme-values", "highest", "through a float")
class PrintsSixDigits:
    def new_order(self, count, price, **terms):
        super().new_order(count, price=f"{float(price):g}", **terms)


@fails_in_both(ORDERS, "extreme-values", "questions", "16 bits")
class ReadsQuantitiesInSixteenBits(harness.Blotter):
    def answer(self, ask, about):
        return super().answer(ask, about) % 65_536 if ask == "open_quantity" else super().answer(ask, about)


@fails_in_both(ORDERS, "second-efid", "order", "port's default")
class NeverSendsItsEfid:
    def new_order(self, count, efid, **terms):
        super().new_order(count, **terms)


@fails_in_both(ORDERS, "second-efid", "cancel", "that of the order")
class CancelsUnderTheDefaultEfid:
    def cancel(self, order, efid):
        super().cancel(order, "ALFA")


@fails_in_both(ORDERS, "modify", "reprice", "must name")
class NamesTheFirstClOrdId:
    def current_id(self, first_id):
        return first_id


@fails_in_both(ORDERS, "modify", "reduce", "not the total")
class ModifiesToWhatStaysOpen:
    def modify(self, order, efid, quantity, price):
        super().modify(order, efid, quantity - abs(self.blotter.order(order).last_fill.quantity), price)


@fails_in_both(ORDERS, "cancel-reject", "questions", "once it has asked")
class TakesACancelForDone:
    def cancel(self, order, efid):
        super().cancel(order, efid)
        self.blotter.order(order).open = 0


@fails_in_both(ORDERS, "lost-amendment", "after-modify", "once it has sent it")
@fails_in_both(ORDERS, "modify-reject", "questions", "when it sends it")
class AppliesAModifyWhenSent:
    def modify(self, order, efid, quantity, price):
        super().modify(order, efid, quantity, price)
        self.blotter.order(order).open = quantity


@fails_in_both(ORDERS, "throttled-modify", "questions", "own reply")
class IgnoresACancelBehindAModify:
    pending = 0

    def modify(self, order, efid, quantity, price):
        super().modify(order, efid, quantity, price)
        self.pending = quantity

    def cancelled(self, order, reason):
        super().cancelled(order, reason)
        order.open = self.pending if reason == "K" else 0


@fails_in_both(ORDERS, "cancel-on-disconnect", "kept", "no message says so")
class AssumesThatADisconnectCancels:
    def login(self, **terms):
        for order in self.blotter.orders.values():
            order.open = 0
        super().login(**terms)


@fails_in_both(ORDERS, "reason-codes", "questions", "changes the case")
class UppercasesReasonCodes(harness.Blotter):
    def answer(self, ask, about):
        return super().answer(ask, about).upper() if ask == "reject_reason" else super().answer(ask, about)


@fails_in_both(ORDERS, "good-till-date", "order", "another zone")
class SendsLocalTime:
    def new_order(self, count, expire_time, **terms):
        super().new_order(count, expire_time=expire_time[:19] + "+00:00", **terms)


@fails_in_both("options", "complex-instrument", "legs", "as well as those of its legs")
@fails_in_both(ORDERS, "spread", "questions", "as well as those of its legs", more=["fix-drop"])
class BooksASpreadAsAPosition(harness.Blotter):
    def filled(self, order, key, fill, is_leg=False):
        fill.is_spread = False
        super().filled(order, key, fill, is_leg)


@fails_in_both(ORDERS, "negative-price", "questions", "leg's price")
class TakesALegsPriceForTheSpreads(harness.Blotter):
    def filled(self, order, key, fill, is_leg=False):
        super().filled(order, key, fill)


@fails_in_both("options", "complex-ratio", "legs", "legs by itself")
@fails_in_both(ORDERS, "ratio-spread", "bought", "legs by itself", more=["fix-drop"])
class TakesEveryRatioForOne(harness.Blotter):
    def filled(self, order, key, fill, is_leg=False):
        if is_leg:
            fill.quantity = abs(order.last_fill.quantity) * (1 if fill.quantity > 0 else -1)
        super().filled(order, key, fill, is_leg)


class DedupesByExecIdAlone(harness.Blotter):
    def filled(self, order, key, fill, is_leg=False):
        if all(key[0] != exec_id for exec_id, _ in self.fills):
            super().filled(order, key, fill, is_leg)


for script, test in (("fix-order-entry", "self-trade"), ("fix-drop", "wash-trade")):
    fails(script, test, "questions", "only with its side")(making(DedupesByExecIdAlone, Fix))


class _Fills(dict):
    """Gives a bust whatever `find` does."""

    def __init__(self, find):
        self.find = find

    def __getitem__(self, key):
        return self.find(self, key) or harness.Fill("", 0, 0)


@fails_in_both("options", "option-earlier-fill", "earlier", "ExecRefId")
@fails_in_both(ORDERS, "earlier-fill", "earlier", "ExecRefId", more=["boe-quoting", "fix-drop"])
class UndoesTheLatestFill(harness.Blotter):
    def __init__(self):
        super().__init__()
        self.fills = _Fills(lambda fills, _: list(fills.values())[-1])


@fails_in_both(ORDERS, "earlier-fill", "earlier", "ExecRefId")
class BustsOnlyPurchases(harness.Blotter):
    def __init__(self):
        super().__init__()
        self.fills = _Fills(lambda fills, key: key[1] == "1" and fills.get(key))


@fails_in_both(ORDERS, "spread-bust", "questions", "executions of legs", more=["fix-drop"])
class KeepsNoLegsForBusts(harness.Blotter):
    def __init__(self):
        super().__init__()
        self.fills = _Fills(lambda fills, key: fills.get(key).is_spread and fills.get(key))


@fails_in_both(ORDERS, "late-bust", "questions", "fill of today's", more=["fix-drop"])
class ForgetsYesterdaysExecIds(harness.Blotter):
    def start_day(self):
        super().start_day()
        self.fills = _Fills(lambda fills, key: None) if not self.fills else self._archived()

    def _archived(self):
        fills = _Fills(dict.get)
        fills.update(enumerate(self.fills.values()))
        return fills


@fails_in_both("options", "option-carried-changes", "not-restated", "survived the night")
@fails_in_both(ORDERS, "carried-changes", "not-restated", "survived the night")
class AssumesThatOrdersSurvived(harness.Blotter):
    def start_day(self):
        pass


fails("boe-quoting", "quotes-overnight", "questions", "quotes survived")(
    making(AssumesThatOrdersSurvived, Boe)
)


@fails_in_both(ORDERS, "carried-orders", "restated", "positions overnight")
class ForgetsPositionsOvernight(harness.Blotter):
    def start_day(self):
        super().start_day()
        self.fills.clear()


def ignoring(position, step):
    """A client that reads one filter of MassCancelInst as its default."""

    class IgnoresAFilter(harness.Blotter):
        def mass_cancelled(self, instruction, efid, product):
            if position is None:
                product = ""
            else:
                instruction = instruction[:position] + "AMNBCA"[position] + instruction[position + 1 :]
            super().mass_cancelled(instruction, efid, product)

    IgnoresAFilter.__name__ += step.title().replace("-", "")
    return IgnoresAFilter


for position, step in ((None, "by-product"), (0, "by-efid"), (3, "spreads-only"), (4, "day-only")):
    fails_in_both(ORDERS, "mass-cancel-filters", f"after-{step}", "ignores a filter")(
        ignoring(position, step)
    )
fails_in_both("options", "options-mass-cancel", "after-futures-only", "ignores a filter")(
    ignoring(5, "asset")
)


@fails_in_both(ORDERS, "mass-cancel", "questions", "style S omits")
class WaitsForEachCancel(harness.Blotter):
    def mass_cancelled(self, instruction, efid, product):
        pass


@fails_in_both(ORDERS, "mass-cancel-filters", "by-product", "drops the product")
class MassCancelsWithoutTheProduct:
    def mass_cancel(self, instruction, efid, product, groups):
        super().mass_cancel(instruction, efid, "", groups)


@fails_in_both(ORDERS, "mass-cancel-filters", "after-day-only", "ignores a filter")
class PreservesGtcButNotGtd(harness.Blotter):
    def entered(self, cl_ord_id, terms):
        super().entered(cl_ord_id, terms | ({"time_in_force": "day"} if "expire_time" in terms else {}))


@fails_in_both("purge", "purge-all", "purge", "spares orders")
class AlwaysSparesGtcOrders:
    def purge(self, instruction, efid, product, groups):
        super().purge(instruction + "NBP", efid, product, groups)


@fails_in_both("purge", "purge-groups", "purge", "drops custom groups")
class PurgesWithoutGroups:
    def purge(self, instruction, efid, product, groups):
        super().purge(instruction, efid, product, [])


@fails_in_both("purge", "purge-groups", "ten", "drops custom groups")
class PurgesAtMostEightGroups:
    def purge(self, instruction, efid, product, groups):
        super().purge(instruction, efid, product, groups[:8])


@fails_in_both("purge", "purge-lockout", "purge", "or the lockout")
class DropsTheLockout:
    def purge(self, instruction, efid, product, groups):
        super().purge(instruction[:2], efid, product, groups)


@fails_in_both("purge", "purge-framing", "questions", "one byte of the count")
class ReadsOneByteOfTheCount(harness.Blotter):
    def answer(self, ask, about):
        return super().answer(ask, about) % 256
