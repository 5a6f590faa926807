"""What a session is handed besides its port: the few things that all ports share."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from cfe_gateway.engine.market.market import Market
from cfe_gateway.ports.complex import ComplexInstruments
from cfe_gateway.ports.disconnects import DisconnectCancels
from cfe_gateway.ports.mass_cancel import MassCancels
from cfe_gateway.ports.resets import RiskResets
from cfe_gateway.ports.settings import PortSettings


class Services(NamedTuple):
    publish: Callable[[], None]
    mass_cancels: MassCancels
    resets: RiskResets
    complex_instruments: ComplexInstruments
    disconnects: DisconnectCancels
    market: Market  # these two are for reports to read
    settings: Mapping[str, PortSettings]
