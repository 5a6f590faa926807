"""`cfe-gateway decode`."""

import os
import sys
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from cfe_gateway.cli.errors import fail

UNREADABLE = 2


def decode(
    file: Annotated[
        str, Argument(metavar="FILE", help="Hex, raw bytes, a capture or a FIX log; - for stdin.")
    ],
    form: Annotated[
        Literal["hex", "raw", "pcap", "log"] | None,
        Option("--format", case_sensitive=False, help="What the file is, if its content misleads."),
    ] = None,
    protocol: Annotated[
        Literal["boe", "fix", "pitch", "top", "options"] | None,
        Option("--protocol", case_sensitive=False, help="Look for this protocol alone."),
    ] = None,
    brief: Annotated[bool, Option("--brief", help="One line a message.")] = False,
    as_json: Annotated[bool, Option("--json", help="One JSON object a line.")] = False,
    problems: Annotated[bool, Option("--problems", help="Show only refusals and damage.")] = False,
    no_check: Annotated[bool, Option("--no-check", help="Do not look for refusals.")] = False,
    config: Annotated[
        Path | None, Option("--config", metavar="FILE", help="Check against this file's ports and products.")
    ] = None,
    day: Annotated[
        str | None, Option("--date", metavar="YYYY-MM-DD", help="The day of the messages, if not their own.")
    ] = None,
    strict: Annotated[bool, Option("--strict", help="Exit 1 if there is a refusal or damage.")] = False,
) -> None:
    """Print BOEv3, FIX, PITCH and TOP messages readably, and say what CFE would refuse."""
    from cfe_gateway.config.reading import ConfigError, read_config
    from cfe_gateway.decode import output
    from cfe_gateway.decode.check.checker import Checker
    from cfe_gateway.decode.reader import Totals, read_messages
    from cfe_gateway.decode.records import Unreadable

    name = "standard input" if file == "-" else output.printable(file)
    render = output.as_json if as_json else output.on_one_line if brief else output.in_full
    totals = Totals()
    try:
        checker = (
            None if no_check else Checker(date.today(), read_config(config) if config else None, _day(day))
        )
        for item in read_messages(_chunks(file), checker, form, protocol):
            if totals.add(item) or not problems:
                print(render(item))
        if not totals.messages:
            raise Unreadable(
                "no BOEv3, FIX, PITCH or TOP message found. --format says what the file is; "
                "tcpdump shows binary messages with -X or -w, not -A"
            )
        print(output.summary_as_json(totals) if as_json else output.summary(totals), flush=True)
    except ConfigError as error:
        fail(error, UNREADABLE)
    except Unreadable as error:
        fail(f"{name}: {error}", UNREADABLE)
    except BrokenPipeError:  # as from `| head`; the flush at exit must not fail too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        fail(f"{name}: {error.strerror}", UNREADABLE)
    if strict and (totals.refused or totals.damaged):
        raise typer.Exit(1)


def _chunks(file: str) -> Iterator[bytes]:
    with open(file, "rb") if file != "-" else sys.stdin.buffer as stream:
        read = getattr(stream, "read1", stream.read)  # a pipe's bytes are taken as they come
        while chunk := read(65_536):
            yield chunk
            sys.stdout.flush()  # the next read may wait


def _day(text: str | None) -> date | None:
    from cfe_gateway.engine.day.times import read_time
    from cfe_gateway.engine.products.chicago import chicago_date

    try:
        return None if text is None else chicago_date(read_time(text, time.time_ns()))
    except ValueError:
        fail(f"--date: {text!a} is not a date such as 2026-03-02", UNREADABLE)
