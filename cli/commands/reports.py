"""`forecasts`, `leaderboard` and `report`: what is forecast, and who and what was right."""

from __future__ import annotations

import sys
from datetime import datetime
from itertools import chain, islice
from math import exp
from pathlib import Path
from types import SimpleNamespace as Row
from typing import Any

import click

from treestore import Forecast, Rank, Score

from ..pictures import kind_of
from ..printing import layout, output, progress, tables
from ..printing import scores as words
from ..reading.command import command
from ..reading.context import CliContext
from ..reading.options import csv_option, decimal_option, series_option, status_option, tag_option


@command(example="treestore forecasts --series sales --csv")
@status_option
@tag_option
@series_option
@csv_option
def forecasts(cli: CliContext, status: Any, tag: str | None, series: str | None) -> None:
    """Print each market's forecast, as one table.

    The outcome has an 80% chance of lying from low to high. The change is of the median, or of the
    favourite's chance, over seven days.
    """
    from treestore.text import forecasts_csv

    form, found = cli.form, cli.store.forecasts(status, tag, series)
    if form == "csv":
        sys.stdout.flush()
        sys.stdout.buffer.write(forecasts_csv(found))
    elif form == "json":
        tables.json_list("forecasts", found)
    elif rows := [*map(_in_brief, found)]:
        tables.table(["market", "status", "forecast", "change", "plan", "outcome", "traders"], rows)
    else:
        output.note(f"There is no {f'{status} ' * bool(status)}market{output.tagged(tag, series)}.")


def _short(value: Any) -> str:
    return output.time(value) if isinstance(value, datetime) else output.text(value)


def _in_brief(row: Forecast) -> list[str]:
    if row.chance is None:
        said, style = f"{_short(row.median)} ({_short(row.low)} to {_short(row.high)})", "+,f"
    else:
        said, style = f"{row.favourite} ({row.chance:.0%})", "+.0%"
    change = format(row.change, style) if row.change else ""
    name = row.market + f" ({row.axis})" * bool(row.axis)
    return [
        name,
        row.status,
        said,
        change,
        _short(row.plan),
        _short(row.outcome),
        f"{row.traders:,}",
    ]


@command(example="treestore leaderboard --tag 2027")
@tag_option
@csv_option
def leaderboard(cli: CliContext, tag: str | None) -> None:
    """Print each trader's profit over all the markets, best first.

    It is the sum of their standings. A market that is not settled counts at what cashing out would
    bring now. What no outcome can now undo is banked, and the rest is at risk.
    """
    with progress.watching() as watch:  # all the work comes before the first row
        ranked = cli.store.leaderboard(tag, progress=watch)
        first = list(islice(ranked, 1))
    if not first:
        output.note(f"Nobody has traded in any market{output.tagged(tag)}.")
    if cli.form == "table":
        return cli.listing("leaderboard", Rank, cli.named(chain(first, ranked)))
    rows = (Row(**output.fields(each), name=cli.name(each.trader)) for each in chain(first, ranked))
    return cli.listing("leaderboard", " ".join([*output.columns_of(Rank), "name"]), rows)


@command(
    example="""
        treestore report
        treestore report --tag 2027 --when 0.5 --plot calibration.png
        treestore report --series sales --before 7d --csv"""
)
@tag_option
@series_option
@click.option(
    "--before",
    metavar="DURATION",
    help="Score the forecasts this long before trading ended, as 7d.",
)
@click.option(
    "--when",
    metavar="F",
    default="1",
    help="Score the forecasts at this fraction of the time from each market's opening to its last "
    "counted trade. Default: 1.",
)
@click.option(
    "--plot",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also draw a calibration plot, to a PNG or SVG file.",
)
@decimal_option
@csv_option
def report(
    cli: CliContext,
    tag: str | None,
    series: str | None,
    before: str | None,
    when: str,
    plot: Path | None,
) -> None:
    """Say how good the resolved markets' forecasts were.

    Where they have a plan, it says whether the median beat that. With --csv, it prints each
    market's score, outcome, median and plan.
    """
    from treestore import Report

    form, fraction = cli.form, cli.number(when, "--when")
    kind = plot and kind_of(plot)
    ahead: Any = None if before is None else cli.values(on="times").size(before, "--before")
    with progress.watching() as watch:
        scores = cli.store.scores(tag, fraction, series=series, before=ahead, progress=watch)
    which, found = output.tagged(tag, series), Report(scores)
    heading = words.heading(len(scores), which, float(fraction), before)
    if late := before and len(cli.store.markets("resolved", tag, series)) - len(scores):
        output.note(f"Left out {output.plural(late, 'market')} that had not opened by then.")
    if not scores:
        output.note(
            f"No{' other' * bool(late)} market{which} is resolved, so there is nothing to report."
        )
    elif plot and kind:
        from ..pictures import calibration as picture
        from ..pictures import frame

        plot.write_bytes(frame.render(picture.draw(found, heading), kind))
        output.note(f"Wrote {plot}.")

    if form == "csv":
        cli.listing("scores", Score, scores)
    elif form == "json":
        ranges = [output.fields(found.coverage(chance)) for chance in words.RANGES]
        data: dict[str, object] = {"tag": tag, "when": fraction, "markets": len(scores)}
        better = found.improvement and output.fields(found.improvement)
        data |= {"ranges": ranges, "improvement": better}
        data |= {"scores": [*map(output.fields, scores)], "choices": None}
        if choices := found.choices:
            pools = [*map(output.fields, choices.pools)]
            data["choices"] = {**output.fields(choices), "pools": pools}
        plans = found.plans
        data["plans"] = plans and {
            **output.fields(plans),
            "series": [*map(output.fields, plans.series)],
        }
        print(output.to_json(data))
    elif scores:
        text = "\n\n".join([f"{heading}.", *words.findings(found), ""])
        print(layout.wrap(text, min(layout.columns(sys.stdout), 100)), end="")
        rows = (
            [
                *(s.market, output.percent(s.probability), words.times(exp(s.gain))),
                "" if s.rank is None else f"{s.rank:.0%}",
            ]
            for s in scores
        )
        tables.table(["market", "outcome's price", "times its opening", "rank"], rows)
