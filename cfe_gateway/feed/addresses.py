"""Which feed a datagram belongs to, where its address says."""

from cfe_gateway.feed.messages import Feed

# By a port's hundreds: CFE's primary, secondary and certification sites ("Address/Unit Distribution"),
# and this exchange's defaults.
_CFE: dict[int, Feed] = {300: "pitch", 310: "pitch", 320: "pitch", 301: "top", 311: "top", 321: "top"}
_OURS: dict[int, Feed] = {181: "pitch", 182: "top", 183: "options"}
_CFE_GROUPS = ("224.0.131.", "224.0.74.", "233.130.124.", "233.182.199.")


def feed_at(address: str) -> Feed | None:
    host, _, port = address.rpartition(":")
    return (_CFE if host.startswith(_CFE_GROUPS) else _OURS).get(int(port) // 100)
