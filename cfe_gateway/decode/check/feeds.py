"""A request to a Gap Request Proxy or a Spin Server, tried on the scratch exchange."""

from cfe_gateway.decode.check.findings import DISCONNECT
from cfe_gateway.decode.check.scratch import Scratch
from cfe_gateway.decode.records import Finding, Verdict
from cfe_gateway.feed.codec import decode_message, decode_packet, encode
from cfe_gateway.feed.framing import packet
from cfe_gateway.feed.messages import LOGIN, Feed

_OUT_OF_RANGE = "O"


def judge_feed_request(scratch: Scratch, feed: Feed, raw: bytes, unit: int, sequence: int) -> Verdict:
    layout = decode_message(feed, raw).layout
    login = encode(LOGIN, **scratch.venue.config.feeds.logins[0].model_dump())
    services = scratch.venue.feeds.endpoints.items()
    name = next(name for name, each in services if each.feed == feed and layout in (LOGIN, each.request))
    with scratch.connection(name) as link:
        if layout is not LOGIN:
            link.send(packet([login]))
        notices = link.send(packet([login if layout is LOGIN else raw], unit, sequence))
        replies = [message for reply in link.wire.out for message in decode_packet(feed, reply).messages]
        closed = link.wire.closed
    status = replies[0].fields.get("status", "") if replies else ""
    verdict = Verdict([], [] if layout is LOGIN else ["whether the sequence is within the range on offer"])
    if status != _OUT_OF_RANGE:
        answer = DISCONNECT if closed or not replies else replies[0].name
        verdict.refusals += [Finding(notice.text, notice.rule, answer, status) for notice in notices]
    return verdict
