"""Small blocking clients for BOEv3 and FIX."""

from cfe_gateway.client.boe import BoeClient
from cfe_gateway.client.boe_connection import Disconnected, LoginRefused
from cfe_gateway.client.fix import FixClient
from cfe_gateway.client.fix_session import UnexpectedMessage

__all__ = ["BoeClient", "Disconnected", "FixClient", "LoginRefused", "UnexpectedMessage"]
