"""Small blocking clients for BOEv3, FIX and PITCH."""

from cfe_gateway.client.boe import BoeClient
from cfe_gateway.client.boe_connection import Disconnected, LoginRefused
from cfe_gateway.client.errors import UnexpectedMessage
from cfe_gateway.client.fix import FixClient
from cfe_gateway.client.pitch import PitchClient
from cfe_gateway.client.pitch_book import PitchBook

__all__ = [
    "BoeClient",
    "Disconnected",
    "FixClient",
    "LoginRefused",
    "PitchBook",
    "PitchClient",
    "UnexpectedMessage",
]
