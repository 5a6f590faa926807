"""A saved mail's text and attachments, out of their transfer encodings."""

import re
from collections.abc import Iterable, Iterator
from email import message_from_bytes, policy
from email.message import Message
from typing import Final

_HEADERS: Final = re.compile(rb"(?:(?:From |[!-9;-~]+:|[ \t]).*\n)+\r?\n")
_MIME: Final = re.compile(rb"^(?:MIME-Version|Content-Transfer-Encoding):", re.I | re.M)


def is_mail(head: bytes) -> bool:
    headers = _HEADERS.match(head)
    return headers is not None and _MIME.search(headers[0]) is not None


def parts_of(chunks: Iterable[bytes]) -> Iterator[bytes]:
    return _parts(message_from_bytes(b"".join(chunks), policy=policy.compat32))


def _parts(message: Message) -> Iterator[bytes]:
    if not message.is_multipart():
        content = message.get_payload(decode=True)
        if isinstance(content, bytes) and message.get_content_maintype() != "image":
            yield content
        return
    parts = [part for part in message.get_payload() if isinstance(part, Message)]
    # Alternatives say the same, and the first is the plainest (RFC 2046, 5.1.4).
    for part in parts[:1] if message.get_content_subtype() == "alternative" else parts:
        yield from _parts(part)
