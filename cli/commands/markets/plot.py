"""`plot`: the forecast as a picture."""

from __future__ import annotations

from pathlib import Path

import click

from treestore import Joint

from ...pictures import kind_of
from ...printing.outcomes import has_order
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.intervals import read_interval
from ...reading.options import name_argument, notation_options
from ...reading.views import read_focus, view_options


@command(
    example="""
        treestore plot spx forecast.png
        treestore plot spx history.svg --history
        treestore plot spx price.png --history --interval 4500 max"""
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
@view_options
@notation_options
def plot(
    cli: CliContext,
    name: str,
    file: Path,
    history: bool,
    interval: tuple[str, str] | None,
    log: bool | None,
) -> None:
    """Draw the forecast, or its history, to a PNG or SVG file.

    A joint market is drawn as its branches side by side, or as a heat map. With --on, one axis is
    drawn as a market of its own.
    """
    kind = kind_of(file)
    from ...pictures import branches, choices, forecast, frame, heat_map, prices, timeline

    focus = read_focus(cli, name, whole=not (history or interval))
    market, outcomes = focus.market, focus.outcomes
    now = focus.view.summary(log=log)  # which may refuse that scale
    if isinstance(outcomes, Joint):
        if now.grid:
            figure = heat_map.draw(market, outcomes, log)
        else:
            spans_powers = any(each.spans_powers for each in now.axes.values())
            figure = branches.draw(market, outcomes, now, spans_powers if log is None else log)
    elif interval:
        ends, _ = read_interval(cli, outcomes, *interval)
        figure = prices.of_interval(focus, *ends)
    elif has_order(outcomes):
        if log is None:  # the opening prices are drawn too
            log = now.spans_powers or focus.of(market.sandbox(0)).summary().spans_powers
        figure = (timeline if history else forecast).draw(focus, log)
    else:
        figure = prices.of_choices(focus) if history else choices.draw(focus)
    file.write_bytes(frame.render(figure, kind))
    cli.result({"file": str(file)}, f"Wrote {file}.")
