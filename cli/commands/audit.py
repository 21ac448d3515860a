"""`verify` and `rebuild`."""

from __future__ import annotations

import click

from ..printing import output, progress
from ..reading.command import Command
from ..reading.options import json_option, name_argument, yes_option
from ..reading.session import Session


@click.command(cls=Command, example="treestore verify spx")
@name_argument
@json_option
@click.pass_obj
def verify(session: Session, name: str) -> None:
    """Check the prices, positions and money against the trade log.

    Trading goes on meanwhile. The exit status is 1 if there is a problem.
    """
    market = session.market(name)
    with progress.watching() as watch:
        problems = market.verify(progress=watch)
    session.failed = bool(problems)
    session.result({"problems": problems}, "\n".join(problems) or f"{market.name} is sound.")
    if problems:
        output.note("`treestore rebuild` mends the tree, the positions and the totals.")


@click.command(cls=Command, example="treestore rebuild spx --yes")
@name_argument
@yes_option
@json_option
@click.pass_obj
def rebuild(session: Session, name: str, yes: bool) -> None:
    """Work out the prices and positions again from the trade log."""
    market = session.market(name)
    trades = output.plural(market.info().trades, "trade")
    output.note(f"This rewrites {market.name} from its log of {trades}. Trading waits meanwhile.")
    output.confirm("Go ahead?", yes)
    with progress.watching() as watch:
        market.rebuild(progress=watch)
    session.result({"name": market.name, "rebuilt": True}, f"Rebuilt {market.name}.")
