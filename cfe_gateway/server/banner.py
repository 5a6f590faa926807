"""What `serve` prints first: where to connect, and how to log in."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import quote

from cfe_gateway.config.exposure import is_built_in_password
from cfe_gateway.config.model import FASTEST
from cfe_gateway.control.counterparty import liquidity_view
from cfe_gateway.engine.products.chicago import chicago_datetime
from cfe_gateway.server.console import printable
from cfe_gateway.server.description import host_and_port
from cfe_gateway.server.json_log import json_line, utc_text
from cfe_gateway.server.runtime import Runtime
from cfe_gateway.venue.venue import Venue


def banner(runtime: Runtime) -> str:
    """Logs get kept and shared, so no password or token of the configuration's own is shown."""
    ready, venue = runtime.describe(), runtime.venue
    url, token = ready["control"]["url"], _new_token(runtime)
    hours = "held in regular hours" if venue.options.start_at is None else "following the calendar"
    clock = "manual" if venue.options.manual_clock else "running"
    now = chicago_datetime(venue.clock.exchange)
    logins = ", ".join(
        f"{each['session_sub_id']} {each['username']} {_password(each['password'])}"
        for each in ready["feed_logins"]
    )
    lines = [
        *_table(list(_boe_rows(ready["ports"]))),
        *_table(list(_fix_rows(ready["ports"]))),
        *_table(list(_feed_rows(ready["feeds"]))),
        *_market_data(ready["feed_destinations"], url, token or "TOKEN"),
        f"Feed logins    {logins or 'none'}",
        f"Exchange time  {now:%a %Y-%m-%d %H:%M:%S} Chicago, {clock}, {hours}",
        *_sources(runtime),
        f"Control API    {url}/api  (Authorization: Bearer {token or 'TOKEN, as configured'})",
        f"Portal         {url}/" + (f"#token={quote(token, safe='')}" if token else ""),
        "",
        "Ready. Ctrl-C logs clients out and stops.",
    ]
    return "\n".join(lines)


def json_banner(runtime: Runtime) -> str:
    ready = runtime.describe()
    addresses = {name: _address(each) for name, each in (ready["ports"] | ready["feeds"]).items()}
    facts = {"url": ready["control"]["url"], "token": _new_token(runtime), "addresses": addresses}
    lines = [json_line("info", " ".join(line.split())) for line in _sources(runtime)]
    lines.append(json_line("ready", "Ready", exchange_time=utc_text(runtime.venue.clock.exchange), **facts))
    return "\n".join(lines)


def _new_token(runtime: Runtime) -> str | None:
    """One that was made for this run, which its user has no other way to learn."""
    return None if runtime.venue.config.control.token else runtime.token


def _sources(runtime: Runtime) -> list[str]:
    return [
        *given_files(runtime.venue),
        *_recorded_market(runtime),
        *_live_market(runtime),
        *_data_folder(runtime),
    ]


def _market_data(destinations: Sequence[Mapping[str, Any]], url: str, token: str) -> Iterator[str]:
    for each in destinations:
        channel = "{feed} unit {unit}, line {line}, {channel}".format_map(each)
        yield f"Market data    {channel}: UDP to {_address(each)}"
    if not destinations:
        bearer = shlex.quote(f"Authorization: Bearer {token}")
        body = shlex.quote('{"feed": "pitch", "unit": 1, "port": 18101}')
        yield "Market data    None is sent until you ask: in [[feeds.destinations]], or like this."
        yield f"               curl {url}/api/feeds/subscribers -H {bearer} \\"
        yield f"                    -H 'Content-Type: application/json' -d {body}"


def given_files(venue: Venue) -> Iterator[str]:
    """How much of each symbol file and settlement file was taken, and why the rest was not."""
    for taken in venue.given:
        for number, line in enumerate(taken.lines()):
            yield f"{'' if number else taken.file.kind.capitalize():<15}{line}"


def _live_market(runtime: Runtime) -> Iterator[str]:
    venue = runtime.venue
    if live := liquidity_view(venue).get("live"):
        state = "" if venue.house.enabled else ", switched off"
        terms = f"seed {venue.options.seed}, volatility {live['volatility_percent']:g}%"
        yield f"Market         live{state}: {terms}"
        if (path := live["path"]) and (table := venue.config.price_path):
            span = " to ".join(time[:19].replace("T", " ") for time in (path["begins"], path["ends"]))
            yield f"{'':15}{path['contract']} follows {len(table.points):,} prices, from {span}"


def _recorded_market(runtime: Runtime) -> Iterator[str]:
    if playback := runtime.venue.playback:
        pace = "full speed" if playback.speed == FASTEST else f"speed {playback.speed:g}"
        pace = "moved by the clock" if runtime.venue.options.manual_clock else f"at {pace}"
        state = "ended" if playback.finished else f"{playback.share:.0%}, {pace}"
        yield printable(f"Market         {playback.name} ({state}): {playback.summary()}")
        yield from (printable(f"{'':15}{text}") for text in (playback.left_out, playback.damage) if text)


def _data_folder(runtime: Runtime) -> Iterator[str]:
    if recorder := runtime.recorder:
        state = "resumed, with its own clock, seed and liquidity" if recorder.resumed else "new"
        yield f"Data folder    {recorder.database.folder} ({state})"


def _boe_rows(ports: Mapping[str, Any]) -> Iterator[Sequence[object]]:
    yield "BOEv3", "Kind", "Address", "Unit", "SessionId", "SubId", "Password", ""
    for name, port in ports.items():
        if port["protocol"] == "boe":
            login = port["session_id"], port["session_sub_id"], _password(port["password"])
            yield name, port["kind"], _address(port), port["unit"], *login, _extras(port)


def _fix_rows(ports: Mapping[str, Any]) -> Iterator[Sequence[object]]:
    yield "FIX 4.2", "Kind", "Address", "Sender(49/50)", "Target(56/57)", ""
    for name, port in ports.items():
        if port["protocol"] == "fix":
            ids = (f"{port[f'{end}_comp_id']}/{port[f'{end}_sub_id']}" for end in ("sender", "target"))
            yield name, port["kind"], _address(port), *ids, _extras(port)


def _feed_rows(services: Mapping[str, Any]) -> Iterator[Sequence[object]]:
    yield "Feed", "Gap requests", "Spin, by unit"
    for feed in (name.removesuffix("-gap") for name in services if name.endswith("-gap")):
        prefix = f"{feed}-spin-"
        spins = (f"{n.removeprefix(prefix)} {s['port']}" for n, s in services.items() if n.startswith(prefix))
        yield feed, _address(services[f"{feed}-gap"]), ", ".join(spins)


def _address(entry: Mapping[str, Any]) -> str:
    return host_and_port(entry["host"], entry["port"])


def _extras(port: Mapping[str, Any]) -> str:
    sites = [f"{site} {port[f'{site}_port']}" for site in ("secondary", "dr") if port[f"{site}_port"]]
    return ", ".join(["TLS"] * port["tls"] + sites)


def _password(password: str) -> str:
    return password if is_built_in_password(password) else "(as configured)"


def _table(rows: list[Sequence[object]]) -> list[str]:
    """Plain columns, which a narrow terminal or a pipe never cuts short."""
    if len(rows) == 1:
        return []
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    lines = ("  ".join(f"{cell!s:<{width}}" for cell, width in zip(row, widths, strict=True)) for row in rows)
    return [*map(str.rstrip, lines), ""]
