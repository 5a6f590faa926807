"""The exchange's own traders: a simulated market, and a counterparty that does as it is told."""

from cfe_gateway.venue.house.house import House

__all__ = ["House"]
