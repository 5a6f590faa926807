"""The firm's executions, each with how its client came to hear of it."""

from collections.abc import Iterator
from dataclasses import dataclass

from cfe_gateway.certify.answer_key import AnswerKey, Execution
from cfe_gateway.engine.events import Fill, TradeCorrected
from cfe_gateway.engine.prices import exec_id_text
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.rehearse.conduct import Conduct
from cfe_gateway.venue.traffic import JournalMessage
from cfe_gateway.venue.venue import Venue


@dataclass(eq=False)
class Traded:
    now: Execution  # as the answer key has it, after any bust or correction
    fill: Fill
    time: int
    reports: list[JournalMessage]  # each time that it was written to the client
    corrections: list[JournalMessage]
    busted_at: int = 0
    corrected: bool = False
    breaks_are_sent: bool = True

    @property
    def exec_id(self) -> str:
        return exec_id_text(self.now.exec_id)

    @property
    def quantity(self) -> int:
        """As it was reported, negative for a sale."""
        return self.fill.side * self.fill.trade.quantity

    @property
    def port(self) -> str:
        return self.fill.order.details.port

    @property
    def own_reports(self) -> list[JournalMessage]:
        return [each for each in self.reports if each.endpoint == self.port]

    @property
    def untold_bust(self) -> bool:
        return bool(self.busted_at) and not self.breaks_are_sent and not self.corrections


class Executions:
    def __init__(self, venue: Venue, key: AnswerKey, conduct: Conduct) -> None:
        self._venue, self._key, self._conduct = venue, key, conduct
        self._by_trade: dict[tuple[int, int], Traded] = {}

    def __iter__(self) -> Iterator[Traded]:
        return iter(self._by_trade.values())

    def observe(self, events: list[PortEvent]) -> None:
        """After the answer key has."""
        now, deliveries = self._venue.clock.wall, self._conduct.deliveries
        for event in events:
            if type(event) is Fill and (execution := self._key.find(event)):
                name = exec_id_text(event.trade.exec_id), event.side
                traded = Traded(
                    execution, event, now, deliveries["filled", name], deliveries["corrected", name]
                )
                self._by_trade[event.trade.exec_id, event.side] = traded
            elif type(event) is TradeCorrected:
                if (found := self._by_trade.get((event.fill.trade.exec_id, event.fill.side))) is None:
                    continue
                port = self._venue.ports.by_name.get(found.port)
                found.breaks_are_sent = bool(
                    port and (port.settings.protocol == "boe" or port.settings.send_trade_breaks)
                )
                if event.price is None:
                    found.busted_at = now
                else:
                    found.corrected = True

    def follows_cancel(self, traded: Traded) -> bool:
        """The client had asked to cancel the order before it heard of the fill."""
        hearing = self._conduct.hearings.get(traded.port)
        entered = hearing.by_id.get(traded.fill.cl_ord_id) if hearing else None
        heard = traded.own_reports[0].real_time if traded.own_reports else 0
        return bool(entered and 0 < entered.cancel_asked <= heard)

    def was_rejected(self, traded: Traded) -> bool:
        return any(each.id in self._conduct.rejected for each in traded.own_reports)

    def was_resent(self, traded: Traded) -> bool:
        """A FIX client may drop what comes beyond a gap, and have it again by recovery."""
        return any(each.id in self._conduct.replayed for each in traded.own_reports)

    def was_replayed(self, traded: Traded) -> bool:
        """It reached the client only by recovery."""
        return bool(own := traded.own_reports) and own[0].id in self._conduct.replayed
