"""One firm's orders over either protocol, on the in-process exchange. Each reply is its reason code."""

from tests.boe.firm import Firm
from tests.fix.peer import Peer
from tests.fix.wire import fields

ACCEPTED = "accepted"


class BoeDriver:
    name = "alpha-boe"

    def __init__(self, exchange):
        self.firm = Firm(exchange, self.name)

    def order(self, cl_ord_id, product="VX"):
        reply = self.firm.order(cl_ord_id, on=self.firm.exchange.future(product))[-1]
        return reply.get("OrderRejectReason", ACCEPTED)

    def lock_out(self):
        request = {"MassCancelInst": "FSL", "MassCancelId": "M", "ClearingFirm": "ALFA"}
        return self.firm.send("MassCancelOrder", **request)[-1].get("MassCancelRejectReason", ACCEPTED)

    def reset(self):
        self.firm.send("ResetRisk", RiskStatusId="R", RiskReset="F", ClearingFirm="ALFA")

    def heartbeat(self):
        self.firm.send("ClientHeartbeat")


class FixDriver:
    name = "alpha-fix"

    def __init__(self, exchange):
        self.peer = Peer(exchange, self.name).logon()

    def order(self, cl_ord_id, product="VX"):
        return _code(self.peer.order(cl_ord_id, f"55={product}|"))

    def lock_out(self):
        return _code(self.peer.cancel("115=ALFA|11=M|7700=FSL|7695=M|"))

    def reset(self):
        self.peer.order("R", "59=3|7692=F|")

    def heartbeat(self):
        self.peer.send("0")


def _code(replies):
    text = fields(replies[-1]).get(58)
    return text[0] if text else ACCEPTED
