"""What reading a file yields."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from cfe_gateway.feed.messages import Feed

Protocol = Literal["boe", "fix", "pitch", "top", "options"]
Sender = Literal["firm", "cfe"]


class Place(NamedTuple):
    """`offset` counts the bytes of one stream: a file, its decoded hex, or one direction of a connection."""

    offset: int = 0
    line: int | None = None
    packet: int | None = None
    time: int | None = None


@dataclass(eq=False)
class Session:
    """What has been learnt of a connection, from either direction."""

    identity: tuple[str, str] | None = None
    unit: int | None = None
    feeds: tuple[Feed, ...] = get_args(Feed)  # those that it may be

    @property
    def feed(self) -> Feed | None:
        """Orders alone do not tell the options feed from PITCH, so until a definition does it is PITCH."""
        return None if {"pitch", "top"} <= set(self.feeds) else self.feeds[0]


@dataclass(eq=False)
class Stream:
    source: str = ""  # addresses are known only in a capture
    destination: str = ""
    transport: Literal["", "tcp", "udp"] = ""
    session: Session = field(default_factory=Session)
    sender: Sender | None = None  # of the latest message whose type says so


class Frame(NamedTuple):
    """One message's bytes, or one feed packet's."""

    kind: Literal["boe", "boe2", "fix", "packet", "bare"]  # bare: a feed message without its packet's header
    data: bytes
    place: Place
    stream: Stream
    whole: bool = True


class Gap(NamedTuple):
    """Input that gave no message. Its bytes are never shown: they could hold part of a password."""

    text: str
    place: Place
    stream: Stream | None = None
    damage: bool = True  # otherwise it is merely something else, such as a log's own lines


class ShownField(NamedTuple):
    name: str
    offset: int
    length: int
    value: str
    meaning: str
    tag: int | None = None


class Finding(NamedTuple):
    """One thing that CFE would refuse."""

    text: str
    rule: str
    answer: str  # what CFE does about it
    code: str = ""
    field: str = ""
    value: str = ""


@dataclass
class Verdict:
    refusals: list[Finding] = field(default_factory=list)
    not_judged: list[str] = field(default_factory=list)


@dataclass
class Decoded:
    protocol: str
    name: str
    sender: Sender | None
    fields: list[ShownField]
    place: Place
    stream: Stream
    length: int
    unit: int | None = None  # these two are from a feed packet's header
    sequence: int | None = None
    verdict: Verdict | None = None


class Unreadable(Exception):
    """The input as a whole cannot be read."""


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
