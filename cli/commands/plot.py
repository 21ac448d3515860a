"""`plot`: the forecast as a picture."""

from __future__ import annotations

from pathlib import Path

import click

from treestore.errors import InvalidInput

from ..pictures import require_matplotlib
from ..reading.command import Command
from ..reading.options import json_option, name_argument
from ..reading.session import Session


@click.command(
    cls=Command,
    example="""
        treestore plot spx forecast.png
        treestore plot spx history.svg --history""",
)
@name_argument
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--history", is_flag=True, help="Draw the median and the 80% range over time.")
@click.option(
    "--log/--no-log",
    default=None,
    help="Lay the outcomes out by powers of ten. Default: if the forecast spans several.",
)
@json_option
@click.pass_obj
def plot(session: Session, name: str, file: Path, history: bool, log: bool | None) -> None:
    """Draw the forecast, or its history, to a PNG or SVG file."""
    kind = file.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg"):
        raise InvalidInput(f"{file.name!r} must end in .png or .svg")
    require_matplotlib()
    from treestore.charts.scales import plot_calls_for_log

    from ..pictures import forecast, frame, timeline

    market = session.stored(name)
    log = plot_calls_for_log(market) if log is None else log
    figure = (timeline if history else forecast).draw(market, log)
    file.write_bytes(frame.render(figure, kind))
    session.result({"file": str(file)}, f"Wrote {file}.")
