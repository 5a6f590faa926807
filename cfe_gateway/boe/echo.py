"""What reports repeat about an order's owner and instrument, made into wire values once."""

from cfe_gateway.engine.events import ADDED, OPENING, REMOVED
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Details


class Echo:
    """For a leg's fill, `instrument` is the leg."""

    def __init__(self, details: Details, instrument: Instrument) -> None:
        product = instrument.product
        self.is_option = product.is_option
        self.is_variance = product.is_variance
        # An order named by product and maturity is answered that way; any other gets no MaturityDate.
        self.symbol = (product.name if details.by_expiry else instrument.symbol).encode()
        self.maturity = instrument.maturity if details.by_expiry else 0
        self.security_desc = b"" if instrument.legs else instrument.name.encode()
        self.pending_status = b"P" if product.tas_of else b"N"

        self.efid = details.efid.encode()
        self.capacity = details.capacity.encode()
        self.prevent_match = details.prevent_match.encode()
        self.open_close = details.open_close.encode()
        self.trader = details.frequent_trader_id.encode()
        self.handling = details.handling_inst.encode()
        self.country = details.country.encode()
        self.leg_position_effects = details.leg_position_effects.encode()
        self.clearing_account = details.clearing_account.encode()
        self.account = details.account.encode()
        self.cmta_number = details.cmta_number
        self.cti_code = details.cti_code.encode()
        self.manual = details.manual.encode()
        self.oeoid = details.oeoid.encode()

        customer, adding, removing = instrument.fee_codes
        by_liquidity = {ADDED: adding, OPENING: adding, REMOVED: removing}
        self.fee_codes = {
            liquidity: (customer if details.capacity == "C" else code).encode()
            for liquidity, code in by_liquidity.items()
        }
