"""`list`, and how a market is described."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from . import output
from .base import Command, Session, json_option

if TYPE_CHECKING:
    from datetime import datetime

    from treestore import Edit, MarketInfo
    from treestore.backstage.markets import MarketFacts


def terms_of(market: MarketFacts) -> dict[str, Any]:
    from treestore.backstage.markets import terms

    return {
        "name": market.name,
        "title": market.title,
        **terms(market),
        "max_loss": market.max_loss,
        "fee": market.fee,
        "funded": market.funded,
    }


def describe(market: MarketFacts, info: MarketInfo) -> dict[str, Any]:
    return {**terms_of(market), **output.fields(info), "netted": market.netted}


def change(edit: Edit) -> str:
    def term(value: str | datetime | None) -> str:
        if not value:
            return "none"
        return f'"{value}"' if isinstance(value, str) else output.time(value)

    field = "closing time" if edit.field == "closes_at" else edit.field
    return f"{field} from {term(edit.before)} to {term(edit.after)}"


def maker_name(market: MarketFacts) -> str:
    return type(market.maker).__name__


def whole_range(market: MarketFacts) -> str:
    return output.interval(market.outcomes.low, market.outcomes.high)


@click.command("list", cls=Command, example="treestore list")
@click.option(
    "--status",
    type=click.Choice(["open", "closed", "resolved", "void"]),
    help="List only the markets with this status.",
)
@json_option
@click.pass_obj
def list_markets(session: Session, status: Any) -> None:
    """List the markets."""
    from treestore.backstage.markets import overview

    found = [pair for pair in overview(session.store) if status in (None, pair[1].status)]
    if session.json:
        print(output.to_json({"markets": [describe(*pair) for pair in found]}))
    elif status and not found:
        output.note(f"No market is {status}.")
    elif not found:
        output.note("There are no markets yet. Try `treestore create` or `treestore demo`.")
    else:
        output.table(
            ["name", "status", "maker", "range", "trades", "title"],
            (
                [m.name, info.status, maker_name(m), whole_range(m), f"{info.trades:,}", m.title]
                for m, info in found
            ),
        )
