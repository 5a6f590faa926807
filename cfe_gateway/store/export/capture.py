"""The traffic as pcap: a TCP stream for each connection, a segment for each message, and the feeds' UDP."""

from collections.abc import Iterator
from ipaddress import IPv4Address
from pathlib import Path
from typing import Final

from cfe_gateway.capture import writer
from cfe_gateway.store.database import Database
from cfe_gateway.store.export.traffic import Party, Traffic

_LOOPBACK: Final = "127.0.0.1"
_FEED_SOURCE: Final = (_LOOPBACK, 18_000)
_UNNUMBERED_PORT: Final = 17_000  # for a port whose number the system chose
_CLIENT_PORTS: Final = range(32_768, 65_536)


def write_capture(database: Database, path: Path) -> int:
    count = 0
    with path.open("wb") as file:
        file.write(writer.FILE_HEADER)
        for record in _records(database):
            file.write(record)
            count += 1
    return count


def _records(database: Database) -> Iterator[bytes]:
    traffic, streams = Traffic(), writer.TcpStreams()
    for batch in database.batches():
        for time, _, party, direction, data in traffic.of(batch):
            if direction != "kept" and data:
                client, server = _client(party), (_LOOPBACK, party.tcp_port or _UNNUMBERED_PORT)
                source, destination = (client, server) if direction == "in" else (server, client)
                yield streams.record(time, source, destination, data)
        for host, port, payload in batch.rows("datagrams"):
            yield writer.udp_record(batch.rows("time")[0], _FEED_SOURCE, (host, port), payload)


def _client(party: Party) -> writer.Address:
    try:
        host = str(IPv4Address(party.peer))
    except ValueError:
        host = _LOOPBACK
    return host, _CLIENT_PORTS[party.connection % len(_CLIENT_PORTS)]
