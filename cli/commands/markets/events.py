"""`events`: what has been done to a market."""

from __future__ import annotations

from types import SimpleNamespace as Row
from typing import Any

import click

from treestore import Event

from ...printing import events as words
from ...printing import output, tables
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.options import csv_option, name_argument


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
        said = {"details": words.what(market.outcomes, e)}
        if form == "table":
            said["by"] = words.who(e, cli.name)
        return Row(**output.fields(e) | said)

    brief: tables.Brief = {
        "event": lambda r: str(r.number),
        "at (UTC)": lambda r: f"{r.at:%b %d %H:%M}",
        "trades": lambda r: str(r.trades),
        "kind": lambda r: r.kind,
        "details": lambda r: "; ".join(filter(None, [r.details, r.by and f"by {r.by}"])),
    }
    if follow:
        trades, so_far = market.info().trades, list(market.events(after))
        log = market.watch(trades, so_far[-1].number if so_far else after)
        coming = (row(each) for each in log if isinstance(each, Event))
        tables.live_listing(form, "events", Event, map(row, so_far), coming, brief)
    else:
        cli.listing("events", Event, map(row, market.events(after)), brief)
