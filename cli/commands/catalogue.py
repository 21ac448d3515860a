"""`list`: the markets."""

from __future__ import annotations

import sys
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import click

from ..printing import output, tables
from ..printing.markets import describe, grid_for, maker_name
from ..reading.command import Command
from ..reading.options import csv_option, json_option, tag_option
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore import MarketInfo
    from treestore.market import MarketFacts

_FROM_INFO = (
    *("status", "outcome", "closes_at", "trades", "deals", "traders"),
    *("collected", "paid_out", "at_risk", "max_loss", "depth"),
)


@click.command("list", cls=Command, example="treestore list --status open --tag 2027")
@click.option(
    "--status",
    type=click.Choice(["open", "closed", "resolved", "void"]),
    help="List only the markets with this status.",
)
@tag_option
@csv_option
@json_option
@click.pass_obj
def list_markets(session: Session, status: Any, tag: str | None, csv: bool) -> None:
    """List the markets."""
    from treestore.market import MarketFacts
    from treestore.operations.catalogue import overview

    form = session.form(csv)
    every = overview(session.db, session.shared, tag, with_traders=form != "table")
    found = [(MarketFacts(each), info) for each, info in every if status in (None, info.status)]
    if form == "json":
        print(output.to_json({"markets": [describe(*pair) for pair in found]}))
    elif form == "csv":
        columns = ["name", "title", "tags", "maker", "range", *_FROM_INFO]
        tables.csv_list(columns, (_row(*pair) for pair in found))
    elif found:
        count = "deals" if sys.stdout.isatty() else "trades"  # which programs may be reading
        tables.table(
            ["name", "status", "maker", "range", count, "title"],
            (
                [m.name, i.status, maker_name(m), _range(m), f"{getattr(i, count):,}", m.title]
                for m, i in found
            ),
        )
    elif status:
        output.note(f"No market{output.tagged(tag)} is {status}.")
    elif tag is not None:
        output.note(f"No market is{output.tagged(tag)}.")
    else:
        output.note("There are no markets yet. Try `treestore create` or `treestore demo`.")


def _row(market: MarketFacts, info: MarketInfo) -> SimpleNamespace:
    texts = {"name": market.name, "title": market.title, "tags": ", ".join(market.tags)}
    return SimpleNamespace(
        **texts, maker=maker_name(market), range=_range(market), **output.fields(info)
    )


def _range(market: MarketFacts) -> str:
    grid, ends = grid_for(market), (market.outcomes.low, market.outcomes.high)
    if not grid.has_order:
        return grid.range
    return grid.say_span(*ends) if sys.stdout.isatty() else output.interval(*ends)
