"""`leaderboard` and `report`: who was right, and what, over many markets."""

from __future__ import annotations

import sys
from itertools import chain, islice
from math import exp
from pathlib import Path

import click

from treestore import Rank, Score

from ..pictures import kind_of
from ..printing import layout, output, progress, tables
from ..printing import scores as words
from ..reading.command import command
from ..reading.context import CliContext
from ..reading.options import csv_option, decimal_option, tag_option


@command(example="treestore leaderboard --tag 2027")
@tag_option
@csv_option
def leaderboard(cli: CliContext, tag: str | None) -> None:
    """Print each trader's profit over all the markets, best first.

    It is the sum of their standings. A market that is not settled counts at what cashing out would
    bring now.
    """
    with progress.watching() as watch:  # all the work comes before the first row
        ranked = cli.store.leaderboard(tag, progress=watch)
        first = list(islice(ranked, 1))
    if not first:
        output.note(f"Nobody has traded in any market{output.tagged(tag)}.")
    cli.listing("leaderboard", Rank, cli.named(chain(first, ranked)))


@command(
    example="""
        treestore report
        treestore report --tag 2027 --when 0.5 --plot calibration.png"""
)
@tag_option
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
def report(cli: CliContext, tag: str | None, when: str, plot: Path | None) -> None:
    """Say how good the resolved markets' forecasts were.

    With --csv, it prints each market's score.
    """
    from treestore import Report

    form, fraction = cli.form, cli.number(when, "--when")
    kind = plot and kind_of(plot)
    with progress.watching() as watch:
        scores = cli.store.scores(tag, fraction, progress=watch)
    heading, found = words.heading(len(scores), tag, float(fraction)), Report(scores)
    if not scores:
        output.note(f"No market{output.tagged(tag)} is resolved, so there is nothing to report.")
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
