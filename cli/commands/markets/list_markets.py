"""`list`: the markets."""

from __future__ import annotations

from types import SimpleNamespace as Row
from typing import TYPE_CHECKING, Any

from treestore import MarketInfo

from ...printing import output, tables
from ...printing.markets import describe, maker_name
from ...printing.outcomes import has_order, say_range
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.options import csv_option, series_option, status_option, tag_option

if TYPE_CHECKING:
    from treestore import MarketProperties

_FROM_INFO = (
    *("status", "outcome", "closes_at", "trades", "deals", "traders"),
    *("collected", "paid_out", "at_risk", "max_loss", "depth"),
)


@command("list", example="treestore list --status open --tag 2027")
@status_option
@tag_option
@series_option
@csv_option
def list_markets(cli: CliContext, status: Any, tag: str | None, series: str | None) -> None:
    """List the markets."""
    form = cli.form
    every = cli.store.overview(tag, count_traders=form != "table")
    only = series and series.strip()
    found = [(m, i) for m, i in every if status in (None, i.status) and only in (None, m.series)]
    if form == "json":
        print(output.to_json({"markets": [describe(*pair) for pair in found]}))
    elif form == "csv":
        columns = [
            "name",
            "title",
            "tags",
            "maker",
            "range",
            *_FROM_INFO,
            "opens_at",
            "series",
            "period",
        ]
        tables.csv_list(columns, (_row(*pair) for pair in found))
    elif found:
        rows = (
            [m.name, i.status, maker_name(m), say_range(m.outcomes), f"{i.deals:,}", m.title]
            for m, i in found
        )
        tables.table(["name", "status", "maker", "range", "deals", "title"], rows)
    elif status:
        output.note(f"No market{output.tagged(tag, series)} is {status}.")
    elif (tag, series) != (None, None):
        output.note(f"No market is{output.tagged(tag, series)}.")
    else:
        output.note("There are no markets yet. Try `treestore create` or `treestore demo`.")


def _row(market: MarketProperties, info: MarketInfo) -> Row:
    texts = {"name": market.name, "title": market.title, "tags": ", ".join(market.tags)}
    labels = {"series": market.series, "period": market.period}
    span = say_range(outcomes := market.outcomes)
    if has_order(outcomes):
        span = f"[{output.text(outcomes.low)}, {output.text(outcomes.high)})"
    return Row(**texts, **labels, maker=maker_name(market), range=span, **output.fields(info))
