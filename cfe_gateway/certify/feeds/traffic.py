"""What passes between the exchange and a feed handler, as a run keeps and judges it."""

from collections.abc import Iterator
from typing import Final

from cfe_gateway.capture.writer import Address
from cfe_gateway.certify.errors import Failed, compare
from cfe_gateway.certify.feed_unit import FeedUnit
from cfe_gateway.certify.transcript import Transcript
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import FeedMessage, decode_packet
from cfe_gateway.venue.traffic import JournalMessage
from cfe_gateway.venue.venue import Venue

LONGEST_KEPT: Final = 512  # bytes; longer packets are the bulk of a start, a spin or a replay
MOST_EVIDENCE: Final = 12
_UNIT_CLEAR: Final = bytes([m.UNIT_CLEAR.size, m.UNIT_CLEAR.type])
_OVER_THE_LIMIT: Final = {
    "C": "It asks for a whole gap in one request, however long the gap is",
    **dict.fromkeys("SMD", "It asks for each message apart, or asks again without a pause"),
}


class Traffic:
    """Of one attempt at a test."""

    def __init__(self, venue: Venue, unit: FeedUnit, transcript: Transcript) -> None:
        self._journal, self._unit, self._transcript = venue.journal, unit, transcript
        self.provoked = ""  # the Gap Response statuses that the test has arranged
        self.heartbeats = self.spins = self.proxy_packets = 0
        self._read = self._shown = self._journal.last_message
        self._heard = self._journal.last_entry
        venue.feeds.observer = self._sent
        transcript.also_keeps = self._keeps

    def judge(self) -> None:
        """Raises Failed for a request beyond CFE's limits, or a broken rule of a gap or spin session."""
        self._transcript.catch_up()
        new, self._read = self._transcript.after(self._read), self._transcript.last
        for each in new:
            self.proxy_packets += each.inbound and each.endpoint == self._unit.gap_proxy
            for message in self._replies(each):
                status = message.fields.get("status", "")
                self.spins += message.layout is m.SPIN_RESPONSE and status == "A"
                if (
                    message.layout is m.GAP_RESPONSE
                    and status in _OVER_THE_LIMIT
                    and status not in self.provoked
                ):
                    raise Failed(
                        "A Gap Request was beyond CFE's limits",
                        f"{self._unit.feed.upper()}, Limitations/Configurations",
                        [compare("Gap Response", m.GAP_STATUS["A"], m.GAP_STATUS[status])],
                        cause=_OVER_THE_LIMIT[status],
                        messages=[line.id for line in new if line.id <= each.id][-2:],
                    )
        entries, self._heard = self._journal.entries(self._heard), self._journal.last_entry
        for notice in (entry.notice for entry in entries if entry.notice.kind == "violation"):
            # A spin session that is left to lapse once its spin is over costs the handler nothing.
            lapsed = notice.port == self._unit.spin_server and "Heartbeat" in notice.rule
            if notice.port in (self._unit.gap_proxy, self._unit.spin_server) and not lapsed:
                breach = compare("Session rules", "no breach", notice.text)
                raise Failed(
                    "The client broke a session rule", notice.rule, [breach], messages=self.evidence()
                )

    def evidence(self) -> list[int]:
        """The latest that tell something, since the last right answers. Line B's only if A had none."""
        lines = [each for each in self._transcript.after(self._shown) if self._tells(each)]
        if any(each.endpoint.endswith("-A") for each in lines):
            lines = [each for each in lines if not each.endpoint.endswith("-B")]
        return [each.id for each in lines[-MOST_EVIDENCE:]]

    def explained(self) -> None:
        self._shown = self._journal.last_message

    def _sent(self, address: Address, datagram: bytes) -> None:
        """The journal has no datagrams of its own."""
        _, count, unit, sequence = m.HEADER.struct.unpack_from(datagram)
        to = next((each for each in self._unit.destinations if each.address == address), None)
        if to is None or unit != to.unit:
            return
        if not count:
            self.heartbeats += bool(sequence)
        elif sequence and (len(datagram) <= LONGEST_KEPT or _UNIT_CLEAR in datagram[:48]):
            self._journal.record(
                f"{self._unit.name}-{'replay' if to.channel == 'gap' else to.line}", 0, False, datagram
            )

    def _keeps(self, message: JournalMessage) -> bool:
        if message.endpoint in (self._unit.gap_proxy, self._unit.spin_server):
            return message.inbound or len(message.data) <= LONGEST_KEPT
        return message.endpoint.startswith(f"{self._unit.name}-")

    def _tells(self, message: JournalMessage) -> bool:
        first_type = message.data[m.HEADER.size + 1 :][:1]
        return self._keeps(message) and first_type not in (b"", bytes([m.SPIN_IMAGE_AVAILABLE.type]))

    def _replies(self, message: JournalMessage) -> Iterator[FeedMessage]:
        if not message.inbound and message.endpoint in (self._unit.gap_proxy, self._unit.spin_server):
            yield from decode_packet(self._unit.feed, message.data).messages
