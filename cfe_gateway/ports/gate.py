"""What a request must pass on its port: the port's kind, rate limits and EFIDs, and its unit being up."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Final

from cfe_gateway.engine.engine import Engine
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Details
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.ports.faults import RequestFaults
from cfe_gateway.ports.fields import accept_details
from cfe_gateway.ports.naming import InstrumentName, find_instrument
from cfe_gateway.ports.settings import FirmSettings, PortSettings, efids_of
from cfe_gateway.ports.throttle import Window, Windows, over_rate
from cfe_gateway.ports.units import Units

MOST_CACHED: Final = 4_096


class Gate:
    def __init__(
        self, name: str, settings: PortSettings, standby: bool, engine: Engine, units: Units,
        firms: Mapping[str, FirmSettings],
    ) -> None:  # fmt: skip
        self.name, self.settings, self.standby = name, settings, standby
        self._engine, self.clock, self._units, self._firms = engine, engine.clock, units, firms
        self.faults = RequestFaults()
        self.drop_lost = False
        self.window = Window()
        self._windows = Windows()
        # What `accept` and `find` have answered, for the order path to look up without a call.
        self.accepted: dict[Details, Details] = {}
        self.named: dict[InstrumentName, Instrument] = {}

    def configure(self, settings: PortSettings) -> None:
        self.settings = settings
        # Every request reads these, and a plain attribute is read several times faster than a setting.
        self.rate_limit, self.symbol_rate_limit = settings.message_rate_limit, settings.symbol_rate_limit
        self.max_order_size, self.unit = settings.max_order_size, settings.unit
        self.default_efid, self.default_handling_inst = settings.default_efid, settings.default_handling_inst
        self.accepted.clear()
        self.named.clear()

    def require_kind(self, request: str, *kinds: str) -> None:
        if self.settings.kind not in kinds:
            text = f"{request} not allowed on this {self.settings.kind} port"
            raise Refusal(Reason.ADMIN, text, "BOEv3 Port Types", "MessageType", request)
        if self.standby:
            text = "Incorrect data center"
            raise Refusal(Reason.WRONG_DATA_CENTER, text, "BOEv3 Failover and Disaster Recovery")

    def count(self, messages: int = 1) -> Refusal | None:
        """Count messages against the port's rate limit, and return the refusal if they are over it."""
        limit = self.rate_limit
        return over_rate(limit) if self.window.is_full(self.clock.real, limit, messages) else None

    def count_in(self, *instruments: Instrument) -> Refusal | None:
        """Likewise a message in each, all of one product, against the limits on test products and symbols."""
        settings, now = self.settings, self.clock.real
        if instruments[0].product.is_test:
            limit = settings.test_product_rate_limit
            if self._windows.get("test products", now).is_full(now, limit, len(instruments)):
                return over_rate(limit, " in test products")
        if (limit := self.symbol_rate_limit) is not None:
            counts = Counter(instruments).items()
            if sum(self._windows.get(each, now).is_full(now, limit, count) for each, count in counts):
                return over_rate(limit, " in one symbol")
        return None

    def count_afresh(self, backlog: bool) -> None:
        self.window.start_again(self.clock.real, backlog)
        self._windows.start_again(self.clock.real, backlog)

    def check_available(self, instrument: Instrument) -> None:
        """The blocks that stop new orders and quotes but not cancels."""
        if self.faults.refuse_orders:
            raise self.faults.refuse_orders.pop(0)
        if self.drop_lost:
            raise Refusal(Reason.RISK_LIMIT, "No DROP port is connected", "Rule 513A(k)(iv)(E)")
        if self._units.outages:
            self.check_unit_up(instrument.product.unit)

    def check_unit_up(self, unit: int) -> None:
        if self._units.outages and self._units.is_down(unit):
            text = "Matching unit is failing over"
            raise Refusal(Reason.ADMIN, text, "Rule 513A(k)(iii)", "MatchingUnit", unit)

    def units(self) -> list[int]:
        """Those that the port reaches: its own for BOE, and all for FIX."""
        return self._units.numbers if self.settings.unit is None else [self.settings.unit]

    def efids(self) -> Collection[str]:
        allowed = self.settings.allowed_efids
        return efids_of(self.settings.firm, self._firms) if allowed is None else allowed

    def efid(self, sent: str) -> str:
        """The EFID sent, or the default, if the port may use it (Rule 302(f))."""
        settings = self.settings
        efid = sent or settings.default_efid
        if not efid:
            raise Refusal(Reason.ADMIN, "No EFID sent and no default", "Rule 403(b)(vii)", "ClearingFirm")
        if efid not in self.efids():
            raise Refusal(Reason.ADMIN, "EFID not enabled on this port", "Rule 302(f)", "ClearingFirm", efid)
        return efid

    def accept(self, sent: Details) -> Details:
        details = accept_details(sent, self.name, self.settings, self.efid(sent.efid))
        if len(self.accepted) >= MOST_CACHED:
            self.accepted.clear()
        self.accepted[sent] = details
        return details

    def find(self, name: InstrumentName) -> Instrument:
        if len(self.named) >= MOST_CACHED:
            self.named.clear()
        instrument = self.named[name] = find_instrument(self._engine, name, self.settings.unit)
        return instrument
