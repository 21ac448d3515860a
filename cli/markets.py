"""`list`, and how a market is described."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from . import output
from .base import Command, Session, json_option

if TYPE_CHECKING:
    from treestore import Market, MarketInfo


def describe(market: Market, info: MarketInfo) -> dict[str, Any]:
    from treestore.backstage.markets import terms

    return {
        "name": market.name,
        "title": market.title,
        **terms(market),
        "max_loss": market.max_loss,
        "fee": market.fee,
        "funded": market.funded,
        **output.fields(info),
        "netted": market.netted,
    }


def maker_name(market: Market) -> str:
    return type(market.maker).__name__


def whole_range(market: Market) -> str:
    return output.interval(market.outcomes.low, market.outcomes.high)


@click.command("list", cls=Command, example="treestore list")
@json_option
@click.pass_obj
def list_markets(session: Session) -> None:
    """List the markets."""
    found = [(market, market.info()) for market in session.store.markets()]
    if session.json:
        print(output.to_json({"markets": [describe(*pair) for pair in found]}))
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
