"""`events`: what has been done to a market."""

from __future__ import annotations

from datetime import datetime
from typing import Any, NamedTuple

import click

from treestore import Event

from ...printing import events as words
from ...printing import tables
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.options import csv_option, name_argument


class _Row(NamedTuple):
    number: int
    at: datetime
    trades: int
    kind: str
    details: str


@command(example="treestore events spx")
@name_argument
@click.option(
    "--after", metavar="N", type=click.IntRange(0), default=0, help="Start after this event."
)
@click.option("--follow", is_flag=True, help="Go on printing events as they come, until Ctrl-C.")
@csv_option
def events(cli: CliContext, name: str, after: int, follow: bool) -> None:
    """Print each edit, close, deepening, rule-out and settlement.

    Each line says how many trades came before it.
    """
    market, form = cli.market(name), cli.form

    def row(e: Event) -> Any:
        if form == "json":
            return e
        return _Row(e.number, e.at, e.trades, e.kind, words.what(market.outcomes, e))

    brief: tables.Brief = {
        "event": lambda r: str(r.number),
        "at (UTC)": lambda r: f"{r.at:%b %d %H:%M}",
        "trades": lambda r: str(r.trades),
        "kind": lambda r: r.kind,
        "details": lambda r: r.details,
    }
    if follow:
        trades, so_far = market.info().trades, list(market.events(after))
        log = market.watch(trades, so_far[-1].number if so_far else after)
        coming = (row(each) for each in log if isinstance(each, Event))
        tables.live_listing(form, "events", _Row, map(row, so_far), coming, brief)
    else:
        cli.listing("events", _Row, map(row, market.events(after)), brief)
