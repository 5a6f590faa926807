"""What is stored of a connection's input: whole messages, with their passwords taken out.

Part of a message waits for the rest, so a password is found however the reads divide it. Bytes that are no
message could hold one anywhere; only their start is kept, and a replay puts other garbage in their place.
"""

import re
from collections.abc import Callable, Iterable
from hmac import compare_digest
from typing import Final

from cfe_gateway.boe import codec as boe
from cfe_gateway.boe import framer as boe_framer
from cfe_gateway.boe.messages import LOGIN_REQUEST
from cfe_gateway.config.feeds import FeedLogin
from cfe_gateway.feed import messages as feed
from cfe_gateway.feed.codec import FeedMessage, decode_packet
from cfe_gateway.feed.framing import FeedError, PacketReader
from cfe_gateway.feed.service import Service
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix import framing as fix_framing
from cfe_gateway.store.passwords import STAND_IN

Piece = bytes | list[bytes]  # a message, or in a list the start of some garbage
Reader = Callable[[bytes], list[Piece]]

_GARBAGE: Final = {"boe": b"??", "fix": b"8=FIX\x01?", **dict.fromkeys(feed.LAYOUTS, bytes(8))}
_BOE_PASSWORD: Final = LOGIN_REQUEST["Password"].span
_BOE_LOGIN: Final = LOGIN_REQUEST.type.to_bytes(2, "little")
_FEED_PASSWORD: Final = feed.LOGIN["password"].span
_FIX_SECRET: Final = re.compile(rb"(?<![0-9])(?:%b)=" % b"|".join(b"%d" % tag for tag in sorted(fix.SECRETS)))


def as_received(protocol: str, pieces: Iterable[Piece]) -> bytes:
    """Bytes to which the exchange responds as it did to those that the pieces came from."""
    return b"".join([piece if isinstance(piece, bytes) else _GARBAGE[protocol] for piece in pieces])


def _with_stand_in(message: bytes, password: slice) -> bytes:
    return message[: password.start] + STAND_IN.encode() + message[password.stop :]


class BoeReader:
    def __init__(self, is_password: Callable[[str], bool]) -> None:
        self._framer = boe_framer.Framer("TPH")
        self._is_password = is_password
        self._first = True

    def __call__(self, data: bytes) -> list[Piece]:
        frames: list[bytes] = []
        garbage: list[Piece] = []
        try:
            frames.extend(self._framer.feed(data))
        except boe_framer.InvalidHeader:
            rest = self._framer.pending
            garbage.append([rest[: 6 if rest.startswith(boe_framer.START_BYTES) else 2]])
        pieces: list[Piece] = [
            boe.mask_password(each) if each[4:6] == _BOE_LOGIN else each for each in frames
        ]
        if self._first and frames:  # no later message can log in
            self._first = False
            password = frames[0][_BOE_PASSWORD].rstrip(b"\0").decode("latin-1")
            if frames[0][4:6] == _BOE_LOGIN and self._is_password(password):
                pieces[0] = _with_stand_in(frames[0], _BOE_PASSWORD)
        return pieces + garbage


class FixReader:
    def __init__(self) -> None:
        self._framer = fix_framing.Framer()

    def __call__(self, data: bytes) -> list[Piece]:
        found = self._framer.feed(data)
        frames = [each for each in found if isinstance(each, bytes)]
        if len(frames) == len(found) and not fix.may_hold_a_password(b"".join(frames)):
            return [*frames]
        return [
            fix.redact(each) if isinstance(each, bytes) else [self._start_of(each.data)] for each in found
        ]

    @staticmethod
    def _start_of(garbage: bytes) -> bytes:
        if not garbage.startswith(b"8="):
            return garbage[:2]
        return _FIX_SECRET.split(garbage, 1)[0].partition(boe_framer.START_BYTES)[0]


class FeedReader:
    def __init__(self, service: Service, logins: Callable[[], Iterable[FeedLogin]]) -> None:
        self._service = service
        self._logins = logins  # a reload may change them
        self._reader = PacketReader()

    def __call__(self, data: bytes) -> list[Piece]:
        pieces: list[Piece] = []
        try:
            for packet in self._reader.read(data):
                messages = decode_packet(self._service.feed, packet).messages
                pieces.append(packet[: feed.HEADER.size] + b"".join(map(self._masked, messages)))
        except FeedError:
            pieces.append([b""])
        return pieces

    def _masked(self, message: FeedMessage) -> bytes:
        masked = self._service.masked(message)
        if message.layout is feed.LOGIN:
            passwords = {login.session_sub_id: login.password.encode() for login in self._logins()}
            right = passwords.get(message.fields["session_sub_id"])
            if right and compare_digest(message.fields["password"].encode(), right):
                return _with_stand_in(masked, _FEED_PASSWORD)
        return masked
