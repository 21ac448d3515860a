"""`history`: how the forecast moved."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from treestore.units.line import Line

from ..printing import layout, output, progress, tables
from ..printing.markets import grid_for, note_end_ticks
from ..reading.command import Command
from ..reading.intervals import read_interval
from ..reading.options import csv_option, json_option, name_argument, notation_options
from ..reading.session import Session

if TYPE_CHECKING:
    from datetime import datetime

    from treestore import Snapshot
    from treestore.units.grid import Grid

Cell = Callable[["Snapshot"], str]
_MOST_CHOICES = 4


class _Price(NamedTuple):
    """A row of a table or a CSV file, on choices. It has the columns of any other history."""

    seq: int
    at: datetime
    q10: None
    median: None
    q90: None
    price: float
    choice: str


@click.command(
    cls=Command,
    example="""
        treestore history spx
        treestore history spx 4500 max --points 10 --csv""",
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
@notation_options
@csv_option
@json_option
@click.pass_obj
def history(
    session: Session, name: str, ends: tuple[str, ...], points: int, by: Any, csv: bool
) -> None:
    """Print how the forecast moved, from the opening on.

    Each line has the median and the 80% range just after a deal, and with LOW and HIGH, the price
    of that interval. On choices it has their prices, or that of the one that you name.
    """
    from treestore import Snapshot

    market, form = session.market(name), session.form(csv)
    grid, interval = grid_for(market), (None, None)
    if len(ends) > 2 or (len(ends) == 1 and grid.has_order):
        raise click.UsageError("Give both LOW and HIGH, or neither.")
    if ends:
        interval, _ = read_interval(session, market, ends[0], ends[-1])
        note_end_ticks(grid, *interval)
    with progress.watching() as watch:
        snapshots = market.history(points, *interval, by, progress=watch)

    brief: dict[str, Cell] = {
        "seq": lambda s: str(s.seq),
        "at (UTC)": lambda s: f"{s.at:%Y-%m-%d %H:%M:%S}",
    }
    if isinstance(grid, Line):
        brief |= _quantiles(grid)
    elif not ends:
        brief |= _leaders(grid, snapshots)
    if ends:
        brief["price"] = lambda s: output.percent(s.price)
    if isinstance(grid, Line) and form == "table" and not sys.stdout.isatty():
        tables.listing(form, "history", Snapshot, (_with_ends_said(grid, s) for s in snapshots))
    elif grid.has_order or ends or form == "json" or (form == "table" and sys.stdout.isatty()):
        tables.listing(form, "history", Snapshot, snapshots, brief)
    else:
        prices = ((s, *each) for s in snapshots for each in s.prices.items())
        rows = (_Price(s.seq, s.at, None, None, None, price, choice) for s, choice, price in prices)
        tables.listing(form, "history", _Price, rows)


def _quantiles(grid: Line) -> dict[str, Cell]:
    from ..printing.forecasts import quantiles

    zone = " UTC" * (grid.kind.name == "times")  # which goes in the heading, to save room

    def cell(place: int) -> Cell:
        def words(s: Snapshot) -> str:
            ticks = [*map(grid.winning_tick, (s.q10, s.median, s.q90))]
            return quantiles(grid, ticks)[place].replace(zone, "")

        return words

    return {heading + zone: cell(place) for place, heading in enumerate(["10%", "median", "90%"])}


def _with_ends_said(grid: Line, snapshot: Snapshot) -> Snapshot:
    """A quantile in an end tick may be anywhere beyond it."""
    ticks = {name: grid.winning_tick(getattr(snapshot, name)) for name in ("q10", "median", "q90")}
    words: dict[str, Any] = {
        n: grid.say_tick(t) for n, t in ticks.items() if t in (0, grid.ticks - 1)
    }
    return replace(snapshot, **words)


def _leaders(grid: Grid, snapshots: list[Snapshot]) -> dict[str, Cell]:
    from treestore.charts.choices import leaders

    def cell(name: str) -> Cell:
        return lambda s: output.percent(s.prices[name])

    ticks = leaders([[*s.prices.values()] for s in snapshots], _MOST_CHOICES, None)
    names = [grid.kind.choices[tick] for tick in (ticks if grid.yes is None else [grid.yes])]
    # The space keeps a choice apart from the other columns, whatever it is called.
    return {f" {layout.brief_name(name, grid.kind.choices, 20)}": cell(name) for name in names}
