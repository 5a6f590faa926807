"""What the exchange does when its machine has slept, has had its clock set, or has paused it."""

from cfe_gateway.control.clock import DAY, MOST_DAYS
from cfe_gateway.control.operation import Operation
from cfe_gateway.engine.clock import SECOND
from cfe_gateway.ports.notices import Notice
from cfe_gateway.venue.venue import Venue


class TimeSkipped(Operation):
    """The server's report of time that no timer should count. Its own time is the last reading before."""

    paused: int  # nanoseconds in which the process did not run, or was busy with one input
    stepped: int  # by which the wall clock moved besides: the machine slept, or its clock was set
    gained: int  # the part of a step that passes the latest the wall clock has been
    backlogged: tuple[str, ...] = ()  # the ports with orders waiting in their sockets

    def apply(self, venue: Venue) -> None:
        clock, options = venue.clock, venue.options
        clock.wall += self.paused + self.stepped
        if self.stepped:
            way = "forward" if self.stepped > 0 else "back"
            text = f"The machine's clock moved {way} {abs(self.stepped) / SECOND:,.1f} s, and so did ours"
            venue.journal.notify(Notice("info", "", text))
        if self.paused >= SECOND:
            for port in venue.ports:
                port.gate.count_afresh(port.name in self.backlogged)
                if port.connection is not None and port.settings.protocol == "boe":
                    port.session.probe()  # its heartbeat is overdue
        if not options.manual_clock and (venue.playback is None or venue.playback.finished):
            # Held in regular hours, exchange time is the wall clock's, though it never goes back.
            gained = min(self.gained, MOST_DAYS * DAY) if options.start_at is None else 0
            venue.move_clock(clock.exchange + self.paused + gained)
