"""A BOEv3 client that passes the boe-* scripts.

cfe-gateway certify boe-order-entry --report report -- python examples/certification/boe_client.py
"""

import ssl
import time
from datetime import datetime

from harness import PATIENCE_SECONDS, RETRY_SECONDS, Fill, Session, run

from cfe_gateway.client import BoeClient, Disconnected, LoginRefused

SIDES = {"1": "buy", "2": "sell"}
TIMES_IN_FORCE = {"day": "0", "gtc": "1", "ioc": "3", "fok": "4", "gtd": "6"}
# Parameters that go on a new order as they are.
PLAIN_FIELDS = {
    "efid": "ClearingFirm",
    "stop_price": "StopPx",
    "min_quantity": "MinQty",
    "prevent_match": "PreventMatch",
    "open_close": "OpenClose",
    "custom_group": "CustomGroupId",
}
QUOTE_STANDS = "ALRNDd"  # of QuoteResult; any other leaves no quote on that side
SPREAD, LEG = "3", "2"  # MultilegReportingType
SILENCE_SECONDS = 5  # CFE sends something every second


class BoeSession(Session):
    def __init__(self, entry, certificate):
        super().__init__(entry, certificate)
        secure = ssl.create_default_context(cafile=certificate) if entry["tls"] else None
        self.client = BoeClient.from_ready(entry, ssl_context=secure)
        self.replaying = False
        self.heard_at = 0
        self.requests = {}  # the terms of each mass cancel and Quote Update, until its reply
        self.quote_ids = {}  # the symbol and side of each quote, by OrderId

    # The session layer

    def login(self, host, ports, new_day):
        self.pump_until(lambda: not self.client.connected, 1)  # the old connection has its last words
        if new_day:
            self.client.reset_sequences()
            self.blotter.start_day()
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not any(self.try_login(port) for port in ports) and time.monotonic() < deadline:
            self.back_off()
        self.finish_recovery()

    def try_login(self, port):
        self.client.close()
        self.client.port = port
        try:
            self.send_login()
        except (LoginRefused, ConnectionError):
            return False
        self.replaying, self.heard_at = True, time.monotonic()
        return True

    def send_login(self):
        self.client.login("R", wait=False)  # it names the last message read

    def back_off(self):
        time.sleep(RETRY_SECONDS)

    def finish_recovery(self):
        """Orders sent during the replay are refused. Those unanswered after it never reached the exchange."""
        self.pump_until(lambda: not self.replaying or not self.client.connected)
        self.awaited.clear()

    def logout(self):
        self.client.send("LogoutRequest")
        self.pump_until(lambda: not self.client.connected)

    def close(self):
        self.client.close()

    def has_read(self, sequence):
        return self.client.last_received >= sequence

    def pump(self):
        while self.client.connected:
            try:
                message = self.client.receive(0, heartbeats=True)
            except Disconnected:
                return
            except TimeoutError:
                self.check_silence()
                return
            self.heard_at = time.monotonic()
            self.on_message(message)

    def check_silence(self):
        if time.monotonic() - self.heard_at > SILENCE_SECONDS:
            self.client.close()

    def on_message(self, message):
        if handler := getattr(self, f"on_{message.name.removesuffix('Option')}", None):
            handler(message)

    # Requests

    def new_order(self, count, **terms):
        send = (
            self.client.new_order
            if terms["security_type"] in ("FUT", "MLEG")
            else self.client.new_order_option
        )
        symbol, fields = self.order_fields(terms)
        for _ in range(count):
            cl_ord_id = send(symbol, terms["side"], terms["quantity"], terms.get("price"), **fields)
            self.blotter.entered(cl_ord_id, terms)
            self.awaited.add(cl_ord_id)

    def order_fields(self, terms):
        fields = {field: terms[term] for term, field in PLAIN_FIELDS.items() if term in terms}
        fields["TimeInForce"] = TIMES_IN_FORCE[terms.get("time_in_force", "ioc")]
        if "expire_time" in terms:
            fields["ExpireTime"] = datetime.fromisoformat(terms["expire_time"])
        if "leg_position_effects" in terms:
            fields["Legs"] = list(terms["leg_position_effects"])
        if terms.get("naming") == "expiry":
            return terms["product"], fields | {"MaturityDate": int(terms["expiration"].replace("-", ""))}
        return terms["name" if terms.get("naming") == "name" else "symbol"], fields

    def modify(self, order, efid, quantity, price):
        self.settle()
        replaced, fields = self.current_id(order), self.modify_fields(self.blotter.order(order), efid)
        self.modifies[replaced] = self.client.modify_order(replaced, quantity, price, **fields)
        self.awaited.add(self.modifies[replaced])

    def modify_fields(self, order, efid):
        """A modify states the order's type and stop price afresh."""
        return {"ClearingFirm": efid} | ({"StopPx": order.stop_price} if order.stop_price else {})

    def cancel(self, order, efid):
        self.settle()
        self.awaited.add(self.client.cancel_order(self.current_id(order), ClearingFirm=efid))

    def current_id(self, first_id):
        return self.blotter.order(first_id).id

    def settle(self):
        self.pump_until(lambda: not self.awaited)

    def mass_cancel(self, instruction, efid, product, groups):
        request = self.client.mass_cancel(instruction, ClearingFirm=efid, ProductName=product)
        self.sent(request, (instruction, efid, product))

    def purge(self, instruction, efid, product, groups):
        request = self.client.purge(instruction, groups, ClearingFirm=efid, ProductName=product)
        self.sent(request, (instruction, efid, product))

    def reset_risk(self, reset, efid, product, custom_group):
        self.awaited.add(self.client.reset_risk(reset, efid, ProductName=product, CustomGroupId=custom_group))

    def create_complex(self, efid, legs):
        legs = [(leg["symbol"], leg["side"], leg["ratio"]) for leg in legs]
        self.awaited.add(self.client.new_complex_instrument(legs, ClearingFirm=efid))

    def quote(self, efid, size_modifier, quotes, option):
        send = self.client.quote_update_option if option else self.client.quote_update
        entries = [(each["symbol"], each["side"], each["quantity"], each["price"]) for each in quotes]
        self.blotter.quote_efids |= {entry[:2]: efid for entry in entries}
        self.sent(send(entries, ClearingFirm=efid, SizeModifier=size_modifier), (entries, size_modifier))

    def sent(self, request, terms):
        self.requests[request] = terms
        self.awaited.add(request)

    # Replies

    def on_ReplayComplete(self, message):
        self.replaying = False

    def on_OrderAcknowledgement(self, message):
        """Also restates a carried order, or a quote carried over a holiday."""
        if message.OrderId in self.quote_ids:
            self.blotter.quotes[self.quote_ids[message.OrderId]] = message.LeavesQty
            return
        self.awaited.discard(message.ClOrdId)
        self.blotter.order(message.ClOrdId).open = message.LeavesQty

    def on_OrderModified(self, message):
        self.awaited.discard(message.ClOrdId)
        order = self.blotter.orders[message.ClOrdId] = self.blotter.order(message.OrigClOrdId)
        order.id, order.open = message.ClOrdId, message.LeavesQty

    def on_OrderCancelled(self, message):
        self.awaited.discard(message.ClOrdId)
        self.cancelled(self.blotter.order(message.ClOrdId), message.CancelReason)

    def on_OrderExecution(self, message):
        order, kind = self.blotter.order(message.ClOrdId), message.MultilegReportingType
        # An order that named a product and a date is answered in the same way.
        symbol = message.Symbol if kind == LEG else order.symbol
        fill = Fill(symbol, signed(message), message.LastPx, kind == SPREAD)
        self.blotter.filled(order, (message.ExecId, message.Side), fill, kind == LEG)
        if kind != LEG:
            order.open = message.LeavesQty

    def on_TradeCancelCorrect(self, message):
        fill = self.blotter.fills[message.ExecRefId, message.Side]
        if message.CorrectedPrice:
            fill.price = message.CorrectedPrice
        else:
            fill.quantity = 0

    def on_TASRestatement(self, message):
        for side in SIDES:
            if fill := self.blotter.fills.get((message.ExecId, side)):
                fill.symbol, fill.price = message.ClearingSymbol, message.ClearingPrice

    on_TASQuoteRestatement = on_TASRestatement

    def on_OrderRejected(self, message):
        self.refused(message.ClOrdId, message.ClOrdId, message.OrderRejectReason)

    def on_ModifyRejected(self, message):
        self.refused(message.ClOrdId, message.OrigClOrdId, message.ModifyRejectReason)

    def on_CancelRejected(self, message):
        self.refused(message.ClOrdId, message.ClOrdId, message.CancelRejectReason)

    def on_MassCancelRejected(self, message):
        self.refused(message.MassCancelId, message.MassCancelId, message.MassCancelRejectReason)

    def on_PurgeRejected(self, message):
        self.refused(message.MassCancelId, message.MassCancelId, message.PurgeRejectReason)

    def on_QuoteUpdateRejected(self, message):
        self.refused(message.QuoteUpdateId, message.QuoteUpdateId, message.QuoteRejectReason)

    def on_NewComplexInstrumentRejected(self, message):
        self.refused(message.ClOrdId, message.ClOrdId, message.RejectReason)

    def refused(self, request, about, code):
        self.awaited.discard(request)
        self.blotter.rejects[about] = code

    def on_MassCancelAcknowledgement(self, message):
        self.awaited.discard(message.MassCancelId)
        self.blotter.replies[message.MassCancelId] = message.CancelledOrderCount
        instruction, efid, product = self.requests.pop(message.MassCancelId)
        if instruction[1] == "S":
            self.blotter.mass_cancelled(instruction, efid, product)

    on_PurgeAcknowledgement = on_MassCancelAcknowledgement

    def on_ResetRiskAcknowledgement(self, message):
        self.awaited.discard(message.RiskStatusId)
        if message.RiskResetResult != "Y":
            self.blotter.rejects[message.RiskStatusId] = message.RiskResetResult

    def on_NewComplexInstrumentAccepted(self, message):
        self.awaited.discard(message.ClOrdId)
        self.blotter.replies[message.ClOrdId] = message.Symbol

    def on_QuoteUpdateAcknowledgement(self, message):
        self.awaited.discard(message.QuoteUpdateId)
        entries, size_modifier = self.requests.pop(message.QuoteUpdateId)
        sizes = self.blotter.quotes
        for (symbol, side, size, _), reply in zip(entries, message.Quotes, strict=True):
            if reply["QuoteResult"] not in QUOTE_STANDS:
                sizes[symbol, side] = 0
                if reply["QuoteResult"] != "U":
                    self.blotter.rejects[message.QuoteUpdateId] = reply["QuoteResult"]
            else:
                self.quote_ids[reply["OrderId"]] = symbol, side
                sizes[symbol, side] = sizes[symbol, side] - size if size_modifier == "R" else size

    def on_QuoteExecution(self, message):
        fill = Fill(message.QuoteSymbol, signed(message), message.LastPx)
        self.blotter.filled(self.blotter.order(message.QuoteUpdateId), (message.ExecId, message.Side), fill)
        self.on_QuoteRestated(message)

    def on_QuoteRestated(self, message):
        self.blotter.quotes[message.QuoteSymbol, SIDES[message.Side]] = message.LeavesQty

    def on_QuoteCancelled(self, message):
        self.blotter.quotes[message.QuoteSymbol, SIDES[message.Side]] = 0


def signed(execution):
    return execution.LastShares if SIDES[execution.Side] == "buy" else -execution.LastShares


if __name__ == "__main__":
    run(BoeSession)
