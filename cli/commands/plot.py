"""`plot`: the forecast as a picture."""

from __future__ import annotations

from pathlib import Path

import click

from ..pictures import kind_of
from ..reading.command import Command
from ..reading.intervals import read_interval
from ..reading.options import json_option, name_argument, notation_options
from ..reading.session import Session


@click.command(
    cls=Command,
    example="""
        treestore plot spx forecast.png
        treestore plot spx history.svg --history
        treestore plot spx price.png --history --interval 4500 max""",
)
@name_argument
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--history",
    is_flag=True,
    help="Draw the median and the 80% range over time, or the likeliest choices.",
)
@click.option(
    "--interval",
    nargs=2,
    metavar="LOW HIGH",
    help="Draw the history of this interval's price, or of one choice's.",
)
@click.option(
    "--log/--no-log",
    default=None,
    help="Lay the outcomes out by powers of ten. Default: if the forecast spans several.",
)
@notation_options
@json_option
@click.pass_obj
def plot(
    session: Session,
    name: str,
    file: Path,
    history: bool,
    interval: tuple[str, str] | None,
    log: bool | None,
) -> None:
    """Draw the forecast, or its history, to a PNG or SVG file."""
    kind = kind_of(file)
    from treestore import Market
    from treestore.charts import scales

    from ..pictures import choices, forecast, frame, prices, timeline

    market = session.stored(name)
    grid = market.definition.grid
    if log:
        scales.first_positive(grid)  # which may refuse
    if interval:
        ends, _ = read_interval(session, Market(market), *interval)
        figure = prices.of_interval(market, *grid.interval(*ends))
    elif grid.has_order:
        log = scales.plot_calls_for_log(market) if log is None else log
        figure = (timeline if history else forecast).draw(market, log)
    else:
        figure = prices.of_choices(market) if history else choices.draw(market)
    file.write_bytes(frame.render(figure, kind))
    session.result({"file": str(file)}, f"Wrote {file}.")
