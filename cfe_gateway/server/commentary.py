"""A readable line for each login, reject, warning and trade of a firm, and each action of a user."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from cfe_gateway.engine.clock import MILLISECOND
from cfe_gateway.engine.events import Fill
from cfe_gateway.engine.order import BUY
from cfe_gateway.engine.prices import exec_id_text, format_price
from cfe_gateway.engine.products.chicago import chicago_datetime
from cfe_gateway.ports.notices import Notice
from cfe_gateway.ports.quotes import PortEvent
from cfe_gateway.server.console import LONGEST_LINE, Console, printable
from cfe_gateway.server.json_log import JsonFormatter, event_of, json_line, utc_text
from cfe_gateway.venue.journal import Action, Entry
from cfe_gateway.venue.venue import Venue

_LABELS: Final = {"refusal": "reject", "violation": "warning"}
_FACTS: Final = ("reason", "field", "value", "rule", "conduct")


@contextmanager
def commentary(venue: Venue, console: Console) -> Iterator[None]:
    """Also takes over the log, whose usual handler would block on a full pipe."""
    commentator = _Commentator(venue, console)
    venue.journal.listeners.append(commentator.notice)
    venue.journal.action_listeners.append(commentator.action)
    venue.ports.observers.append(commentator.events)
    logging.root.addHandler(commentator)
    try:
        yield
    finally:
        logging.root.removeHandler(commentator)
        venue.ports.observers.remove(commentator.events)
        venue.journal.action_listeners.remove(commentator.action)
        venue.journal.listeners.remove(commentator.notice)


class _Commentator(logging.Handler):
    def __init__(self, venue: Venue, console: Console) -> None:
        super().__init__(logging.WARNING)
        self._clock = venue.clock
        self._ports = venue.ports.by_name
        self._console = console
        self.setFormatter(JsonFormatter() if console.as_json else None)

    def notice(self, entry: Entry) -> None:
        notice = entry.notice
        label = _LABELS.get(notice.kind, notice.kind)
        if self._console.admits(label):
            facts = {key: getattr(notice, key) for key in _FACTS}
            self._say(label, notice.port, _explain(notice), port=notice.port, id=notice.subject, **facts)

    def action(self, action: Action) -> None:
        refused = action.status >= 400
        if self._console.admits("action", rationed=refused):  # every change is on record
            outcome = f" was refused ({action.status})" if refused else ""
            facts = {"user": action.user, "role": action.role, "status": action.status}
            self._say("action", action.user, action.request + outcome, **facts)

    def events(self, events: list[PortEvent]) -> None:
        for event in events:
            if type(event) is Fill and event.order.details.port in self._ports:  # noqa: SIM102
                if self._console.admits("trade"):
                    self._say("trade", event.order.details.port, _describe(event), **_terms(event))

    def emit(self, record: logging.LogRecord) -> None:
        label = event_of(record)
        if not self._console.admits(label):
            return
        if self._console.as_json:
            self._console.write(self.format(record))
        else:
            first, *traceback = self.format(record).split("\n")
            self._say(label, "", first)
            if traceback:
                self._console.write("\n".join(f"    {printable(line)}" for line in traceback))

    def _say(self, label: str, about: str, text: str, **facts: object) -> None:
        now = self._clock.exchange
        if self._console.as_json:
            self._console.write(json_line(label, text[:LONGEST_LINE], exchange_time=utc_text(now), **facts))
        else:
            time = f"{chicago_datetime(now):%Y-%m-%d %H:%M:%S}.{now // MILLISECOND % 1000:03}"
            self._console.write(f"{time} {label:<7} {about:<15} {printable(text)}")


def _explain(notice: Notice) -> str:
    details = (
        notice.subject and f"id {notice.subject}",
        notice.reason and f"reason {notice.reason}",
        notice.field and (f"{notice.field}={notice.value!r:.80}" if notice.value else notice.field),
        notice.rule,
        notice.conduct and f"conduct: {notice.conduct.replace('_', ' ')}",
    )
    known = ", ".join(filter(None, details))
    return f"{notice.text} ({known})" if known else notice.text


def _terms(fill: Fill) -> dict[str, object]:
    trade, details = fill.trade, fill.order.details
    return {
        "port": details.port,
        "efid": details.efid,
        "id": fill.cl_ord_id,
        "symbol": trade.instrument.symbol,
        "side": "buy" if fill.side == BUY else "sell",
        "quantity": trade.quantity,
        "price": format_price(trade.price),
        "exec_id": exec_id_text(trade.exec_id),
    }


def _describe(fill: Fill) -> str:
    trade, instrument = fill.trade, fill.trade.instrument
    name = (
        instrument.name
        if instrument.kind == "option"
        else f"{instrument.product.name} {instrument.expiration}"
    )
    return (
        f"{fill.order.details.efid} {'bought' if fill.side == BUY else 'sold'} {trade.quantity} "
        f"{name}{' spread' if instrument.legs else ''} at {format_price(trade.price)} "
        f"(id {fill.cl_ord_id}, symbol {instrument.symbol}, execution {exec_id_text(trade.exec_id)})"
    )
