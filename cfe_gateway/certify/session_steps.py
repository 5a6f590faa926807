"""The steps of the session layer."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Final

import trio

from cfe_gateway.boe import codec as boe
from cfe_gateway.certify.errors import Failed, NotApplicable, compare
from cfe_gateway.certify.exchange import Exchange
from cfe_gateway.certify.steps import Steps
from cfe_gateway.control.frames import type_of
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import tags
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.server.description import host_and_port
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.venue.errors import NotFound

# A prompt client, sent back to log in time after time, would otherwise look like a reconnect storm.
SESSION_SECONDS: Final = 0.3
# From a login to the end of its recovery, and a moment more for the cancels that a client may then send.
_SETTLED_SECONDS: Final = {"boe": 0.3, "fix": 1.2}
_BOE_SILENCE_SECONDS: Final = 5
_LONGEST_HEART_BT_INT: Final = 10  # that a test will wait for


class SessionSteps:
    def __init__(self, runtime: Runtime, steps: Steps, port: Port, exchange: Exchange) -> None:
        self._runtime, self._steps, self._exchange = runtime, steps, exchange
        self._port, self._protocol = port, port.settings.protocol

    async def login(self, name: str = "login", why: str = "", *, new_day: bool = False) -> None:
        with self._login_step(name, why, new_day):
            await self._logged_in()
            await self.settled()

    async def reconnect(self, why: str = "", name: str = "login") -> None:
        await self.drop_connection()
        await self.login(name, f"The exchange dropped the connection. {why}".strip())

    async def login_after_cut(self, size: int) -> None:
        """The next connection ends after this many bytes. A client may then come back unasked."""
        steps, port, faults = self._steps, self._port, self._runtime.venue.faults[self._port.name]
        await self._exchange.fault("cut_connection", bytes=size)
        await self.drop_connection()
        with self._login_step("cut-short", "The connection dropped, and the next one will too.", False):
            cause = "It does not ask for the messages that it missed"
            await steps.until(lambda: not faults.cut_bytes, "a login and its replay", cause=cause)
            end = trio.current_time() + 1
            await steps.until(lambda: port.connection or trio.current_time() > end, "a moment")
        if port.connection is None:
            await self.login("again", "The connection dropped during the replay.")

    async def login_through_long_replay(self) -> None:
        """BOEv3: Replay Complete waits for a heartbeat, for longer than a client may stay silent."""
        await self._exchange.configure(replay_pause_ms=2_000 * _BOE_SILENCE_SECONDS)
        await self.drop_connection()
        beaten = self._watch(self._is_own_heartbeat)
        with self._login_step("long-replay", "The connection dropped, and the replay will be slow.", False):
            await self._logged_in()
            self._steps.restart_timer()
            with _if_silent("during a replay", "It starts its heartbeats only at Replay Complete"):
                await self._steps.until(beaten, "a heartbeat")
            await self._exchange.configure(replay_pause_ms=0)

    async def login_despite_refusals(self, seconds: float) -> None:
        """The port refuses logins, from the first attempt, for this long."""
        steps, port = self._steps, self._port
        why = "The exchange dropped the connection and will refuse logins for a moment. Retry, with a pause."
        await self._exchange.fault("refuse_login", count=1_000)
        await self.drop_connection()
        with self._login_step("retry-login", why, False):
            await steps.until(lambda: port.faults.refuse_logins < 1_000, "an attempt to log in")
            end = trio.current_time() + seconds
            await steps.until(lambda: trio.current_time() >= end, "the end of the refusals")
            await self._exchange.fault("refuse_login", count=0)
            steps.restart_timer()  # a client that backs off is not to blame for the attempts that we refused
            await self._logged_in()
            await self.settled()

    async def pause(self, seconds: float = SESSION_SECONDS) -> None:
        """Until the session is this old. By default, old enough for the exchange to end it."""
        await trio.sleep_until(self._steps.logged_in_at + seconds)

    async def drop_connection(self) -> None:
        await self.pause()
        await self._exchange.fault("disconnect")

    async def logout(self, why: str = "") -> None:
        """BOEv3 Logout Request: a firm may simply close the connection."""
        await self.pause()
        steps, connection = self._steps, self._port.connection
        steps.tidying = True
        with steps.step("logout", f"{why} Log out, and stay logged out.".strip(), "logout", in_session=False):
            await steps.until(lambda: not connection or self._port.connection is not connection, "a logout")

    async def logged_out(self) -> None:
        """The exchange ends the session in good order."""
        await self.pause()
        connection = self._port.connection
        await self._exchange.fault("logout")
        if self._port.connection is connection:
            with self._steps.step(
                "answer-logout", "The exchange has sent a Logout.", "wait", in_session=False
            ):
                await self._steps.until(lambda: self._port.connection is not connection, "a Logout")

    def silence_seconds(self) -> int:
        """After how long a peer that says nothing is suspect."""
        if self._protocol == "boe":
            return _BOE_SILENCE_SECONDS
        interval = int(fix.Message(self._last_login()).get(tags.HEART_BT_INT) or 0)
        if interval > _LONGEST_HEART_BT_INT:
            raise NotApplicable(
                f"Log on with a HeartBtInt(108) of {_LONGEST_HEART_BT_INT} or less to take it"
            )
        return max(interval, _BOE_SILENCE_SECONDS)

    async def notice_silence(self) -> None:
        """On a stalled connection. The client closes it, or over FIX first sends a Test Request."""
        connection, seconds = self._port.connection, 3 * self.silence_seconds()
        probed = self._watch(lambda frame: type_of(self._protocol, frame) == "Test Request")
        text = "The exchange has gone silent. Do nothing: your client must notice by itself."
        with self._steps.step("silence", text, "wait", in_session=False, seconds=seconds):
            await self._steps.until(
                lambda: self._port.connection is not connection or probed(),
                "the end of the connection" if self._protocol == "boe" else "a Test Request",
                belief=f"The client believes that its session is alive after {seconds} seconds of silence.",
                cause="It does not watch for the exchange's heartbeats, so a dead line looks merely quiet",
            )
        if self._port.connection is connection:
            await self._exchange.fault("disconnect")
        if self._port.connection is None:
            await self.login(why="The silent connection has ended.")

    async def heartbeat_while(self, send: Callable[[], Awaitable[object]], most: int) -> None:
        """`send` gives the client a message, up to `most` times, and it must heartbeat all the same."""
        steps, seconds = self._steps, self.silence_seconds() * (1 if self._protocol == "boe" else 3)

        async def stream(count: int, until: Callable[[], object]) -> None:
            for _ in range(count):
                if until() or self._port.connection is None:
                    return
                with suppress(Refusal, NotFound):  # the session has just ended, and taken the order with it
                    await send()
                await trio.sleep(seconds / most)
                steps.judge()

        text = "Fills will stream in. Send nothing but heartbeats."
        with (
            steps.step("heartbeat", text, "wait", seconds=seconds + 1),
            _if_silent("while it receives", "What it receives restarts its heartbeat timer"),
        ):
            await stream(most // 25, lambda: False)  # a heartbeat that was already due proves nothing
            beaten = self._watch(self._is_own_heartbeat)
            await stream(most - most // 25, beaten)
            await steps.until(beaten, "a heartbeat")

    async def heartbeat(self) -> None:
        """BOEv3: the client shows that it is alive unprompted. FIX: it answers a Test Request."""
        if self._protocol == "boe":
            sent = self._watch(lambda frame: type_of("boe", frame) == "ClientHeartbeat")
            with self._steps.step("heartbeat", "Send nothing but heartbeats.", "wait"):
                await self._steps.until(sent, "a Client Heartbeat", cause="It has no heartbeat timer")
            return
        mark = self._mark()
        await self._exchange.fault("test_request")
        with self._steps.step("test-request", "The exchange sent a Test Request. Answer it.", "wait"):
            await self._steps.until(
                lambda: self._test_ids(mark, inbound=True) & self._test_ids(mark, inbound=False),
                "a Heartbeat with the request's TestReqID(112)",
                cause="It ignores a Test Request, or leaves TestReqID(112) out of its answer",
            )

    async def recovery(self, number: int, name: str = "recover", read: int = 0) -> int:
        """The message with this outbound number, which the client never got, must be asked for.

        Over BOEv3 it returns the last that the login said was read, which may not fall below `read`.
        """
        await self.pause()
        text = "You have missed a message. Recover it."
        belief = f"The client believes that it has read message {number}."
        if self._protocol == "fix":
            resent = self._watch(lambda frame: fix.Message(frame).seq_num == number, inbound=False)
            await self._exchange.fault("test_request")
            with self._steps.step("resend-request", text, "wait"):
                what, cause = (
                    f"a Resend Request that covers {number}",
                    "It does not check MsgSeqNum(34) for gaps",
                )
                await self._steps.until(resent, what, belief=belief, cause=cause)
            return 0
        await self._exchange.fault("disconnect")
        with self._login_step(name, f"The connection dropped. {text}", False):
            await self._logged_in()
            login = boe.decode(self._last_login())
            named: int = login["Units"][0]["UnitSequence"] if login["Units"] else 0
            if named >= number or (not login["Units"] and login["ReplayUnspecifiedUnit"] == "S"):
                asked = compare("Replay", f"from message {number} or before", "a login that skips it")
                raise Failed("The login did not ask for the missed message", "", [asked], belief=belief)
            if named < read:
                raise Failed(
                    "The login names a lower number than an earlier one did",
                    comparisons=[compare("UnitSequence", f"{read} or above", named)],
                    belief=f"The client believes that the last message that it read was number {named}.",
                    cause="It takes the SequenceNumber of an unsequenced message, which is 0, for its last",
                )
        return named

    async def gap_fill(self, number: int) -> None:
        """FIX: the client closes the gap at this inbound number."""
        text = "The exchange never received that request, and asks for it. Send a gap fill in its place."
        await self._exchange.fault("test_request")
        with self._steps.step("gap-fill", text, "wait"):
            await self._steps.until(
                lambda: self._port.session.last_received >= number,
                "a gap fill",
                cause="It does not answer a Resend Request",
            )
        # QuickFIX 1.15 may answer a Resend Request without counting it, and catches up at the next message.
        await self._exchange.fault("test_request")

    async def _logged_in(self) -> None:
        cause = (
            "It does not try every address that it was given, or gives up after a refusal. "
            "If it is only slow to reconnect, raise --step-timeout"
        )
        await self._steps.until(lambda: self._port.connection, "an accepted login", cause=cause)

    async def settled(self) -> None:
        """A client may cancel everything once it has recovered, and the test must know what is left."""
        live = self._port.orders.live or any(each.leaves for each in self._port.quotes.live.values())
        if live or self._port.settings.kind == "purge":
            await self.pause(_SETTLED_SECONDS[self._protocol])
            self._steps.judge()

    def _last_login(self) -> bytes:
        name = "LoginRequest" if self._protocol == "boe" else "Logon"
        return next(
            each.data
            for each in reversed(self._steps.transcript.messages)
            if each.inbound
            and each.endpoint == self._port.name
            and type_of(self._protocol, each.data) == name
        )

    def _is_own_heartbeat(self, frame: bytes) -> bool:
        """One that no Test Request drew."""
        if self._protocol == "boe":
            return type_of("boe", frame) == "ClientHeartbeat"
        return type_of("fix", frame) == "Heartbeat" and tags.TEST_REQ_ID not in fix.Message(frame)

    def _login_step(self, name: str, why: str, new_day: bool) -> Any:
        entry = self._runtime.describe()["ports"][self._port.name.removesuffix(STANDBY_SUFFIX)]
        keys = ["dr_port"] if self._port.standby else ["port", "secondary_port"]
        numbers = [entry[key] for key in keys if entry[key]]
        where = ", or else its secondary ".join(host_and_port(entry["host"], each) for each in numbers)
        text = f"{why} Log in to {self._port.name} at {where}."
        text += (
            " It is a new day: sequence numbers start again, and carried orders keep their ids."
            if new_day
            else ""
        )
        parameters = {"host": entry["host"], "ports": numbers, "new_day": new_day}
        return self._steps.step(name, text.strip(), "login", parameters, in_session=False)

    def _mark(self) -> int:
        return self._runtime.venue.journal.last_message

    def _frames(self, mark: int, inbound: bool) -> list[bytes]:
        return [
            each.data
            for each in self._steps.transcript.after(mark)
            if each.inbound == inbound and each.endpoint == self._port.name
        ]

    def _watch(self, wanted: Callable[[bytes], bool], inbound: bool = True) -> Callable[[], bool]:
        mark = self._mark()
        return lambda: any(map(wanted, self._frames(mark, inbound)))

    def _test_ids(self, mark: int, inbound: bool) -> set[str | None]:
        kind = "Heartbeat" if inbound else "Test Request"
        frames = [frame for frame in self._frames(mark, inbound) if type_of("fix", frame) == kind]
        return {fix.Message(frame).get(tags.TEST_REQ_ID) for frame in frames}


@contextmanager
def _if_silent(when: str, cause: str) -> Iterator[None]:
    """Explains a failure for want of heartbeats."""
    try:
        yield
    except Failed as failed:
        if "heartbeat" in str(failed.failure):
            failed.failure["belief"] = f"The client believes that it need not heartbeat {when}."
            failed.failure["cause"] = cause
        raise
