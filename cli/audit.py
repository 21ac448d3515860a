"""`verify` and `rebuild`."""

from __future__ import annotations

import click

from . import output
from .base import Command, Session, json_option, name_argument, yes_option


@click.command(cls=Command, example="treestore verify spx")
@name_argument
@json_option
@click.pass_obj
def verify(session: Session, name: str) -> None:
    """Check the prices, positions and money against the trade log.

    Trading goes on meanwhile. The exit status is 1 if there is a problem.
    """
    from treestore.backstage import markets

    market = session.market(name)
    with output.progress("Checking nodes") as advance:
        problems = markets.verify(market, advance)
    session.failed = bool(problems)
    output.result(
        session, {"problems": problems}, "\n".join(problems) or f"{market.name} is sound."
    )
    if problems:
        output.note("`treestore rebuild` mends the tree, the positions and the totals.")


@click.command(cls=Command, example="treestore rebuild spx --yes")
@name_argument
@yes_option
@json_option
@click.pass_obj
def rebuild(session: Session, name: str, yes: bool) -> None:
    """Work out the prices and positions again from the trade log."""
    from treestore.backstage import markets

    market = session.market(name)
    trades = output.plural(market.info().trades, "trade")
    output.note(f"This rewrites {market.name} from its log of {trades}. Trading waits meanwhile.")
    output.confirm("Go ahead?", yes)
    with output.progress("Writing nodes") as advance:
        markets.rebuild(market, advance)
    output.result(session, {"name": market.name, "rebuilt": True}, f"Rebuilt {market.name}.")
