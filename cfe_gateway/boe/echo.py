"""What reports repeat about an order's owner and instrument, made into wire values once."""

from cfe_gateway.boe.messages import ORDER_ACKNOWLEDGEMENT
from cfe_gateway.engine.events import fee_codes
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Details


def _run(names: str, *values: bytes | int) -> bytes:
    return ORDER_ACKNOWLEDGEMENT.run(names).pack(*values)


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

        # Runs of neighbouring fields, each packed as one value.
        self.naming = _run("Symbol..ClearingAccount", self.symbol, self.capacity, self.account, self.efid,
                           self.clearing_account)  # fmt: skip
        self.terms = _run("PreventMatch..OpenClose", self.prevent_match, self.maturity, self.open_close)
        self.operator = _run("CMTANumber..OEOID", self.cmta_number, self.cti_code, self.manual, self.oeoid)
        self.billing = _run("FrequentTraderId..CustOrderHandlingInst", self.trader, self.handling)

        self.fee_codes = {key: code.encode() for key, code in fee_codes(instrument, details).items()}
