"""`history`: how the forecast moved."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ..printing import output, progress, tables
from ..printing.markets import readable
from ..reading.command import Command
from ..reading.options import csv_option, json_option, name_argument, notation_options
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore import Snapshot


@click.command(
    cls=Command,
    example="""
        treestore history spx
        treestore history spx 4500 max --points 10 --csv""",
)
@name_argument
@click.argument("ends", nargs=-1, metavar="[LOW HIGH]")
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
    of that interval.
    """
    from treestore import Snapshot

    if len(ends) not in (0, 2):
        raise click.UsageError("Give both LOW and HIGH, or neither.")
    market = session.market(name)
    start, end = ends or ("min", "max")
    (low, high), _ = session.interval(market, start, end, {})

    def quantile(place: int) -> Callable[[Snapshot], str]:
        return lambda s: readable([s.q10, s.median, s.q90])[place]

    brief: dict[str, Callable[[Snapshot], str]] = {
        "seq": lambda s: str(s.seq),
        "at (UTC)": lambda s: f"{s.at:%Y-%m-%d %H:%M:%S}",
        **{heading: quantile(place) for place, heading in enumerate(["10%", "median", "90%"])},
    }
    if ends:
        brief["price"] = lambda s: output.percent(s.price)
    with progress.watching() as watch:
        snapshots = market.history(points, low, high, by, progress=watch)
    tables.listing(session.form(csv), "history", Snapshot, snapshots, brief)
