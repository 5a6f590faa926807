"""An exchange as its folder left it. No input is run again: the stored outputs are the record."""

from dataclasses import dataclass, field, replace
from typing import Any, cast

from cfe_gateway.config.model import Config
from cfe_gateway.control.roster import check_firms
from cfe_gateway.scenario.operations import restore_scenario
from cfe_gateway.simulation.recorded.contracts import Opening
from cfe_gateway.store import reconfigure
from cfe_gateway.store.capture import open_capture
from cfe_gateway.store.changes import SNAPSHOTS
from cfe_gateway.store.database import Database
from cfe_gateway.store.logs import Logs
from cfe_gateway.store.message_log import StoredLog
from cfe_gateway.store.passwords import Passwords, stored_config
from cfe_gateway.store.state import State, apply_changes, family, restore_engine
from cfe_gateway.venue.options import RunOptions
from cfe_gateway.venue.venue import Venue


@dataclass
class Saved:
    state: State = field(default_factory=dict)
    orders: dict[int, list[Any]] = field(default_factory=dict)  # the records of those that are live
    real: int = 0
    exchange: int = 0


def load(database: Database) -> Saved:
    """The latest snapshot, with every change since."""
    first, _ = next(database.find_backward(SNAPSHOTS), (1, 1))
    saved = Saved()
    orders = saved.orders
    for batch in database.batches(first):
        if "all_state" in batch:
            saved.state.clear()
        elif batch.number == first:
            database.fail_as_damaged(f"batch {first} is not the snapshot that its index names")
        if "all_orders" in batch:
            orders.clear()
        apply_changes(saved.state, batch.table("state"))
        for record in batch.rows("orders"):
            if record[1]:
                orders[record[0]] = record
            else:
                orders.pop(record[0], None)
        saved.real, saved.exchange = batch.rows("time")
    return saved


def resume(
    saved: Saved, config: Config, asked: RunOptions, real: int, logs: Logs, passwords: Passwords
) -> Venue:
    """Nothing has happened yet to the venue returned: see `disconnect_all`."""
    state, options = saved.state, RunOptions.stored(saved.state["options"])
    if options.edition == "0.1" and asked.edition != "0.1":
        options = replace(options, edition="upgraded")
    options, capture = open_capture(options, asked.capture)
    # A clock held in regular hours is the wall clock, so it ran while the exchange was down.
    follows_wall = options.start_at is None and not options.manual_clock
    exchange = saved.exchange + (max(real - saved.real, 0) if follows_wall else 0)
    empty = replace(options, start_at=None if options.start_at is None else exchange, liquidity=False)
    logs.generations.unused = state.get("unused_generation", 0)
    secrets, unknown = passwords.at_restart(config)
    tables = stored_config(config)["ports"]
    settings = reconfigure.port_settings(family(state, "settings"), state["config"]["ports"], tables)
    ports = {
        name: reconfigure.validated(name, settings[name] | {"password": secrets.get(name)})
        for name in tables | settings
        if name in settings
    }
    firms = reconfigure.firms_of(state, config)
    # The folder has its own listings and prices, and may have other firms and ports than the file.
    bare = config.model_copy(update={"given": (), "firms": firms, "ports": ports})
    check_firms(config, firms)
    venue = Venue(bare, empty, real, trades=logs.trades, make_log=logs.make)
    venue.config, venue.options, venue.clock.exchange = config, options, exchange
    venue.ports.unknown_passwords = unknown
    logs.archive.engine = venue.engine
    logs.trades.first_date = state["first_trade_date"]
    logs.trades.amended = {int(key): tuple(value) for key, value in family(state, "amended").items()}
    restore_engine(venue, state, saved.orders, logs.archive.order)
    venue.ports.restore(state["ports"] | {"settings": settings}, secrets)
    _restore_sessions(venue, family(state, "port"), state["ports"].get("last_number", 0))
    venue.house.restore(state["house"], state.get("live"))
    if capture is not None:
        venue.play(Opening(capture)).restore(state["playback"], family(state, "recorded"))
    venue.feeds.restore(state["feeds"])
    if scenario := family(state, "scenario"):
        restore_scenario(venue, scenario)
    return venue


def disconnect_all(venue: Venue, state: State) -> None:
    """Whoever was logged in has lost the connection."""
    with venue.engine.market.together():
        for name, saved in family(state, "port").items():
            if saved["connected"] and (port := venue.ports.by_name.get(name)):
                venue.ports.disconnected(port, "The exchange restarted")
    venue.ports.publish()


def _restore_sessions(venue: Venue, ports: dict[str, Any], last_number: int) -> None:
    """FIX ExecIDs are made from a port's number, so each keeps its own."""
    highest = max([last_number, *(saved["number"] for saved in ports.values())])
    for port in venue.ports:
        if saved := ports.get(port.name):
            log = cast(StoredLog, port.sent)
            port.number, (log.generation, log.last) = saved["number"], saved["log"]
            port.orders_after = saved.get("orders_after", 0)
            port.session.restore(saved["session"])
        else:
            port.number = highest = highest + 1
            port.orders_after = venue.engine.market.counters()["last_order_id"]
            port.session.restore(port.session.snapshot())
    venue.ports.last_number = highest
