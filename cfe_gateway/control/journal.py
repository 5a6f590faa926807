"""The latest messages, each with the notices that explain it; and conduct counts."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import Final, Literal

from pydantic import Field
from typing_extensions import TypedDict

from cfe_gateway.control import find, frames
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.ports.notices import Conduct, NoticeKind
from cfe_gateway.ports.settings import Settings
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.journal import Entry, Message
from cfe_gateway.venue.venue import Venue

Direction = Literal["inbound", "outbound"]
_LOOK_BACK: Final = 16  # from a reject to its request, over the drop copies between them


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


class Transcript:
    """The journal from just before `after`, ready to be shown."""

    def __init__(self, venue: Venue, after: int = 0) -> None:
        self._ports = venue.ports.by_name
        self._all = venue.journal.messages(max(0, after - _LOOK_BACK))
        self.messages = [message for message in self._all if message.id > after]
        self._entries: defaultdict[int, list[Entry]] = defaultdict(list)
        for entry in venue.journal.entries() if self.messages else ():
            self._entries[entry.message_id].append(entry)

    def protocol_of(self, message: Message) -> str:
        port = self._ports.get(message.endpoint)
        return port.settings.protocol if port else "feed"

    def matches(self, message: Message, wanted: MessageFilter) -> bool:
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
        return wanted.text.lower() in searched.lower()

    def view(self, message: Message) -> MessageView:
        protocol = self.protocol_of(message)
        return {
            "id": message.id,
            "time": format_time(message.exchange_time),
            "real_time": format_time(message.real_time),
            "port": message.endpoint,
            "connection": message.connection,
            "protocol": protocol,
            "direction": _direction(message),
            "type": frames.type_of(protocol, message.data),
            "hex": message.data.hex(),
            "fields": frames.fields_of(protocol, message.data),
            "notices": [notice_view(entry) for entry in self._explanations(message, protocol)],
        }

    def _explanations(self, message: Message, protocol: str) -> Iterable[Entry]:
        """A request's notices, which a reject shares with the request that it answers."""
        if message.inbound:
            return self._entries.get(message.id, ())
        if not frames.is_reject(protocol, message.data):
            return ()
        place = message.id - self._all[0].id
        request = next((m for m in self._all[max(0, place - _LOOK_BACK) : place][::-1] if m.inbound), None)
        if request and request.connection == message.connection and request.real_time == message.real_time:
            return self._entries.get(request.id, ())
        return ()


def list_messages(venue: Venue, wanted: MessageFilter) -> MessagePage:
    _check_endpoint(venue, wanted.port)
    transcript = Transcript(venue, wanted.after or 0)
    candidates = transcript.messages[:: -1 if wanted.after is None else 1]
    found = sorted(islice((each for each in candidates if transcript.matches(each, wanted)), wanted.limit))
    return {
        "messages": [transcript.view(message) for message in found],
        "next_after": _next_after(wanted, [message.id for message in found], venue.journal.last_message),
    }


def find_message(venue: Venue, message_id: int) -> MessageView:
    transcript = Transcript(venue, max(0, message_id - 1))
    if not transcript.messages or transcript.messages[0].id != message_id:
        raise NotFound(f"Message {message_id} is not among the latest")
    return transcript.view(transcript.messages[0])


def list_notices(venue: Venue, wanted: NoticeFilter) -> NoticePage:
    _check_endpoint(venue, wanted.port)
    found = [
        entry
        for entry in venue.journal.entries(wanted.after or 0)
        if wanted.port in (None, entry.notice.port)
        and wanted.kind in (None, entry.notice.kind)
        and (entry.notice.conduct or not wanted.conduct)
    ]
    found = found[-wanted.limit :] if wanted.after is None else found[: wanted.limit]
    return {
        "notices": [notice_view(entry) for entry in found],
        "next_after": _next_after(wanted, [entry.id for entry in found], venue.journal.last_entry),
    }


def conduct_counts(venue: Venue) -> list[ConductCount]:
    counts = sorted(venue.journal.conduct.items())
    return [{"port": port, "conduct": conduct, "count": count} for (port, conduct), count in counts]


def notice_view(entry: Entry) -> NoticeView:
    notice = entry.notice
    return {
        "id": entry.id,
        "time": format_time(entry.exchange_time),
        "real_time": format_time(entry.real_time),
        "message_id": entry.message_id or None,
        "kind": notice.kind,
        "port": notice.port,
        "text": notice.text,
        "rule": notice.rule,
        "reason": notice.reason,
        "field": notice.field,
        "value": notice.value,
        "subject": notice.subject,
        "conduct": notice.conduct,
    }


def _check_endpoint(venue: Venue, name: str | None) -> None:
    if name is not None and name not in venue.feeds.endpoints:
        find.port(venue, name)


def _next_after(page: Page, found: list[int], latest: int) -> int:
    return found[-1] if page.after is not None and len(found) == page.limit else latest


def _direction(message: Message) -> Direction:
    return "inbound" if message.inbound else "outbound"


def _squeezed(name: str) -> str:
    return name.replace(" ", "").lower()
