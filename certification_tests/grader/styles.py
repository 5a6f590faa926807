"""Clients that behave otherwise than the reference clients do, in ways that CFE allows."""

from datetime import datetime

from certification_tests.grader.boe_model import Boe, Connection
from certification_tests.grader.fix_model import Fix
from certification_tests.grader.in_process import TIME, harness

BOE_ORDERS, FIX_ORDERS, QUOTING = "boe-order-entry", "fix-order-entry", "boe-quoting"
ORDERS, PURGES = (BOE_ORDERS, FIX_ORDERS), ("boe-purge", "fix-purge")
STYLES = []  # the client, a script, and the tests that the style bears on; none is all


def passes(*scripts, only=()):
    """The style is a mixin for either protocol's client."""

    def add(style):
        for script in scripts:
            client = type(style.__name__, (style, Boe if script.startswith("boe") else Fix), {})
            STYLES.append((client, script, only))
        return style

    return add


@passes(*ORDERS, only=["throttling", "throttled-modify", "mass-cancel"])
@passes(QUOTING, only=["quote-throttling"])
class PacesItself:
    seconds = 1.1

    def pause(self):
        self.pump_until(lambda: False, self.seconds)

    def new_order(self, count, **terms):
        for _ in range(count):
            self.pause()
            super().new_order(1, **terms)

    def modify(self, **terms):
        self.pause()
        super().modify(**terms)

    def quote(self, **terms):
        self.pause()
        super().quote(**terms)


@passes(*ORDERS, only=["throttling", "throttled-modify"])
class EntersOrdersByHand(PacesItself):
    seconds = 9


@passes(*ORDERS, only=["throttling"])
class SendsThrottledOrdersAgain:
    def new_order(self, count, **terms):
        super().new_order(count, **terms)
        self.pump_until(lambda: False, 1.1)
        for code in list(self.blotter.rejects.values()):
            if code == "K":
                super().new_order(1, **terms)


@passes(*ORDERS, QUOTING, "boe-options")
class MassCancelsAfterEachLogin:
    instruction = "AS"

    def login(self, **terms):
        super().login(**terms)
        if self.entry["protocol"] == "fix" or self.client.connected:
            self.pump_until(lambda: self.entry["protocol"] == "boe" or self.recovered or not self.line)
            self.tidy_up()

    def tidy_up(self):
        if self.entry["protocol"] == "boe" or self.line:
            self.mass_cancel(self.instruction, "", "", [])


@passes(BOE_ORDERS)
class MassCancelsAllButGtcAfterEachLogin(MassCancelsAfterEachLogin):
    instruction = "ABNBP"


@passes(*PURGES)
class PurgesAfterEachLogin(MassCancelsAfterEachLogin):
    def tidy_up(self):
        self.purge("AS", "", "", [])


@passes(BOE_ORDERS)
class CancelsEachOrderAfterEachLogin(MassCancelsAfterEachLogin):
    def tidy_up(self):
        for order in {each.id: each for each in self.blotter.orders.values() if each.open}.values():
            self.cancel(order.id, order.efid)


@passes(BOE_ORDERS, only=["cancel-on-disconnect", "lockout", "reset-reject", "disaster-recovery"])
class ResetsRiskAfterEachLogin(MassCancelsAfterEachLogin):
    def tidy_up(self):
        self.reset_risk("F", "ALFA", "", 0)


@passes(BOE_ORDERS, QUOTING, only=["login", "missed-fill", "lockout", "exchange-logout"])
class LocksItselfOutAndResetsAfterEachLogin(MassCancelsAfterEachLogin):
    def tidy_up(self):
        self.mass_cancel("FSL", "ALFA", "", [])
        self.pump_until(lambda: False, 1.1)
        self.reset_risk("F", "ALFA", "", 0)


@passes(*ORDERS, only=["carried-orders", "carried-changes", "carried-ids", "between-sessions", "logout"])
class MassCancelsBeforeLeaving:
    def logout(self):
        self.mass_cancel("AB", "", "", [])
        self.pump_until(lambda: not self.awaited)
        super().logout()


@passes(*ORDERS, QUOTING, "fix-drop")
class ClosesWithoutALogout:
    def logout(self):
        self.close()

    def on_logout(self):
        self.close()


class AcknowledgementStyle:
    def mass_cancel(self, instruction, efid, product, groups):
        super().mass_cancel(self.styled(instruction), efid, product, groups)
        if self.style == "M":
            self.pump_until(lambda: False, 0.1)
            self.awaited.clear()

    def purge(self, instruction, efid, product, groups):
        super().purge(self.styled(instruction), efid, product, groups)
        if self.style == "M":
            self.awaited.clear()

    def styled(self, instruction):
        return instruction[0] + self.style + instruction[2:]


MASS_CANCELS = ["mass-cancel", "mass-cancel-filters", "mass-cancel-reject", "lockout"]


@passes(*PURGES)
@passes(*ORDERS, only=MASS_CANCELS)
class WantsEachCancel(AcknowledgementStyle):
    style = "M"


@passes(*PURGES)
@passes(*ORDERS, only=MASS_CANCELS)
class WantsEachCancelAndACount(AcknowledgementStyle):
    style = "B"


@passes("boe-options", only=["options-mass-cancel", "options-lockout"])
@passes(*ORDERS, only=MASS_CANCELS)
class WantsOnlyACount(AcknowledgementStyle):
    style = "S"


@passes(*ORDERS, only=MASS_CANCELS)
class SpellsOutEveryLetter:
    def mass_cancel(self, instruction, efid, product, groups):
        letters = instruction + "AMNBCF"[len(instruction) :]  # it trades only futures
        super().mass_cancel(letters, efid or "ALFA", product, groups)


@passes("boe-options", "fix-options", only=["options-lockout"])
@passes("boe-purge", only=["purge-lockout", "group-lockout"])
@passes(*ORDERS, QUOTING, only=["lockout"])
class ResetsEverything:
    def reset_risk(self, reset, **terms):
        super().reset_risk("DIRCFS", **terms)

    def order_fields(self, terms):
        return super().order_fields(terms | ({"reset": "SFRI"} if "reset" in terms else {}))


@passes(*ORDERS, only=["good-till-date", "carried-changes"])
class ExpiresAtTheEndOfTheMinute:
    def order_fields(self, terms):
        if "expire_time" in terms:
            terms = terms | {
                "expire_time": datetime.fromisoformat(terms["expire_time"]).replace(second=59).isoformat()
            }
        return super().order_fields(terms)


@passes(*ORDERS)
class NamesEveryFutureByExpiry:
    def order_fields(self, terms):
        return super().order_fields(terms | ({"naming": "expiry"} if terms["security_type"] == "FUT" else {}))


@passes(*ORDERS, only=["spread", "ratio-spread", "negative-price"])
class FindsASpreadByItsLegs:
    def new_order(self, count, **terms):
        assert [leg["side"] for leg in terms["legs"]] in (["sell", "buy"], ["buy", "sell", "buy"])
        super().new_order(count, **terms)


@passes(*ORDERS, only=["match-prevention", "self-trade"])
class AlwaysPreventsMatchesInItsGroup:
    def order_fields(self, terms):
        return super().order_fields(terms | {"prevent_match": terms.get("prevent_match", "OF") + "7"})


@passes(*ORDERS, only=["modify-reject", "unknown-values"])
class CancelsAnOrderWhoseModifyIsRefused:
    def modify(self, order, efid, quantity, price):
        super().modify(order, efid, quantity, price)
        self.cancel(order, efid)


@passes(BOE_ORDERS)
class CancelsOnReject:
    def modify_fields(self, order, efid):
        return super().modify_fields(order, efid) | {"CancelOrigOnReject": "Y"}


@passes(BOE_ORDERS, only=["modify", "modify-race", "overlapping-requests", "lost-amendment"])
class NamesTheLastModifySentWithoutWaiting:
    def settle(self):
        pass

    def current_id(self, first_id):
        while self.modifies.get(first_id, first_id) not in (first_id, *self.refused_ids):
            first_id = self.modifies[first_id]
        return first_id

    refused_ids = ()

    def on_ModifyRejected(self, message):
        self.refused_ids += (message.ClOrdId,)
        super().on_ModifyRejected(message)


@passes(BOE_ORDERS, only=["modify", "modify-race"])
class KeepsItsClOrdIdOnAReduction:
    def new_order(self, count, **terms):
        super().new_order(count, **terms)
        self.last = terms["quantity"], terms["price"]

    def modify(self, order, efid, quantity, price):
        self.reduces, self.last = quantity < self.last[0] and price == self.last[1], (quantity, price)
        super().modify(order, efid, quantity, price)

    def modify_fields(self, order, efid):
        return super().modify_fields(order, efid) | ({"ClOrdId": order.id} if self.reduces else {})


@passes(BOE_ORDERS, QUOTING)
class ReplaysTheWholeDay:
    def send_login(self):
        self.seen = self.client.last_received
        self.client.login("R", since=0, wait=False)

    def on_message(self, message):
        if not 0 < message.SequenceNumber <= self.seen:
            super().on_message(message)
        self.client.last_received = max(self.client.last_received, self.seen)


@passes(BOE_ORDERS, "boe-purge")
class SkipsNumbersAndStatesItsUnit:
    class connection(Connection):
        heartbeat_seconds = 4

        def send(self, name, /, **fields):
            if name.startswith(("Login", "Logout", "Client")):
                return super().send(name, **fields)
            return super().send(name, SequenceNumber=self.last_sent + 10, MatchingUnit=self.unit, **fields)


@passes(BOE_ORDERS, QUOTING)
class ReconnectsByItself:
    """It also tries the secondary port first, and gives up on a silent line after three seconds."""

    ports = ()

    def login(self, host, ports, new_day):
        if new_day or not self.client.connected:
            self.ports = ()
            self.client.close()
            super().login(host, ports[::-1], new_day)
        self.ports = ports

    def logout(self):
        self.ports = ()
        super().logout()

    def check_silence(self):
        if TIME.monotonic() - self.heard_at > 3:
            self.client.close()

    def pump(self):
        super().pump()
        if self.ports and not self.client.connected:
            ports, self.ports = self.ports, ()
            if any(map(self.try_login, ports)):
                self.finish_recovery()
            else:
                TIME.sleep(harness.RETRY_SECONDS)
            self.ports = ports


@passes(BOE_ORDERS, only=["lost-order", "lost-amendment", "lost-reply"])
class SendsLostRequestsAgain:
    class connection(Connection):
        last = None

        def send(self, name, /, **fields):
            if name.endswith("Order"):
                self.last = name, fields
            return super().send(name, **fields)

    def finish_recovery(self):
        self.pump_until(lambda: not self.replaying)
        if self.awaited:
            name, fields = self.client.last
            self.client.send(name, **fields)


@passes(FIX_ORDERS, only=["lost-order"])
class EntersALostOrderAfresh:
    def new_order(self, count, **terms):
        self.terms = terms
        super().new_order(count, **terms)

    def on_resend_request(self, first):
        super().on_resend_request(first)
        self.new_order(1, **self.terms)


@passes(FIX_ORDERS, only=["lost-order", "lost-amendment"])
class ResendsOnlyCancels:
    def on_resend_request(self, first):
        for number in range(first, self.next_out):
            fields, pairs = self.sent.get(number, ({}, []))
            if fields.get(35) == "F":
                self.write("F", [(43, "Y"), (122, dict(pairs)[60]), *pairs], number)
            else:
                self.awaited.discard(fields.get(11))
                self.write("4", {43: "Y", 123: "Y", 36: number + 1}, number)


@passes(FIX_ORDERS, only=["lost-order", "lost-amendment"])
class DoesNotCountAResendRequest:
    """As QuickFIX 1.15 without PersistMessages, and with a harness that waits for the step's sequence."""

    interval = 30

    def on_resend_request(self, first):
        super().on_resend_request(first)
        self.expected -= 1

    def answers(self, step):
        self.pump_until(lambda: self.has_read(step["sequence"]), 60)
        return super().answers(step)


@passes(FIX_ORDERS)
class NamesOrdersByOrderId:
    def on_order_status(self, report):
        super().on_order_status(report)
        self.blotter.order(report[11]).order_id = report[37]

    def send(self, fields, groups=()):
        known = {37: self.blotter.order(fields[41]).order_id} if 41 in fields else {}
        return super().send(fields | known, groups)


@passes(FIX_ORDERS, "fix-drop", only=["missed-fill", "gap", "replay", "broken-replay", "exchange-logout"])
class AsksForClosedRangesAndWaitsForNoHeartbeat:
    interval = 30

    def on_gap(self, number, fields):
        if not self.held:
            self.write("2", {7: self.expected, 16: number - 1})
        self.held[number] = fields

    def await_recovery(self):
        self.pump_until(lambda: not self.held)


@passes(QUOTING, only=["two-sided", "full-update", "both-sides", "one-quote-refused"])
class QuotesOneSideAtATime:
    def quote(self, quotes, **terms):
        for each in reversed(quotes):
            super().quote(quotes=[each], **terms)


@passes(QUOTING, only=["two-sided", "quote-throttling", "second-efid"])
class PullsAQuoteAtAPriceOfZero:
    def quote(self, quotes, **terms):
        super().quote(
            quotes=[each if each["quantity"] else each | {"price": "0"} for each in quotes], **terms
        )


@passes(QUOTING, only=["quote-fill", "quote-reject", "remove-liquidity", "bust"])
class AlwaysQuotesBothSides:
    def quote(self, quotes, **terms):
        (quote,) = quotes
        other = quote | {"side": "buy" if quote["side"] == "sell" else "sell", "quantity": 0}
        super().quote(quotes=[other, quote], **terms)


@passes("boe-options", "fix-options", only=["complex-instrument", "complex-ratio"])
class ListsLegsInAnotherOrder:
    def create_complex(self, efid, legs):
        super().create_complex(efid, legs[::-1])
