"""A trader on a BOEv3 port."""

from certification_tests.support import names
from certification_tests.support.trader import Report, Trader, new_id, price_text

_PARTS = {"2": "leg ", "3": "spread "}
_WITH_CODE = {
    "OrderRejected": ("rejected", "OrderRejectReason"),
    "ModifyRejected": ("modify rejected", "ModifyRejectReason"),
    "OrderCancelled": ("cancelled", "CancelReason"),
    "QuoteCancelled": ("cancelled", "CancelReason"),
    "CancelRejected": ("cancel rejected", "CancelRejectReason"),
    "MassCancelAcknowledgement": ("summary", "CancelledOrderCount"),
    "PurgeAcknowledgement": ("summary", "CancelledOrderCount"),
    "MassCancelRejected": ("mass cancel rejected", "MassCancelRejectReason"),
    "PurgeRejected": ("mass cancel rejected", "PurgeRejectReason"),
    "QuoteUpdateRejected": ("quotes rejected", "QuoteRejectReason"),
    "QuoteRestated": ("quote restated", "RestatementReason"),
    "ResetRiskAcknowledgement": ("reset", "RiskResetResult"),
    "NewComplexInstrumentRejected": ("definition rejected", "RejectReason"),
}
_PLAIN = {"OrderModified": "modified", "NewComplexInstrumentAccepted": "defined", "LogoutResponse": "logout"}


class BoeTrader(Trader):
    protocol = "boe"

    def start(self):
        """Log in, skipping whatever the port sent to earlier sessions."""
        self.client.login("S")

    def resume(self, *, restarted=False):
        """Log in again, and return what was missed."""
        if restarted:
            self.client.reset_sequences()
        self.client.login("R")
        return [self._report(message) for message in self.client.replayed]

    def reset(self, letters, contract=None, efid=None, **fields):
        efid = names.ALFA if efid is None else efid
        names.require(efid)
        fields.setdefault("ProductName", contract and contract.product)
        return self._replies(self.client.reset_risk(letters, efid, **_blanked(fields)))

    def quote(self, *quotes, options=False, **fields):
        """Each quote is made by `bid` or `offer`."""
        send = self.client.quote_update_option if options else self.client.quote_update
        fields.setdefault("QuoteUpdateId", new_id())
        return self._replies(send(quotes, **_blanked(fields)))

    def replaying(self, contract):
        """Log in again and stay within the replay, for long enough to send a request."""
        self.cancel(self.buy(contract, 1, "1.00"))
        self.disconnect()
        self.handle.configure(self.name, replay_pause_ms=4000)
        self.client.login("R", since=0, wait=False)
        self.read()

    def _order(self, contract, side, quantity, price, fields):
        send = self.client.new_order_option if contract.is_option else self.client.new_order
        fields = _blanked(fields)
        if "ExpireTime" in fields and not isinstance(fields["ExpireTime"], int):
            fields["ExpireTime"] = int(fields["ExpireTime"].timestamp()) * 10**9
        if effects := fields.pop("LegPositionEffects", None):
            fields["Legs"] = list(effects)
        send(contract.symbol, side, quantity, price, **fields)

    def _modify(self, cl_ord_id, quantity, price, fields):
        self.client.modify_order(
            cl_ord_id, quantity, price, **_blanked({"CancelOrigOnReject": None} | fields)
        )

    def _cancel(self, cl_ord_id, fields):
        self.client.cancel_order(cl_ord_id, **_blanked(fields))

    def _mass_cancel(self, instruction, fields):
        self.client.mass_cancel(instruction, **_blanked(fields))

    def _purge(self, instruction, groups, fields):
        self.client.purge(instruction, groups, **_blanked(fields))

    def _define(self, legs):
        self.client.new_complex_instrument(
            [(symbol, "buy" if ratio > 0 else "sell", abs(ratio)) for symbol, ratio in legs]
        )

    def _send_marker(self, marker):
        """BOEv3 has no test request. A malformed mass cancel is answered on any port, and is not counted."""
        self.client.mass_cancel("?", MassCancelId=marker)

    def _is_marker(self, message, marker):
        return message.get("MassCancelId") == marker

    def _receive(self):
        return self.client.receive()

    def _report(self, message):
        return Report(
            _words(message),
            message,
            id=message.get("ClOrdId") or message.get("QuoteUpdateId") or message.get("MassCancelId"),
            order_id=base36(message.get("OrderId") or message.get("Quotes", [{}])[0].get("OrderId", 0), 12),
            exec_id=base36(message.get("ExecId") or message.get("ExecRefId", 0), 9),
            spread_exec_id=base36(message.get("SecondaryExecId", 0), 9),
            symbol=message.get("Symbol") or message.get("QuoteSymbol"),
            clearing_symbol=message.get("ClearingSymbol"),
            description=message.get("SecurityDesc"),
            side=message.get("Side"),
            leaves=message.get("LeavesQty"),
            efid=message.get("ClearingFirm"),
            liquidity=message.get("BaseLiquidityIndicator"),
            handling=message.get("CustOrderHandlingInst"),
            trade_date=str(message.get("TradeDate")),
        )


def bid(contract, quantity, price, **fields):
    return {"QuoteSymbol": contract.symbol, "Side": "1", "OrderQty": quantity, "Price": price} | fields


def offer(contract, quantity, price, **fields):
    return bid(contract, quantity, price, Side="2") | fields


def base36(number, width):
    digits = ""
    while number:
        number, digit = divmod(number, 36)
        digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"[digit] + digits
    return digits.zfill(width) if digits else None


def _blanked(fields):
    names.require(fields)
    return {name: "" if value is None else value for name, value in fields.items()}


def _words(message):
    name = message.name
    if name in _WITH_CODE:
        words, field = _WITH_CODE[name]
        return f"{words} {message[field]}"
    if name.startswith("OrderAcknowledgement"):
        return "carried" if message.SubLiquidityIndicator == "C" else "accepted"
    if "Execution" in name:
        part = _PARTS.get(message.get("MultilegReportingType"), "")
        return f"{part}filled {message.LastShares} @ {price_text(message.LastPx)}"
    if name.startswith("TradeCancelCorrect"):
        return f"corrected {price_text(message.CorrectedPrice)}" if message.CorrectedPrice else "busted"
    if name.startswith("TAS"):
        return f"restated {price_text(message.ClearingPrice)}"
    if name == "QuoteUpdateAcknowledgement":
        return "quotes " + "".join(quote["QuoteResult"] for quote in message.Quotes)
    return _PLAIN.get(name, name)
