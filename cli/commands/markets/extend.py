"""`extend`: more periods of a series."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from ...batches.running import ask_many
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.options import date_order_option, every_option, ignored_yes_option, preview_option


@command(example="treestore extend sales --until 2027-06-30")
@click.argument("series")
@click.option("--until", metavar="DATE", required=True, help="Add the periods up to this day.")
@every_option
@preview_option
@ignored_yes_option
@date_order_option
def extend(cli: CliContext, series: str, until: str, every: Any, dry_run: bool) -> None:
    """Add periods to a series, each like the last but for its plan.

    It needs --every only if the periods so far do not show it. That is safe to repeat.
    """
    adding = partial(cli.team.extend_series, series, cli.day(until, "--until"), every)
    ask_many(cli, lambda is_dry: adding(dry_run=is_dry), dry_run)
