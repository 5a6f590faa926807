"""The in-process exchange of `tests.harness`, with a data folder. Each input is one batch."""

from cfe_gateway.control.operation import stored_operations
from cfe_gateway.engine.day.times import parse_time
from cfe_gateway.engine.instrument import Instrument
from cfe_gateway.engine.order import Details, Order
from cfe_gateway.store.recorder import Recorder
from cfe_gateway.venue.options import RunOptions
from tests.harness import REAL, START, Exchange, config_with


class _Inputs:
    """Stands where the harness has its venue, and does what the server does after each input."""

    def __init__(self, recorder):
        self._recorder = recorder
        self._sent = {}
        self.datagrams = []
        self.is_due = recorder.is_due
        self._flush()

    def __getattr__(self, name):
        if name not in ("connect", "receive", "disconnect", "tick", "operate"):
            return getattr(self._recorder.venue, name)

        def take(*arguments):
            try:
                return getattr(self._recorder, name)(*arguments)
            finally:
                self._flush()

        return take

    def read(self, wire):
        return self._sent.pop(wire, [])

    def _flush(self):
        self._recorder.commit()
        venue = self._recorder.venue
        for wire in venue.ready:
            self._sent.setdefault(wire, []).extend(wire.out)
            wire.out.clear()
        venue.ready.clear()
        self.datagrams += venue.feeds.datagrams
        venue.feeds.datagrams.clear()


class Stored(Exchange):
    def __init__(self, folder, start=START, *, config=None, manual=True, seed=0, liquidity=False, real=REAL):
        self.folder, self.real = folder, real
        self._options = RunOptions(start and parse_time(start), manual, seed, liquidity)
        self._open(config or config_with())

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.recorder.close()

    def restart(self, config=None):
        """As after kill -9: nobody is logged out, and nothing more is stored."""
        self.recorder.close()
        self._open(config or self.venue.config)

    def connect(self, name, site="primary", peer="127.0.0.1"):
        link, inputs = super().connect(name, site, peer), self.venue
        link.read = lambda: inputs.read(link.wire)
        return link

    def do(self, operation, /, **values):
        return self.operate(stored_operations()[operation].model_validate(values))

    def configure(self, name, **attributes):
        self.do("ChangePort", name=name, attributes=attributes)

    def move_to(self, time):
        self.do("MoveClock", to=time)

    def _open(self, config):
        self.recorder = Recorder(self.folder, config, self._options, self.real)
        self.venue = _Inputs(self.recorder)
        self.engine = self.venue.engine


def field_names(kind):
    return getattr(kind, "__struct_fields__", None) or getattr(kind, "__dataclass_fields__", ())


def plain(value):
    """Engine objects as values that can be compared across a restart."""
    if isinstance(value, Instrument):
        return value.symbol
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if names := field_names(value):
        links = ("ahead", "behind", "risk") if isinstance(value, Order) else ()
        names = [name for name in names if name not in links]
        if isinstance(value, Details):
            return [getattr(value, name) for name in names]
        return {"is": type(value).__name__} | {name: plain(getattr(value, name)) for name in names}
    return value


def whole_state(venue):
    """Read from the venue itself, by none of the store's code."""
    engine = venue.engine
    snapshot = engine.snapshot()
    for key in ("net_bought", "tripped"):
        snapshot["risk"][key] = sorted(snapshot["risk"][key])
    efids = [efid for firm in venue.ports.firms.values() for efid in firm.efids]
    lines = [engine.risk.line(efid, product) for efid in efids for product in engine.products.values()]
    return plain(
        {
            "engine": snapshot,
            "time": venue.clock.exchange,
            "orders": engine.market.orders.by_id,
            "books": {
                symbol: (each.book.state, each.lower_limit, [order.order_id for order in each.book.orders()])
                for symbol, each in engine.instruments.by_symbol.items()
            },
            "exposures": {
                (line.efid, line.product.risk_pool): [(each.long, each.short) for each in line.exposures]
                for line in lines
                if line.exposures[0].long or line.exposures[0].short
            },
            "rates": {
                (line.efid, line.product.name): line.rates
                for line in lines
                if any(rate.executed for rate in line.rates)
            },
            "ports": venue.ports.snapshot(),
            "sessions": {
                port.name: (port.number, port.sent.last, port.session.snapshot()) for port in venue.ports
            },
            "live": {port.name: sorted(port.orders.live) for port in venue.ports},
            "house": venue.house.snapshot(),
        }
    )
