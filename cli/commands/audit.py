"""`verify` and `rebuild`."""

from __future__ import annotations

from contextlib import suppress

import click

from treestore import NotFound

from ..printing import output, progress
from ..reading.command import command
from ..reading.context import CliContext
from ..reading.options import name_argument, optional_name_argument, yes_option


@command(
    example="""
        treestore verify spx
        treestore verify --all"""
)
@optional_name_argument
@click.option("--all", "every", is_flag=True, help="Check every market.")
def verify(cli: CliContext, name: str | None, every: bool) -> None:
    """Check the prices, positions and money against the trade log.

    Trading goes on meanwhile. The exit status is 1 if there is a problem.
    """
    if (name is None) != every:
        raise click.UsageError("Give a market's NAME, or --all.")
    if name is None:
        count, problems = _verify_all(cli)
        more, sound = (
            {"markets": count},
            f"{output.plural(count, 'market')} checked, and all sound.",
        )
    else:
        market = cli.market(name)
        with progress.watching() as watch:
            problems = market.verify(progress=watch)
        more, sound = {}, f"{market.name} is sound."
    cli.failed = bool(problems)
    cli.result({"problems": problems, **more}, "\n".join(problems) or sound)
    if problems:
        output.note("`treestore rebuild` mends the tree, the positions and the totals.")


def _verify_all(cli: CliContext) -> tuple[int, list[str]]:
    names, problems = sorted(market.name for market in cli.store.markets()), list[str]()
    with progress.bar("Checking markets", len(names)) as advance:
        for done, name in enumerate(names, 1):
            with suppress(NotFound):  # deleted or renamed meanwhile
                problems += [f"{name}: {line}" for line in cli.store.market(name).verify()]
            advance(done)
    return len(names), problems


@command(example="treestore rebuild spx --yes")
@name_argument
@yes_option
def rebuild(cli: CliContext, name: str) -> None:
    """Work out the prices and positions again from the trade log."""
    market = cli.market(name)
    trades = output.plural(market.info().trades, "trade")
    output.note(f"This rewrites {market.name} from its log of {trades}. Trading waits meanwhile.")
    cli.confirm()
    with progress.watching() as watch:
        market.rebuild(progress=watch)
    cli.result({"name": market.name, "rebuilt": True}, f"Rebuilt {market.name}.")
