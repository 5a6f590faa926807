"""Buy one VX future over BOEv3, and print the conversation.

cfe-gateway serve
python examples/boe_client.py [--ready-file FILE]
"""

import argparse
import json
import ssl
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from cfe_gateway.client import BoeClient, UnexpectedMessage

# The built-in exchange's port alpha-boe.
DEFAULT_PORT = {
    "host": "127.0.0.1",
    "port": 17001,
    "session_id": "ALFA",
    "session_sub_id": "0001",
    "password": "alphapass",
}
UNKNOWN_MATURITY = "B"


def likely_expirations():
    """VX expires 30 days before a month's third Friday, or a day sooner around a holiday."""
    today = datetime.now(UTC).date()
    first = today.replace(day=1)
    for _ in range(6):
        first = (first + timedelta(days=31)).replace(day=1)
        third_friday = first + timedelta(days=(4 - first.weekday()) % 7 + 14)
        expiration = third_friday - timedelta(days=30)
        if expiration > today:
            yield expiration
            yield expiration - timedelta(days=1)


def buy(client, expiration):
    """Send a market order for one lot, and return the message that ends it."""
    cl_ord_id = client.new_order("VX", "buy", 1, MaturityDate=expiration)
    while True:
        message = client.receive()
        if message.get("ClOrdId") == cl_ord_id and message.name != "OrderAcknowledgement":
            return message


def trade(client, expirations):
    client.login(replay="S")  # a real client asks for what it missed; this one keeps nothing between runs
    for expiration in expirations:
        outcome = buy(client, expiration)
        if outcome.get("OrderRejectReason") != UNKNOWN_MATURITY:
            break
    client.logout()
    return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--ready-file", type=Path, help="written by `cfe-gateway serve --ready-file`")
    parser.add_argument("--port", default="alpha-boe", help="a port's name in the ready file")
    parser.add_argument("--expiration", type=date.fromisoformat, help="default: the front month")
    arguments = parser.parse_args()

    entry, secure = DEFAULT_PORT, None
    if arguments.ready_file:
        ready = json.loads(arguments.ready_file.read_text())
        entry = ready["ports"][arguments.port]
        secure = ssl.create_default_context(cafile=ready["certificate"]) if entry.get("tls") else None
    with BoeClient.from_ready(entry, ssl_context=secure) as client:
        try:
            outcome = trade(client, [arguments.expiration] if arguments.expiration else likely_expirations())
        except (OSError, UnexpectedMessage) as error:
            return f"{error}. Is `cfe-gateway serve` running, with nobody else on the port?"
        finally:
            for record in client.record:
                print(record)
    if outcome.name != "OrderExecution":
        return f"No fill: {outcome}"
    print(f"Filled: bought {outcome.LastShares} VX {outcome.MaturityDate} at {outcome.LastPx:.2f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
