"""`history`: how the forecast moved."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace as Row
from typing import Any

import click

from treestore import Outcomes, Snapshot

from ...printing import layout, output, progress
from ...printing.choices import leaders
from ...printing.forecasts import quantiles
from ...printing.outcomes import choices_of, end_of, has_order, note_end_ticks, say_quantile, yes_of
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.intervals import read_interval
from ...reading.options import csv_option, name_argument, notation_options
from ...reading.views import read_focus, view_options

Cell = Callable[["Snapshot"], str]
_MOST_CHOICES = 4


@command(
    example="""
        treestore history spx
        treestore history spx 4500 max --points 10 --csv"""
)
@name_argument
@click.argument("ends", nargs=-1, metavar="[LOW HIGH | CHOICE]")
@click.option(
    "--points",
    type=int,
    default=100,
    metavar="N",
    help="The most lines to print, from 2 to 10,000. Default: 100.",
)
@click.option(
    "--by",
    type=click.Choice(["trades", "time"]),
    default="trades",
    help="Spread the lines evenly over the deals that were made, or over time. Default: trades.",
)
@view_options
@notation_options
@csv_option
def history(cli: CliContext, name: str, ends: tuple[str, ...], points: int, by: Any) -> None:
    """Print how the forecast moved, from the opening on.

    Each line has the median and the 80% range just after a deal, and with LOW and HIGH, the price
    of that interval. On choices it has their prices, or that of the one that you name.
    """
    focus, form = read_focus(cli, name), cli.form
    outcomes, interval = focus.outcomes, (None, None)
    if len(ends) > 2 or (len(ends) == 1 and has_order(outcomes)):
        raise click.UsageError("Give both LOW and HIGH, or neither.")
    if ends:
        interval, _ = read_interval(cli, outcomes, ends[0], ends[-1])
        note_end_ticks(outcomes, *interval)
    with progress.watching() as watch:
        snapshots = focus.view.history(points, *interval, by, progress=watch)

    brief: dict[str, Cell] = {
        "seq": lambda s: str(s.seq),
        "at (UTC)": lambda s: f"{s.at:%Y-%m-%d %H:%M:%S}",
    }
    if has_order(outcomes):
        brief |= _quantiles(outcomes)
    elif not ends:
        brief |= _leaders(outcomes, snapshots)
    if ends:
        brief["price"] = lambda s: output.percent(s.price)
    if has_order(outcomes) and form == "table" and not sys.stdout.isatty():
        cli.listing("history", Snapshot, (_with_ends_said(outcomes, s) for s in snapshots))
    elif has_order(outcomes) or ends or form == "json" or (form == "table" and sys.stdout.isatty()):
        cli.listing("history", Snapshot, snapshots, brief)
    else:
        prices = ((output.fields(s), *each) for s in snapshots for each in s.prices.items())
        rows = (Row(**seen | {"price": price, "choice": choice}) for seen, choice, price in prices)
        cli.listing("history", "seq at q10 median q90 price choice", rows)


def _quantiles(outcomes: Outcomes) -> dict[str, Cell]:
    zone = " UTC" * (outcomes.kind == "times")  # which goes in the heading, to save room

    def cell(place: int) -> Cell:
        return lambda s: quantiles(outcomes, s)[place].replace(zone, "")

    return {heading + zone: cell(place) for place, heading in enumerate(["10%", "median", "90%"])}


def _with_ends_said(outcomes: Outcomes, snapshot: Snapshot) -> Snapshot:
    """A quantile in an end tick may be anywhere beyond it."""
    values = {name: getattr(snapshot, name) for name in ("q10", "median", "q90")}
    words: dict[str, Any] = {
        name: say_quantile(outcomes, x) for name, x in values.items() if end_of(outcomes, x)
    }
    return replace(snapshot, **words)


def _leaders(outcomes: Outcomes, snapshots: list[Snapshot]) -> dict[str, Cell]:
    def cell(name: str) -> Cell:
        return lambda s: output.percent(s.prices[name])

    yes = yes_of(outcomes)
    names = [yes] if yes else leaders([s.prices for s in snapshots], _MOST_CHOICES, None)
    # The space keeps a choice apart from the other columns, whatever it is called.
    return {f" {layout.brief_name(name, choices_of(outcomes), 20)}": cell(name) for name in names}
