"""The BOEv3 reference client with one mistake. Usage: boe_defects.py CLASS"""

import sys
from decimal import Decimal
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "examples" / "certification"))

from boe_client import BoeSession
from harness import run


class NoHeartbeats(BoeSession):
    def send_login(self):
        self.client.heartbeats = False
        super().send_login()


class SkipsReplay(BoeSession):
    def send_login(self):
        self.client.login("S", wait=False)


class AsksForNextSequence(BoeSession):
    """Sends the number that it expects, as FIX would, and not the last that it read."""

    def send_login(self):
        last = self.client.last_received
        self.client.login("R", since=last + 1 if last else None, wait=False)


class RestartsItsSequence(BoeSession):
    def send_login(self):
        super().send_login()
        self.client.last_sent = 0


class OrdersDuringReplay(BoeSession):
    def finish_recovery(self):
        pass


class ReconnectsWithoutPause(BoeSession):
    def back_off(self):
        pass


class KnowsOnlyThePrimaryPort(BoeSession):
    def login(self, host, ports, new_day):
        super().login(host, ports[:1], new_day)

    def back_off(self):
        sys.exit("The port is down")


class KeepsSequencesOvernight(BoeSession):
    def login(self, host, ports, new_day):
        super().login(host, ports, False)


class SharesSequencesWithDisasterRecovery(BoeSession):
    def send_login(self):
        if self.entry["port"] == self.entry["dr_port"]:
            self.client.last_received = 57  # as it stood on the primary port
        super().send_login()


class IgnoresCarriedQuotes(BoeSession):
    def on_OrderAcknowledgement(self, message):
        """It sends no orders, so it expects none of these."""


class ReusesClOrdIds(BoeSession):
    def order_fields(self, terms):
        symbol, fields = super().order_fields(terms)
        return symbol, fields | {"ClOrdId": "ORDER1"}


class PricesInCents(BoeSession):
    def new_order(self, count, price, **terms):
        super().new_order(count, price=Decimal(price) / 100, **terms)


class DropsThePriceSign(BoeSession):
    def new_order(self, count, price, **terms):
        super().new_order(count, price=abs(Decimal(price)), **terms)


class PadsWithSpaces(BoeSession):
    def order_fields(self, terms):
        symbol, fields = super().order_fields(terms)
        return symbol, fields | {"OEOID": "OPERATOR1".ljust(18)}


class NamesTheFirstClOrdId(BoeSession):
    def current_id(self, first_id):
        return first_id


class TakesOrderQtyAsOpen(BoeSession):
    def on_OrderModified(self, message):
        super().on_OrderModified(message)
        self.blotter.order(message.ClOrdId).open = message.OrderQty


class IgnoresBusts(BoeSession):
    def on_TradeCancelCorrect(self, message):
        pass


class IgnoresRejects(BoeSession):
    """Takes an order for live as soon as it is sent."""

    def new_order(self, count, **terms):
        super().new_order(count, **terms)
        for cl_ord_id in self.awaited:
            self.blotter.order(cl_ord_id).open = terms["quantity"]


class DiscardsLongerMessages(BoeSession):
    def on_OrderExecution(self, message):
        if not message.trailing:
            super().on_OrderExecution(message)


class IgnoresQuoteCancels(BoeSession):
    def on_QuoteCancelled(self, message):
        pass


class PurgesWithoutGroups(BoeSession):
    def purge(self, instruction, efid, product, groups):
        super().purge(instruction, efid, product, [])


class ResetsOptionsAsFutures(BoeSession):
    def reset_risk(self, reset, **terms):
        super().reset_risk(reset.replace("R", "S"), **terms)


if __name__ == "__main__":
    run(globals()[sys.argv[1]])
