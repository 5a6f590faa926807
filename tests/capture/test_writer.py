import struct

from cfe_gateway.capture import writer


def test_pcap_udp_record():
    record = writer.udp_record(5_000_000_007, ("192.168.0.1", 1), ("192.168.0.199", 2), bytes(87))
    assert struct.unpack_from("<IIII", record) == (5, 7, 129, 129)
    assert record[28:58] == bytes.fromhex(
        "0800 4500 0073 0000 4000 4011 B861 C0A80001 C0A800C7 0001 0002 005F 0000"
    )


def test_pcap_tcp_numbers_each_direction():
    streams, client, server = writer.TcpStreams(), ("127.0.0.1", 1), ("127.0.0.1", 2)
    sent = [(client, server, b"abc"), (server, client, b"de"), (client, server, b"f")]
    records = [streams.record(0, *each) for each in sent]
    assert [struct.unpack_from(">II", record, 54) for record in records] == [(1, 1), (1, 4), (4, 3)]
