"""Every change that the control API can make. Importing this fills `Operation.by_name`, for replay."""

from cfe_gateway.venue import feed_operations
from cfe_gateway.venue.operations import clock, counterparty, desk, faults, off_book, ports, risk

__all__ = ["clock", "counterparty", "desk", "faults", "feed_operations", "off_book", "ports", "risk"]
