"""The Spin Server: one for each unit of each feed."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from cfe_gateway.engine.clock import NEVER, SECOND
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.framing import frame
from cfe_gateway.feed.hub import Hub
from cfe_gateway.feed.image import Image
from cfe_gateway.feed.service import Client, Login, Service, Tell

IMAGES_KEPT = 10
MESSAGES_A_TICK = 5_000  # so that the spin of a large book does not hold up order entry


@dataclass
class _Spins:
    """One session's spins."""

    images: deque[Image] = field(default_factory=lambda: deque(maxlen=IMAGES_KEPT))
    next_image: int = 0  # real time
    requested: int | None = None  # from a Spin Request until its refusal or its Spin Finished
    sending: Iterator[bytes] | None = None
    send_from: int = 0  # real time


class SpinServer(Service):
    request = m.SPIN_REQUEST

    def __init__(self, hub: Hub, feed: m.Feed, unit: int, logins: Sequence[Login], tell: Tell) -> None:
        self._outlet = hub.outlets[feed, unit]
        super().__init__(hub, feed, [self._outlet], logins, tell)
        self._spins: dict[Client, _Spins] = {}

    def closed(self, connection: Any) -> None:
        self._spins.pop(self._clients[connection], None)
        super().closed(connection)

    def _deadline(self, client: Client) -> int:
        spins = self._spins[client]
        return min(spins.send_from if spins.sending else NEVER, spins.next_image, super()._deadline(client))

    def _serve(self, client: Client) -> None:
        spins = self._spins.setdefault(client, _Spins())
        if spins.sending and self._clock.real >= spins.send_from:
            self._send_some(client, spins, spins.sending)
        if self._clock.real >= spins.next_image:
            spins.next_image = self._clock.real + SECOND
            if self._outlet.in_session:
                self._offer_image(client, spins)

    def _offer_image(self, client: Client, spins: _Spins) -> None:
        self._outlet.flush()
        spins.images.append(self._outlet.publisher.image())
        self._send(client, m.SPIN_IMAGE_AVAILABLE.pack(spins.images[-1].sequence))
        if (
            spins.requested is not None
            and not spins.sending
            and not self._start(client, spins, spins.requested)
        ):
            self._refuse(client, spins.requested, b"O", f"the latest image is {spins.images[-1].sequence}")
            spins.requested = None

    def _requested(self, client: Client, fields: dict[str, Any]) -> None:
        spins, sequence = self._spins[client], fields["sequence"]
        if spins.requested is not None:
            self._refuse(client, sequence, b"S", "a spin is already in progress")
            return
        spins.requested = sequence
        self._start(client, spins, sequence)  # failing that, it waits for the next image

    def _start(self, client: Client, spins: _Spins, sequence: int) -> bool:
        image = next((image for image in spins.images if image.sequence >= sequence), None)
        if image is None:
            return False
        self._send(client, m.SPIN_RESPONSE.pack(image.sequence, image.order_count, b"A"))
        faults = self._outlet.faults
        spins.send_from = self._clock.real + faults.spin_delay if faults.take("slow_spin") else 0
        spins.sending = image.messages()  # from the next tick, so that one read cannot ask for many
        return True

    def _send_some(self, client: Client, spins: _Spins, sending: Iterator[bytes]) -> None:
        messages = list(islice(sending, MESSAGES_A_TICK))
        client.last_sent = self._clock.real
        for whole in frame(messages, self._outlet.publisher.unit):
            client.connection.send_session(whole)
        if len(messages) < MESSAGES_A_TICK:
            self._send(client, m.SPIN_FINISHED.pack(spins.requested))
            spins.requested = spins.sending = None

    def _refuse(self, client: Client, sequence: int, status: bytes, why: str) -> None:
        self._send(client, m.SPIN_RESPONSE.pack(sequence, 0, status))
        self._tell("refusal", f"Spin Request for {sequence} refused: {why}", "Spin Response")
