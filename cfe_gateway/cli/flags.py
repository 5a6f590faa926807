"""The flags of every command that starts an exchange."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

ConfigFile = Annotated[
    Path | None,
    Option(
        "--config", metavar="FILE", help="A file as `init` writes it. Without one: the built-in exchange."
    ),
]
DataDir = Annotated[
    Path | None,
    Option(
        "--data-dir",
        metavar="DIR",
        help="Store everything here before it is sent. A used folder resumes, with its own clock and seed.",
    ),
]
KeepDays = Annotated[
    int | None,
    Option("--keep-days", metavar="N", min=1, help="Delete what the data folder has had for over N days."),
]
StartAt = Annotated[
    str | None,
    Option(
        "--start-at",
        metavar="TIME",
        help='Follow the calendar from this time, such as "2026-03-02 9:30" (Chicago time by default). '
        "Without it, every product stays in regular hours.",
    ),
]
ClockMode = Annotated[
    Literal["running", "manual"],
    Option("--clock", case_sensitive=False, help="A manual clock moves only when the control API moves it."),
]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seeds the simulated market and the openings.")]
Market = Annotated[
    str | None,
    Option(
        "--market",
        metavar="calm|live|FILE",
        help="The other side: a calm market maker (the default), a live market, a table of prices "
        "for it to follow, or a PITCH capture to play.",
    ),
]
Scenario = Annotated[
    Path | None,
    Option(
        "--scenario",
        metavar="FILE",
        help="A scenario: what the exchange does to clients, and expects of them.",
    ),
]
Symbols = Annotated[
    list[Path] | None,
    Option(
        "--symbols",
        metavar="FILE",
        help="Use the symbol ids in this table, or in this capture of PITCH or TOP. May be repeated.",
    ),
]
Settlements = Annotated[
    Path | None,
    Option("--settlements", metavar="FILE", help="Take prior settlement prices from Cboe's daily file."),
]
Speed = Annotated[
    str | None,
    Option(
        "--speed",
        metavar="N|max",
        help="Play the capture N times as fast as it happened. 0 starts it paused.",
    ),
]
LogFormat = Annotated[
    Literal["text", "json"] | None,
    Option("--log-format", case_sensitive=False, help="With json, every line is one JSON object."),
]
NoLiquidity = Annotated[bool, Option("--no-liquidity", help="Start with empty books: no market maker.")]
AnyPorts = Annotated[bool, Option("--any-ports", help="Let the system choose every TCP port.")]
ReadyFile = Annotated[
    Path | None,
    Option(
        "--ready-file", metavar="FILE", help="Once all ports listen, write them and their logins as JSON."
    ),
]
