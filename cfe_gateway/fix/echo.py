"""What reports repeat about an order that does not change: its owner's details and its instrument."""

from collections.abc import Mapping

from cfe_gateway.engine.events import fee_codes
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.lean import Lean
from cfe_gateway.engine.memo import Memo
from cfe_gateway.engine.order import Details
from cfe_gateway.fix import tags
from cfe_gateway.fix.codec import fragment
from cfe_gateway.ports.port import Port
from cfe_gateway.ports.settings import PortSettings

Values = dict[int, object]

DROP_KINDS = ("drop", "odrop")
# SecurityType(167), to whether it is for options and whether it is for a spread.
SECURITY_TYPES = {"FUT": (False, False), "MLEG": (False, True), "OPT": (True, False), "MLO": (True, True)}
_SECURITY_TYPE_OF = {kind: code for code, kind in SECURITY_TYPES.items()}


class Echo(Lean):
    """As text, for one owner's orders in one instrument."""

    header: str
    terms: str  # with a delimiter at each end
    fees: dict[str, str]  # by liquidity


class Echoes(Memo[tuple[Details, Instrument], Echo]):
    """An owner's half and an instrument's are each made once, so many accounts cost little."""

    def __init__(self, port: Port, sources: Mapping[str, PortSettings]) -> None:
        super().__init__(self._join)
        self._names = Memo[tuple[Instrument, bool], str](
            lambda key: conforming(symbology(port, *key) | security_type(key[0]))
        )
        self._owners = Memo[Details, tuple[str, str]](
            lambda key: (conforming(addressee(key)), conforming(ownership(port, key, sources.get(key.port))))
        )

    def forget(self) -> None:
        """The port's settings have changed."""
        for memo in (self, self._names, self._owners):
            memo.clear()

    def _join(self, key: tuple[Details, Instrument]) -> Echo:
        details, instrument = key
        header, owner = self._owners[details]
        fees = {
            liquidity: f"9730={liquidity}\x01" + (f"9882={code}\x01" if code else "")
            for liquidity, code in fee_codes(instrument, details).items()
        }
        return Echo(header, f"\x01{self._names[instrument, details.by_expiry]}{owner}", fees)


def conforming(values: Mapping[int, object]) -> str:
    """Unchecked values as fields, less those for which a validating engine would reject the message."""
    return fragment(
        [(tag, value) for tag, value in values.items() if value and tags.FIELDS[tag].allows(str(value))]
    )


def addressee(details: Details) -> Values:
    """The header tags. Stock engines insist that 142 is one, so it goes here too."""
    return {
        tags.DELIVER_TO_COMP_ID: details.efid,
        tags.DELIVER_TO_SUB_ID: details.sub_id,
        tags.SENDER_LOCATION_ID: details.country,
    }


def symbology(port: Port, instrument: Instrument, by_expiry: bool) -> Values:
    """A drop port names every future by expiry and by id; an order port names it as the order did."""
    drop = port.settings.kind in DROP_KINDS
    names: Values = {tags.SYMBOL: instrument.symbol}
    if instrument.product.is_option:
        return names if instrument.legs else {**names, tags.SECURITY_DESC: instrument.name}
    if (drop or by_expiry) and not instrument.legs:
        month, day = divmod(instrument.maturity, 100)
        names = {
            tags.SYMBOL: instrument.product.name,
            tags.MATURITY_MONTH: month,
            tags.MATURITY_DAY: f"{day:02d}",
        }
    return {**names, tags.SECURITY_ID: instrument.symbol} if drop else names


def security_type(instrument: Instrument) -> Values:
    return {tags.SECURITY_TYPE: _SECURITY_TYPE_OF[instrument.product.is_option, bool(instrument.legs)]}


def clearing(details: Details) -> Values:
    return {tags.CMTA_NUMBER: details.cmta_number, tags.CLEARING_ACCOUNT: details.clearing_account}


def ownership(port: Port, details: Details, source: PortSettings | None) -> Values:
    settings = port.settings
    return {
        tags.ACCOUNT: details.account if settings.send_account or settings.kind not in DROP_KINDS else "",
        tags.ORDER_CAPACITY: details.capacity,
        tags.OPEN_CLOSE: details.open_close if details.open_close != "N" else "",
        **clearing(details),
        tags.CTI_CODE: details.cti_code,
        tags.MANUAL_ORDER_INDICATOR: details.manual,
        tags.OEOID: details.oeoid,
        tags.CUST_ORDER_HANDLING_INST: details.handling_inst,
        tags.FREQUENT_TRADER_ID: details.frequent_trader_id,
        **origin(port, source),
    }


def origin(port: Port, source: PortSettings | None) -> Values:
    """On a drop port that asks for them, the ids of the port that the order came in on."""
    if source is None or port.settings.kind not in DROP_KINDS or not port.settings.send_original_ids:
        return {}
    return dict(zip((tags.ORIG_COMP_ID, tags.ORIG_SUB_ID), source.identity, strict=True))
