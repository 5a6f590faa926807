"""The steps of the session layer."""

from collections.abc import Callable
from typing import Any, Final

import trio

from cfe_gateway.boe import codec as boe
from cfe_gateway.certify.errors import Failed, compare
from cfe_gateway.certify.exchange import Exchange
from cfe_gateway.certify.steps import Steps
from cfe_gateway.control.frames import type_of
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import tags
from cfe_gateway.ports.ports import STANDBY_SUFFIX
from cfe_gateway.server.description import host_and_port
from cfe_gateway.server.runtime import Runtime

# A prompt client, sent back to log in time after time, would otherwise look like a reconnect storm.
SESSION_SECONDS: Final = 0.3


class SessionSteps:
    def __init__(self, runtime: Runtime, steps: Steps, exchange: Exchange) -> None:
        self._runtime, self._steps, self._exchange = runtime, steps, exchange
        self._port = steps.port
        self._protocol = steps.port.settings.protocol

    async def login(self, name: str = "login", why: str = "", *, new_day: bool = False) -> None:
        with self._login_step(name, why, new_day):
            await self._steps.until(lambda: self._port.connection, "an accepted login")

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
            await steps.until(lambda: port.connection, "an accepted login")

    async def pause(self) -> None:
        """Before the exchange ends a session."""
        transcript, connection = self._steps.transcript, self._port.connection
        number = getattr(connection, "number", 0)
        began = next((each.real_time for each in transcript.messages if each.connection == number), 0)
        await trio.sleep(max(0, SESSION_SECONDS - (self._runtime.now() - began) / 1e9))

    async def drop_connection(self) -> None:
        await self.pause()
        await self._exchange.fault("disconnect")

    async def logout(self, why: str = "") -> None:
        await self.pause()
        wanted = "LogoutRequest" if self._protocol == "boe" else "Logout"
        sent = self._watch(lambda frame: type_of(self._protocol, frame) == wanted)
        connection = self._port.connection
        with self._steps.step("logout", f"{why} Log out, and stay logged out.".strip(), "logout"):
            await self._steps.until(lambda: sent() and self._port.connection is not connection, f"a {wanted}")

    async def heartbeat(self) -> None:
        """BOEv3: the client shows that it is alive unprompted. FIX: it answers a Test Request."""
        if self._protocol == "boe":
            sent = self._watch(lambda frame: type_of("boe", frame) == "ClientHeartbeat")
            with self._steps.step("heartbeat", "Send nothing but heartbeats.", "wait"):
                await self._steps.until(sent, "a Client Heartbeat")
            return
        mark = self._mark()
        await self._exchange.fault("test_request")
        with self._steps.step("test-request", "The exchange sent a Test Request. Answer it.", "wait"):
            await self._steps.until(
                lambda: self._test_ids(mark, inbound=True) & self._test_ids(mark, inbound=False),
                "a Heartbeat with the request's TestReqID(112)",
            )

    async def recovery(self, number: int) -> None:
        """The message with this outbound number, which the client never got, must be asked for."""
        steps, port = self._steps, self._port
        text = "You have missed a message. Recover it."

        def resent() -> bool:
            return any(
                not each.inbound and each.endpoint == port.name and self._number(each.data) == number
                for each in reversed(steps.transcript.messages)
            )

        if self._protocol == "fix":
            with steps.step("resend-request", text, "wait"):
                await steps.until(resent, f"a Resend Request that covers {number}")
            return
        with self._login_step("recover", f"The connection dropped. {text}", False):
            await steps.until(lambda: port.connection, "an accepted login")
            steps.judge()
            if not resent():
                asked = compare("Replay", f"from message {number} or before", "a login that skips it")
                raise Failed("The login did not ask for the missed message", "", [asked])

    async def gap_fill(self, number: int) -> None:
        """FIX: the client closes the gap at this inbound number."""
        text = "The exchange never received that order, and asks for it. Send a gap fill in its place."
        await self._exchange.fault("test_request")
        with self._steps.step("gap-fill", text, "wait"):
            await self._steps.until(lambda: self._port.session.last_received >= number, "a gap fill")

    def _login_step(self, name: str, why: str, new_day: bool) -> Any:
        entry = self._runtime.describe()["ports"][self._port.name.removesuffix(STANDBY_SUFFIX)]
        keys = ["dr_port"] if self._port.standby else ["port", "secondary_port"]
        numbers = [entry[key] for key in keys if entry[key]]
        where = ", or else its secondary ".join(host_and_port(entry["host"], each) for each in numbers)
        text = f"{why} Log in to {self._port.name} at {where}."
        text += " It is a new day: sequence numbers start again." if new_day else ""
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

    def _watch(self, wanted: Callable[[bytes], bool]) -> Callable[[], bool]:
        mark = self._mark()
        return lambda: any(map(wanted, self._frames(mark, inbound=True)))

    def _test_ids(self, mark: int, inbound: bool) -> set[str | None]:
        kind = "Heartbeat" if inbound else "Test Request"
        frames = [frame for frame in self._frames(mark, inbound) if type_of("fix", frame) == kind]
        return {fix.Message(frame).get(tags.TEST_REQ_ID) for frame in frames}

    def _number(self, frame: bytes) -> int:
        return fix.Message(frame).seq_num if self._protocol == "fix" else boe.decode(frame)["SequenceNumber"]
