"""The BOEv3 reference client with one mistake in its session layer."""

import sys

from certification_tests.grader.boe_model import Boe, Connection
from certification_tests.grader.defects.catalogue import fails
from certification_tests.grader.in_process import TIME
from cfe_gateway.boe import codec

ORDERS = "boe-order-entry"


@fails(ORDERS, "login", "heartbeat", "missed heartbeats")
class NoHeartbeats(Boe):
    def keep_alive(self):
        pass


@fails(ORDERS, "busy-line", "heartbeat", "restarts its heartbeat timer")
@fails("boe-quoting", "busy-line", "heartbeat", "restarts its heartbeat timer")
class NoHeartbeatsWhileReceiving(Boe):
    def on_message(self, message):
        if message.name != "ServerHeartbeat":
            self.client._sent_at = TIME.monotonic()
        super().on_message(message)


@fails(ORDERS, "long-replay", "long-replay", "only at Replay Complete")
@fails("boe-quoting", "long-replay", "long-replay", "only at Replay Complete")
class NoHeartbeatsDuringReplay(Boe):
    def keep_alive(self):
        if not self.replaying:
            super().keep_alive()


@fails(ORDERS, "silent-exchange", "silence", "session is alive")
@fails("boe-purge", "silent-exchange", "silence", "'received': 'nothing'")
class NeverNoticesSilence(Boe):
    def check_silence(self):
        pass


@fails(ORDERS, "missed-fill", "recover", "did not ask for the missed message")
class SkipsReplay(Boe):
    def send_login(self):
        self.client.login("S", wait=False)


@fails(ORDERS, "missed-fill", "recover", "did not ask for the missed message")
class AsksForNextSequence(Boe):
    """Sends the number that it expects, as FIX would, and not the last that it read."""

    def send_login(self):
        last = self.client.last_received
        self.client.login("R", since=last + 1 if last else None, wait=False)


@fails(ORDERS, "missed-fill", "order", "wrong recovery number")
@fails("boe-purge", "exchange-logout", "after", "wrong recovery number")
class RestartsItsSequence(Boe):
    def send_login(self):
        super().send_login()
        self.client.last_sent = 0


@fails(ORDERS, "missed-fill", "order", "order during replay")
@fails("boe-quoting", "missed-fill", "quote", "order during replay")
class OrdersDuringReplay(Boe):
    def finish_recovery(self):
        pass


@fails(ORDERS, "unsequenced-reject", "after-reject", "unsequenced message")
@fails("boe-quoting", "unsequenced-reject", "after-reject", "unsequenced message")
class TakesARejectsZeroAsItsLast(Boe):
    def refused(self, request, about, code):
        self.client.last_received = 0
        super().refused(request, about, code)

    def has_read(self, sequence):
        return not self.client.last_received or super().has_read(sequence)


@fails(ORDERS, "unsequenced-reject", "after-reject", "did not ask for the missed message")
class CountsRejectsInItsSequence(Boe):
    def refused(self, request, about, code):
        self.client.last_received += 1
        super().refused(request, about, code)


@fails(ORDERS, "broken-replay", "questions", "highest number")
class TakesTheHighestNumberAsRead(Boe):
    highest = 0

    def send_login(self):
        response = self.client.login("R", since=max(self.highest, self.client.last_received), wait=False)
        self.highest = response.Units[0]["UnitSequence"]


@fails(ORDERS, "broken-replay", "again", "client exited")
class KeepsHalfAMessage(Boe):
    class connection(Connection):
        def new_framer(self):
            return getattr(self, "_framer", None) or super().new_framer()


@fails(ORDERS, "burst", "questions", "does not fit its buffer")
@fails("boe-quoting", "burst", "questions", "does not fit its buffer")
class HandlesOnlyFourKibOfARead(Boe):
    class connection(Connection):
        def _read(self, timeout):
            found = super()._read(timeout)
            while sum(map(len, self._inbox)) > 4_096:
                self._inbox.pop()
            return found


@fails(ORDERS, "framing", "in-small-pieces", "header that comes in pieces")
@fails("boe-purge", "purge-framing", "questions", "comes in pieces")
class NeedsAWholeHeader(Boe):
    class connection(Connection):
        def read_once(self):
            data = super().read_once()
            return None if data and len(data) < 12 and not self._framer.pending else data


@fails(ORDERS, "framing", "questions", "not by their length")
@fails("boe-options", "option-framing", "questions", "not by their length")
class DiscardsLongerExecutions(Boe):
    def on_OrderExecution(self, message):
        if not message.trailing:
            super().on_OrderExecution(message)


@fails(ORDERS, "framing", "questions", "not by their length")
class DiscardsLongerModifies(Boe):
    def on_OrderModified(self, message):
        if not message.trailing:
            super().on_OrderModified(message)


@fails(ORDERS, "framing", "in-small-pieces", "if they are longer")
class DiscardsLongerBusts(Boe):
    def on_TradeCancelCorrect(self, message):
        if not message.trailing:
            super().on_TradeCancelCorrect(message)


@fails(ORDERS, "unknown-values", "acknowledged", "Reserved byte")
@fails("boe-purge", "purge-unknown-values", "questions", "Reserved byte")
class ChecksTheReservedByte(Boe):
    def on_message(self, message):
        if not message.Reserved:
            super().on_message(message)


@fails(ORDERS, "refused-login", "retry-login", "reconnect storm")
class ReconnectsWithoutPause(Boe):
    def back_off(self):
        TIME.sleep(0)


@fails(ORDERS, "refused-login", "retry-login", "every address")
class TriesDisasterRecoveryInTurn(Boe):
    def login(self, host, ports, new_day):
        self.client.last_received = 0
        super().login(host, [*ports, self.entry["dr_port"]], new_day)


@fails(ORDERS, "port-failover", "fail-over", "every address")
class KnowsOnlyThePrimaryPort(Boe):
    def login(self, host, ports, new_day):
        super().login(host, ports[:1], new_day)


@fails(ORDERS, "exchange-logout", "login", "client exited")
class GivesUpAtALogout(Boe):
    def on_LogoutResponse(self, message):
        sys.exit("Logged out")


@fails(ORDERS, "carried-orders", "next-day", "wrong recovery number")
class KeepsSequencesOvernight(Boe):
    def login(self, host, ports, new_day):
        super().login(host, ports, False)


@fails(ORDERS, "disaster-recovery", "login", "wrong recovery number")
class SharesSequencesWithDisasterRecovery(Boe):
    def send_login(self):
        if self.entry["port"] == self.entry["dr_port"]:
            self.client.last_received = 57  # as it stood on the primary port
        super().send_login()


@fails(ORDERS, "carried-changes", "restated", "ignores restatements")
class SkipsTheNewDaysReplay(Boe):
    def send_login(self):
        self.client.login("R" if self.client.last_received else "S", wait=False)


@fails(ORDERS, "lost-reply", "login", "reused cl ord id")
class ResendsWhatWasNotAcknowledged(Boe):
    """It does so whatever the Login Response and the replay say."""

    frame = None

    def new_order(self, count, **terms):
        send, self.client.send_raw = self.client.send_raw, lambda frame: send(self.keep(frame))
        super().new_order(count, **terms)
        self.client.send_raw = send

    def keep(self, frame):
        self.frame = frame
        return frame

    def finish_recovery(self):
        unanswered = bool(self.awaited)
        super().finish_recovery()
        if unanswered:
            order = codec.decode(self.frame).fields
            self.client.send("NewOrder", **order | {"SequenceNumber": self.client.last_sent + 1})


@fails(ORDERS, "lost-order", "questions", "never acknowledged")
@fails(ORDERS, "throttling", "questions", "are live")
class TakesAnOrderForLiveOnceSent(Boe):
    def new_order(self, count, **terms):
        super().new_order(count, **terms)
        for cl_ord_id in self.awaited:
            self.blotter.order(cl_ord_id).open = terms["quantity"]


@fails(ORDERS, "lost-reply", "never-acknowledged", "processed its sequence number")
class TrustsClientSequence(Boe):
    def new_order(self, count, **terms):
        super().new_order(count, **terms)
        self.sent_as = self.client.last_sent, terms["quantity"]

    def finish_recovery(self):
        self.pump_until(lambda: not self.replaying)
        for cl_ord_id in self.awaited:
            if self.sent_as[0] <= self.client.last_sent:
                self.blotter.order(cl_ord_id).open = self.sent_as[1]
        self.awaited.clear()


@fails(ORDERS, "replayed-modify", "questions", "forgets an unanswered modify")
class ForgetsAModifyOnDisconnect(Boe):
    def login(self, host, ports, new_day):
        self.modifies.clear()
        super().login(host, ports, new_day)

    def on_OrderModified(self, message):
        if message.OrigClOrdId in self.modifies:
            super().on_OrderModified(message)


def dropping_in_replay(*names):
    class DropsInReplay(Boe):
        def on_message(self, message):
            if not (self.replaying and message.name in names):
                super().on_message(message)

    DropsInReplay.__name__ = f"DropsReplayed{names[0]}"
    return DropsInReplay


for script, test, step, name in (
    (ORDERS, "missed-fill", "questions", "OrderExecution"),
    (ORDERS, "replay", "trades", "TradeCancelCorrect"),
    (ORDERS, "replay", "orders", "OrderCancelled"),
    (ORDERS, "replayed-modify", "questions", "OrderModified"),
    (ORDERS, "tas-in-replay", "restated", "TASRestatement"),
    ("boe-quoting", "lost-reply", "questions", "QuoteExecution"),
    ("boe-quoting", "cancel-on-disconnect", "questions", "QuoteCancelled"),
    ("boe-quoting", "tas-in-replay", "restated", "TASQuoteRestatement"),
    ("boe-options", "option-replay", "trades", "TradeCancelCorrectOption"),
):
    fails(script, test, step, "replay")(dropping_in_replay(name))
