"""Small blocking clients for BOEv3 and FIX."""

from cfe_gateway.client.boe import BoeClient

__all__ = ["BoeClient"]
