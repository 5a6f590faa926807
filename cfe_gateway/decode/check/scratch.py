"""An exchange that is open, empty and willing, so that only the message itself can be at fault."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from typing import Any, Final

from cfe_gateway.boe import codec as boe
from cfe_gateway.config.feeds import FeedSettings
from cfe_gateway.config.model import Config
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.engine.products.catalog import load_products
from cfe_gateway.engine.products.chicago import chicago_time
from cfe_gateway.engine.risk.limits import EVERY_PRODUCT
from cfe_gateway.fix import codec as fix
from cfe_gateway.fix.identity import IDENTITY_TAGS, inbound_identity
from cfe_gateway.ports.notices import Notice
from cfe_gateway.ports.settings import PortSettings
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.venue import Venue
from cfe_gateway.venue.wire import Wire

_WIDE: Final[dict[Any, int]] = dict.fromkeys(("max_order_size", "net_long", "net_short"), 10**12)
# Otherwise empty books would keep every spread queuing.
_ANY_WIDTH: Final = {"threshold_percent": False, "threshold_bands": []}
# The attributes that concern a connection or a day, not a message.
_WILLING: Final = {
    **dict.fromkeys(("message_rate_limit", "symbol_rate_limit", "test_product_rate_limit"), None),
    **dict.fromkeys(("allowed_addresses", "sending_time_tolerance_ms", "dr_port", "drop_ports"), None),
    **dict.fromkeys(("reject_on_drop_disconnect", "reject_orders_in_logon_pause"), False),
    "enabled": True,
    "cancel_on_disconnect": "all",
}


class Link:
    def __init__(self, venue: Venue, wire: Wire) -> None:
        self._venue = venue
        self.wire = wire

    def send(self, data: bytes) -> list[Notice]:
        """What the exchange found wrong. Its replies are left in `wire.out`."""
        journal = self._venue.journal
        mark = journal.last_entry
        self.wire.out.clear()
        self._venue.receive(self.wire, data, self._venue.clock.real)
        return [
            entry.notice for entry in journal.entries(mark) if entry.notice.kind in ("refusal", "violation")
        ]

    def log_in(self, settings: PortSettings) -> None:
        if settings.protocol == "fix":
            self.send(fix.encode("A", [(34, 1), *fix_header(settings), (108, 30)]))
            return
        ids = dict(zip(("SessionId", "SessionSubId"), settings.identity, strict=True))
        self.send(boe.encode("LoginRequest", Password=settings.password, ReplayUnspecifiedUnit="S", **ids))

    def expect(self, number: int) -> None:
        """Make this the next inbound sequence number; over BOEv3, any from it on."""
        if port := self.wire.port:
            port.session.restore(port.session.snapshot() | {"expected": number, "last_received": number - 1})


def fix_header(settings: PortSettings) -> list[tuple[int, str | None]]:
    return [*zip(IDENTITY_TAGS, inbound_identity(settings), strict=True), (52, "20000101-00:00:00")]


class Scratch:
    """Lists what CFE lists on `day`, all of it in regular hours."""

    def __init__(self, config: Config, day: date) -> None:
        feeds = FeedSettings(gap_limits=config.feeds.gap_limits)
        products = dict(config.products)
        for name in load_products(config.products):
            products[name] = products.get(name, {}) | _ANY_WIDTH
        bare = config.model_copy(update={"ports": {}, "risk": (), "feeds": feeds, "products": products})
        options = RunOptions(manual_clock=True, liquidity=False)
        self.venue = Venue(bare, options, chicago_time(day, time(12)))
        self.engine = self.venue.engine
        self.units = sorted({product.unit for product in self.engine.products.values()})
        self.uses = 0
        self._efids: set[str] = set()
        for instrument in self.engine.instruments.by_symbol.values():
            instrument.lower_limit = instrument.upper_limit = None

    @contextmanager
    def port(self, settings: PortSettings, now: int) -> Iterator[Link]:
        """A new connection to a port with these settings, at the start of its day."""
        name, settings = f"{settings.protocol}-{settings.kind}", settings.model_copy(update=_WILLING)
        ports, risk = self.venue.ports, self.engine.risk
        if name not in ports.by_name:
            plain = {"allowed_efids": None, "default_efid": None, "watch_ports": None, "watch_efids": None}
            ports.configure(
                {name: settings.model_copy(update=plain | {"session_id": name, "sender_comp_id": name})}
            )
        port = ports.by_name[name]
        port.configure(settings)
        port.sent.clear()
        port.session.start_day()
        port.orders.start_day()
        port.quotes.start_day()
        if risk.lockouts:
            risk.reset(list(risk.lockouts))
        for efid in settings.allowed_efids or ():
            self._guarantee(efid)
        self.venue.clock.exchange = now
        with self.connection(name) as link:
            yield link

    @contextmanager
    def connection(self, name: str) -> Iterator[Link]:
        venue = self.venue
        self.uses += 1
        wire = venue.connect(
            name, "primary", "127.0.0.1", venue.clock.real + 60 * SECOND
        )  # past every window
        yield Link(venue, wire)
        venue.disconnect(wire, "Checked", venue.clock.real)
        venue.ready.clear()

    def _guarantee(self, efid: str) -> None:
        if efid not in self._efids:
            self._efids.add(efid)
            self.engine.risk.set_guarantee(efid, "effective")
            self.engine.risk.set_limits(efid, EVERY_PRODUCT, "clearing", _WIDE)
