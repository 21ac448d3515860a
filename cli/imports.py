"""`import`: orders from a spreadsheet."""

from __future__ import annotations

import gc
import sys
from pathlib import Path

import click

from . import output
from .base import Command, Session, json_option, name_argument, notation_options, on_dates


@click.command(
    "import",
    cls=Command,
    example="""
        treestore import spx orders.csv --dry-run
        treestore import spx - --decimal point < orders.csv""",
)
@name_argument
@click.argument("file", type=click.Path(allow_dash=True, readable=False))
@click.option("--dry-run", is_flag=True, help="Show the total cost, and trade nothing.")
@click.option("--again", is_flag=True, help="Trade a file that was imported before.")
@click.option("--encoding", metavar="NAME", help="A text file's code page, such as cp1250.")
@click.option("--sheet", metavar="NAME", help="Which sheet of a workbook. A hidden one needs this.")
@notation_options
@json_option
@click.pass_obj
def import_orders(
    session: Session,
    name: str,
    file: str,
    dry_run: bool,
    again: bool,
    encoding: str | None,
    sheet: str | None,
) -> None:
    """Trade the orders in a CSV, TSV or xlsx file, all or none.

    The columns are trader, low, high and shares, and optionally key, max_cost and side (buy or
    sell). Negative shares sell too, and a sale may go short. With - as FILE, the orders come from
    standard input.
    """
    from contextlib import ExitStack

    from treestore import import_check, importing
    from treestore.market import book_of
    from treestore.sheets.orders import Fault, open_orders

    def report(fault: Fault) -> None:
        output.note(f"line {fault.line}, column {fault.column}: {fault.message}")

    market = session.market(name)
    book, source = book_of(market), sys.stdin.buffer if file == "-" else Path(file)
    reading = open_orders(
        source, dates=on_dates(market), notation=session.notation, encoding=encoding, sheet=sheet
    )
    with ExitStack() as stack:
        # At its usual pace the collector takes a fifth of the time, looking through live nodes.
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(100_000)
        with output.progress("Checking", counted=False):
            orders = stack.enter_context(reading)
            for line in orders.notes:
                output.note(line)
            checked = import_check.check(book, orders, again, report, output.note)
        with output.progress("Pricing" if dry_run else "Trading", checked.orders) as advance:
            done = importing.apply(
                book,
                orders,
                checked,
                dry_run=dry_run,
                again=again,
                progress=advance,
                note=output.note,
            )

    line = (
        f"{'Would trade' if dry_run else 'Traded'} {output.plural(done.traded, 'order')}, "
        f"at a total cost of {output.amount(done.cost)}."
    )
    if checked.repeats:
        line += f" Skipped {checked.repeats:,} with a repeated key."
    if earlier := done.skipped - checked.repeats:
        line += (
            f" Skipped {earlier:,} already traded; --again repeats those with no key of their own."
        )
    output.result(session, output.fields(done), line)
