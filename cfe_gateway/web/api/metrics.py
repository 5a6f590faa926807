"""`/metrics`. Each figure is read when it is scraped, and each label is a configured name or our code."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fastapi import APIRouter, Response
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from cfe_gateway.engine.clock import SECOND, Clock
from cfe_gateway.venue.venue import Venue
from cfe_gateway.web.api.access import onlookers
from cfe_gateway.web.api.context import Runtime, now

router = APIRouter(include_in_schema=False)
_Values = float | Mapping[Any, float]


@router.get("/metrics")
@onlookers
async def get_metrics(runtime: Runtime) -> Response:
    registry = CollectorRegistry()
    registry.register(_Exchange(runtime.venue, now(runtime)))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type="text/plain; version=0.0.4; charset=utf-8")


class _Exchange(Collector):
    def __init__(self, venue: Venue, clock: Clock) -> None:
        self._venue, self._clock = venue, clock

    def collect(self) -> Iterable[Metric]:
        return [*self._market(), *self._ports(), *self._traffic()]

    def _market(self) -> Iterator[Metric]:
        engine = self._venue.engine
        states = {(name, standing.state): 1 for name, standing in engine.day.states.of.items()}
        volumes = {
            name: sum(each.book.volume for each in engine.instruments.outrights(name))
            for name in engine.products
        }
        yield _gauge("exchange_time_seconds", "Exchange time, since 1970", self._clock.exchange / SECOND)
        yield _gauge("system_up", "0 from the daily disconnect to the restart", engine.running)
        yield _gauge("product_state", "1 for the state that a product is in", states, "product", "state")
        yield _gauge("volume_contracts", "Contracts traded in the Business Day", volumes, "product")
        yield _gauge("live_orders", "Orders and quotes, the market's too", len(engine.market.orders.by_id))

    def _ports(self) -> Iterator[Metric]:
        ports = self._venue.ports.by_name
        kinds = {
            (name, port.settings.firm, port.settings.protocol, port.settings.kind): port.connection
            is not None
            for name, port in ports.items()
        }
        orders = {name: len(port.orders.live) for name, port in ports.items()}
        sent = {name: port.sent.last for name, port in ports.items()}
        yield _gauge(
            "port_connected", "1 while a client is logged in", kinds, "port", "firm", "protocol", "kind"
        )
        yield _gauge("port_live_orders", "A port's orders that are live", orders, "port")
        yield _gauge("port_last_sent", "The sequence number that a port sent last", sent, "port")

    def _traffic(self) -> Iterator[Metric]:
        venue, tally = self._venue, self._venue.tally
        zeros = dict.fromkeys([*venue.ports.by_name, *venue.feeds.endpoints], 0)
        tally.keep_only(zeros)
        received = Counter(zeros | tally.received)
        for wire in venue.wires.values():
            received[wire.name] += wire.messages_received
        conduct = {key: count for key, count in venue.journal.conduct.items() if key[0] in zeros}
        actions = {"done": tally.actions[False], "refused": tally.actions[True]}
        yield _gauge("connections", "Open connections to ports and feed services", len(venue.wires))
        yield _counter(
            "messages", "Messages received and sent on all connections", venue.journal.last_message
        )
        yield _counter("messages_received", "Messages from clients", received, "port")
        yield _counter("notices", "Logins, logouts, refusals and the like", tally.notices, "port", "kind")
        yield _counter("refusals", "Requests refused, by their code", tally.refusals, "port", "reason")
        yield _counter("misconduct", "Faults of a client's conduct", conduct, "port", "conduct")
        yield _counter("probes", "Connections that closed without a word", zeros | tally.probes, "port")
        yield _counter("actions", "Users' requests for a change", actions, "outcome")


def _gauge(name: str, meaning: str, values: _Values, *labels: str) -> Metric:
    return _filled(GaugeMetricFamily(f"cfe_{name}", meaning, labels=labels), values)


def _counter(name: str, meaning: str, values: _Values, *labels: str) -> Metric:
    return _filled(CounterMetricFamily(f"cfe_{name}", meaning, labels=labels), values)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, values: _Values) -> Metric:
    for key, value in values.items() if isinstance(values, Mapping) else [((), values)]:
        family.add_metric(key if isinstance(key, tuple) else [key], value)
    return family
