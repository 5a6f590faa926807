"""The latest messages, each with the notices that explain it; and conduct counts."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import Final, Literal

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.control import frames
from cfe_gateway.control.callers import Caller
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.ports.notices import Conduct, NoticeKind
from cfe_gateway.ports.settings import Settings
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.journal import Entry
from cfe_gateway.venue.traffic import REMOVED, JournalMessage

Direction = Literal["inbound", "outbound"]
_LOOK_BACK: Final = 16  # from a reject to its request, over the drop copies between them
_SHORTEST_HIDDEN: Final = 5  # a shorter password would be found in every EFID or price


class Page(Settings):
    """With `after`, the first `limit` that follow that id; without, the latest. Oldest first."""

    port: str | None = None
    after: int | None = Field(None, ge=0)
    limit: int = Field(100, ge=1, le=1000)


class MessageFilter(Page):
    direction: Direction | None = None
    type: str | None = None
    text: str | None = Field(None, max_length=200)
    heartbeats: bool = True


class NoticeFilter(Page):
    kind: NoticeKind | None = None
    conduct: bool = False


class NoticeView(TypedDict):
    id: int
    time: str
    real_time: str
    message_id: int | None
    kind: NoticeKind
    port: str
    text: str
    rule: str
    reason: str
    field: str
    value: str
    subject: str
    conduct: Conduct | None


class MessageView(TypedDict):
    id: int
    time: str
    real_time: str
    port: str
    connection: int
    protocol: str
    direction: Direction
    type: str
    hex: str
    fields: list[frames.FieldView]
    notices: list[NoticeView]


class MessagePage(TypedDict):
    """Pass `next_after` as `after` to read on."""

    messages: list[MessageView]
    next_after: int


class NoticePage(TypedDict):
    notices: list[NoticeView]
    next_after: int


class ConductCount(TypedDict):
    port: str
    conduct: Conduct
    count: int


class _Secrets:
    """The journal masks a password in its own field. A viewer is kept from one in any other field, too."""

    def __init__(self, caller: Caller) -> None:
        venue, passwords = caller.venue, []
        if caller.role == "viewer":
            passwords = [port.settings.password or "" for port in caller.ports.values()]
            passwords += [login.password for login in venue.config.feeds.logins]
        known = sorted({each for each in passwords if len(each) >= _SHORTEST_HIDDEN}, key=len, reverse=True)
        self._pattern = re.compile("|".join(map(re.escape, known))) if known else None

    def in_text(self, text: str) -> str:
        return self._pattern.sub(lambda found: "*" * len(found[0]), text) if self._pattern else text

    def in_bytes(self, data: bytes) -> bytes:
        return self.in_text(data.decode("latin-1")).encode("latin-1") if self._pattern else data


class Transcript:
    """The journal from just before `after`, as far as the caller may see it."""

    def __init__(self, caller: Caller, after: int = 0) -> None:
        journal = caller.venue.journal
        self._ports = caller.venue.ports.by_name
        self._hide = _Secrets(caller)
        kept = journal.all_messages(max(0, after - _LOOK_BACK))
        self._all = [each for each in kept if each.endpoint in caller.ports] if caller.confined else kept
        self.messages = [message for message in self._all if message.id > after]
        self._entries: defaultdict[int, list[Entry]] = defaultdict(list)
        for entry in _entries_seen_by(caller) if self.messages else ():
            self._entries[entry.message_id].append(entry)

    def protocol_of(self, message: JournalMessage) -> str:
        if message.endpoint.endswith(REMOVED):
            return "fix" if message.data.startswith(b"8=") else "boe"
        port = self._ports.get(message.endpoint)
        return port.settings.protocol if port else "feed"

    def matches(self, message: JournalMessage, wanted: MessageFilter) -> bool:
        if wanted.port not in (None, message.endpoint) or wanted.direction not in (None, _direction(message)):
            return False
        if wanted.type is not None or not wanted.heartbeats:
            name = _squeezed(frames.type_of(self.protocol_of(message), message.data))
            if name != _squeezed(wanted.type or name) or (
                name.endswith("heartbeat") and not wanted.heartbeats
            ):
                return False
        if wanted.text is None:
            return True
        explanations = (entry.notice.text for entry in self._entries.get(message.id, ()))
        searched = " ".join((message.data.decode("latin-1").replace("\x01", "|"), *explanations))
        return wanted.text.lower() in self._hide.in_text(searched).lower()

    def view(self, message: JournalMessage) -> MessageView:
        protocol, data = self.protocol_of(message), self._hide.in_bytes(message.data)
        return {
            "id": message.id,
            "time": format_time(message.exchange_time),
            "real_time": format_time(message.real_time),
            "port": message.endpoint,
            "connection": message.connection,
            "protocol": protocol,
            "direction": _direction(message),
            "type": frames.type_of(protocol, message.data),
            "hex": data.hex(),
            "fields": frames.fields_of(protocol, data),
            "notices": [_notice_view(entry, self._hide) for entry in self._explanations(message, protocol)],
        }

    def _explanations(self, message: JournalMessage, protocol: str) -> Iterable[Entry]:
        """A request's notices, which a reject shares with the request that it answers."""
        if message.inbound:
            return self._entries.get(message.id, ())
        if not frames.is_reject(protocol, message.data):
            return ()
        place = bisect_left(self._all, message)
        request = next((m for m in self._all[max(0, place - _LOOK_BACK) : place][::-1] if m.inbound), None)
        if request and request.connection == message.connection and request.real_time == message.real_time:
            return self._entries.get(request.id, ())
        return ()


def list_messages(caller: Caller, wanted: MessageFilter) -> MessagePage:
    _check_endpoint(caller, wanted.port)
    transcript = Transcript(caller, wanted.after or 0)
    candidates = transcript.messages[:: -1 if wanted.after is None else 1]
    found = sorted(islice((each for each in candidates if transcript.matches(each, wanted)), wanted.limit))
    return {
        "messages": [transcript.view(message) for message in found],
        "next_after": _next_after(wanted, [message.id for message in found], last_ids(caller)[0]),
    }


def find_message(caller: Caller, message_id: int) -> MessageView:
    transcript = Transcript(caller, max(0, message_id - 1))
    if not transcript.messages or transcript.messages[0].id != message_id:
        raise NotFound(f"Message {message_id} is not among the latest")
    return transcript.view(transcript.messages[0])


def list_notices(caller: Caller, wanted: NoticeFilter) -> NoticePage:
    _check_endpoint(caller, wanted.port)
    hide = _Secrets(caller)
    found = [
        entry
        for entry in _entries_seen_by(caller, wanted.after or 0)
        if wanted.port in (None, entry.notice.port)
        and wanted.kind in (None, entry.notice.kind)
        and (entry.notice.conduct or not wanted.conduct)
    ]
    found = found[-wanted.limit :] if wanted.after is None else found[: wanted.limit]
    return {
        "notices": [_notice_view(entry, hide) for entry in found],
        "next_after": _next_after(wanted, [entry.id for entry in found], last_ids(caller)[1]),
    }


def last_ids(caller: Caller) -> tuple[int, int]:
    """Of the latest message and the latest notice that the caller may see."""
    journal = caller.venue.journal
    if not caller.confined:
        return journal.last_message, journal.last_entry
    return journal.last_ids(caller.ports)


def conduct_counts(caller: Caller) -> list[ConductCount]:
    counts = sorted(each for each in caller.venue.journal.conduct.items() if caller.sees_port(each[0][0]))
    return [{"port": port, "conduct": conduct, "count": count} for (port, conduct), count in counts]


def _entries_seen_by(caller: Caller, after: int = 0) -> list[Entry]:
    """One firm's order can cause a notice on another's port, such as of a tripped limit."""
    entries = caller.venue.journal.all_entries(after)
    return [each for each in entries if each.notice.port in caller.ports] if caller.confined else entries


def _notice_view(entry: Entry, hide: _Secrets) -> NoticeView:
    notice = entry.notice
    return {
        "id": entry.id,
        "time": format_time(entry.exchange_time),
        "real_time": format_time(entry.real_time),
        "message_id": entry.message_id or None,
        "kind": notice.kind,
        "port": notice.port,
        "text": hide.in_text(notice.text),
        "rule": notice.rule,
        "reason": notice.reason,
        "field": notice.field,
        "value": hide.in_text(notice.value),
        "subject": hide.in_text(notice.subject),
        "conduct": notice.conduct,
    }


def _check_endpoint(caller: Caller, name: str | None) -> None:
    if name is not None and (caller.confined or name not in caller.venue.feeds.endpoints):
        caller.port(name)


def _next_after(page: Page, found: list[int], latest: int) -> int:
    return found[-1] if page.after is not None and len(found) == page.limit else latest


def _direction(message: JournalMessage) -> Direction:
    return "inbound" if message.inbound else "outbound"


def _squeezed(name: str) -> str:
    return name.replace(" ", "").lower()
