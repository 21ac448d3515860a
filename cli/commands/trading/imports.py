"""`import`: orders from a spreadsheet."""

from __future__ import annotations

import gc
import sys
from typing import Any

import click

from treestore import InvalidInput

from ...printing import output, progress
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.options import file_options, name_argument, notation_options


@command(
    "import",
    example="""
        treestore import spx orders.csv --dry-run
        treestore import spx - --decimal point < orders.csv""",
)
@name_argument
@click.argument("file", type=click.Path(allow_dash=True, readable=False))
@click.option("--dry-run", is_flag=True, help="Show the total cost, and trade nothing.")
@click.option("--again", is_flag=True, help="Trade the file even if it was imported before.")
@file_options
@notation_options
def import_orders(cli: CliContext, /, name: str, file: str, **options: Any) -> None:
    """Trade the orders in a CSV, TSV or xlsx file, all or none.

    The columns are trader, low, high and shares, and optionally key, max_cost and side (buy or
    sell). Negative shares sell too, even if the trader does not hold them. A trader may be a
    member's name. With - as FILE, the orders come from standard input.

    On a joint market, each axis has a column under its own name, or AXIS low and AXIS high.
    """
    market, source = cli.market(name), sys.stdin.buffer if file == "-" else file
    # At its usual pace the collector takes a fifth of the time, looking through live nodes.
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        with progress.watching(trading="Pricing" if options["dry_run"] else "Trading") as watch:
            done = cli.team.import_orders(
                market.name, source, progress=watch, **options, **cli.styles
            )
    except InvalidInput as refusal:  # whose verdict goes last, where the eye falls
        verdict, *faults = str(refusal).split("\n")
        for fault in faults:
            output.note(fault)
        raise InvalidInput(verdict) from None
    finally:
        gc.set_threshold(*usual)

    line = (
        f"{'Would trade' if done.dry_run else 'Traded'} {output.plural(done.traded, 'order')}, "
        f"at a total cost of {output.amount(done.cost)}."
    )
    if done.repeats:
        line += f" Skipped {done.repeats:,} with a repeated key."
    if earlier := done.skipped - done.repeats:
        line += (
            f" Skipped {earlier:,} already traded; --again repeats those with no key of their own."
        )
    cli.result(output.fields(done), line)
