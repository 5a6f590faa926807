"""A trader, or a reader of drop copies, on a FIX port."""

from contextlib import contextmanager
from datetime import datetime

from certification_tests.support import names
from certification_tests.support.trader import IOC, Report, Trader, price_text
from cfe_gateway.client.fix import utc_timestamp

TAGS = {
    "Account": 1,
    "ClOrdId": 11,
    "OrderId": 37,
    "OrdType": 40,
    "Capacity": 47,
    "Symbol": 55,
    "ProductName": 55,
    "TimeInForce": 59,
    "OpenClose": 77,
    "StopPx": 99,
    "SecurityDesc": 107,
    "MinQty": 110,
    "ClearingFirm": 115,
    "ExpireTime": 126,
    "CountryCode": 142,
    "ClearingAccount": 440,
    "ManualOrderIndicator": 1028,
    "CustOrderHandlingInst": 1031,
    "RiskReset": 7692,
    "MassCancelId": 7695,
    "CustomGroupId": 7699,
    "PreventMatch": 7928,
    "CancelOrigOnReject": 9619,
    "CtiCode": 9702,
    "OEOID": 25004,
    "PossDupFlag": 43,
    "SendingTime": 52,
    "OrigSendingTime": 122,
    "OnBehalfOfSubID": 116,
}
_SECURITY_TYPES = {(False, False): "FUT", (False, True): "MLEG", (True, False): "OPT", (True, True): "MLO"}
_PARTS = {"2": "leg ", "3": "spread "}
_UPKEEP = ("A", "0", "1", "2", "4")


class FixTrader(Trader):
    protocol = "fix"

    def start(self):
        """Log on, skipping whatever the port sent to earlier sessions."""
        port = self.handle.api.get(f"/ports/{self.name}")
        self.client.next_outgoing = port["last_received"] + 1
        self.client.next_incoming = port["last_sent"] + 1
        self.client.logon()

    def resume(self, *, restarted=False):
        """Log on again, and return what was missed."""
        if restarted:
            self.client.reset_sequence_numbers()
        self.client.logon()
        return self.read()

    def reset(self, letters, contract, efid=None, **fields):
        """FIX resets on an order: here one that cannot trade or rest."""
        efid = names.ALFA if efid is None else efid
        return self.buy(contract, 1, "0.05", TimeInForce=IOC, RiskReset=letters, ClearingFirm=efid, **fields)

    def _order(self, contract, side, quantity, price, fields):
        fields = dict(fields)
        maturity, effects = fields.pop("MaturityDate", None), fields.pop("LegPositionEffects", "")
        tags = {167: _SECURITY_TYPES[contract.is_option, bool(contract.legs)], **_tags(fields)}
        if maturity:
            tags |= {200: maturity // 100, 205: maturity % 100}
        client, stop_price = self.client, fields.get("StopPx")
        with _followed_by(
            client, [(555, len(effects)), *((564, each) for each in effects)] if effects else []
        ):
            client.new_order(contract.symbol, side, quantity, price, stop_price=stop_price, fields=tags)

    def _modify(self, cl_ord_id, quantity, price, fields):
        self.client.replace(cl_ord_id, quantity, price, fields=_tags(fields))

    def _cancel(self, cl_ord_id, fields):
        self.client.cancel(cl_ord_id, fields=_tags(fields))

    def _mass_cancel(self, instruction, fields):
        self.client.mass_cancel(instruction, fields=_tags(fields))

    def _purge(self, instruction, groups, fields):
        self.client.purge(instruction, custom_groups=groups, fields=_tags(fields))

    def _define(self, legs):
        self.client.security_definition(legs)

    def _send_marker(self, marker):
        self.client.test_request(marker)

    def _is_marker(self, message, marker):
        return message.get(112) == marker

    def _receive(self):
        message = self.client.receive()
        assert message is not None, f"{self.name} sent nothing in time"
        return message

    def _report(self, message):
        if message.msg_type in _UPKEEP:
            return None
        requested_cancel = message.get(150) == "4" and 41 in message
        return Report(
            _words(message),
            message,
            id=message.get(41 if requested_cancel else 11) or message.get(7695),
            order_id=message.get(37),
            exec_id=message.get(19) or message.get(17),
            spread_exec_id=message.get(527),
            symbol=message.get(48) or message.get(55),
            clearing_symbol=message.get(21053),
            description=message.get(107),
            side=message.get(54),
            leaves=int(message.get(151, "0")),
            efid=message.get(128),
            liquidity=message.get(9730),
            handling=message.get(1031),
            trade_date=message.get(75),
        )


def values(report, *tags):
    return [report.raw.get(tag) for tag in tags]


@contextmanager
def _followed_by(client, group):
    """The client's requests take a mapping, which cannot repeat a tag."""
    send = client.send
    client.send = lambda msg_type, body: send(msg_type, [*body.items(), *group] if msg_type == "D" else body)
    yield
    del client.send


def _tags(fields):
    names.require(fields)
    return {
        TAGS[name]: utc_timestamp(value) if isinstance(value, datetime) else value
        for name, value in fields.items()
    }


def _words(message):
    reason = message.get(58, " ")[0]
    match message.msg_type, message.get(150):
        case "3", _:
            return f"session reject {message[373]}"
        case "5", _:
            return "logout"
        case "9", _:
            request = "modify" if message[434] == "2" else "cancel" if 41 in message else "mass cancel"
            return f"{request} rejected {reason}"
        case "d", _:
            return f"definition rejected {reason}" if message[323] == "5" else "defined"
        case "UCC", _:
            return "busted" if message[20] == "1" else f"corrected {price_text(message[9620])}"
        case "8", "1" | "2":
            return f"{_PARTS.get(message[442], '')}filled {message[32]} @ {price_text(message[31])}"
        case "8", "D":
            return "carried" if message[20] == "3" else f"restated {price_text(message[21050])}"
        case "8", "M":
            return f"summary {message[7696]}"
        case "8", "4":
            return f"cancelled {reason}"
        case "8", "8":
            return f"rejected {reason}"
    return {"0": "accepted", "5": "modified"}[message[150]]
