"""`edit` and `delete`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from treestore import Outcomes

from ...printing import output
from ...printing.events import change
from ...printing.markets import describe, rules_of
from ...reading.command import command
from ...reading.context import CliContext
from ...reading.options import name_argument, notation_options, yes_option
from ...reading.rules import rule_options, take_rules


@command(example="treestore edit spx --title 'S&P 500 close' --closes-at never")
@name_argument
@click.option("--name", "new_name", metavar="N", help="A new name. The old one is then free.")
@click.option("--title", metavar="T", help="A new title, or '' for none.")
@click.option("--details", metavar="TEXT", help="How the question will be judged, or '' for none.")
@click.option(
    "--closes-at",
    metavar="TIME|never",
    help="A new closing time, as in '2027-03-31 17:00 UTC', or none.",
)
@click.option("--opens-at", metavar="TIME|now", help="A new opening time, while it is scheduled.")
@click.option("--plan", metavar="X", help="The official figure, or '' for none.")
@click.option("--series", metavar="S", help="The series that it is in, or '' for none.")
@click.option("--period", metavar="DATE", help="Its period there, or '' for none.")
@click.option(
    "--tag",
    "tags",
    metavar="T",
    multiple=True,
    help="Replace its tags. Give it once for each, or '' for none.",
)
@click.option("--rename-choice", nargs=2, metavar="OLD NEW", help="Mend a choice's name.")
@click.option("--funded", is_flag=True, help="Before any trade, let it be traded on the page.")
@click.option("--netted", is_flag=True, help="Before any trade, let traders sell any part.")
@rule_options
@notation_options
def edit(
    cli: CliContext,
    /,
    name: str,
    new_name: str | None,
    closes_at: str | None,
    tags: tuple[str, ...],
    **given: Any,
) -> None:
    """Change a market's wording, its times, its plan, or who sees and runs it.

    The earlier ones stay on record, and `show` lists them. The status does not change.
    """
    changes, given = take_rules(given), {"name": new_name, **given, "closes_at": closes_at}
    changes |= {field: each for field, each in given.items() if each not in (None, False)}
    if tags:
        changes["tags"] = [tag for tag in tags if tag.strip()]
    if not changes:
        raise click.UsageError("Give something to change, such as --title or --closes-at.")
    if closes_at is not None:
        time = None if closes_at.strip().lower() == "never" else closes_at
        changes["closes_at"] = cli.time(time, "--closes-at")
    market = cli.market(name)
    changes |= _read_others(cli, market.outcomes, changes)
    earlier = len(market.edits())
    ruled = cli.team.edit(market.name, **changes)
    market = cli.store.market(ruled.name)
    info, made = market.info(), market.edits()[earlier:]
    if "closes_at" in changes and info.status == "closed":
        output.note(f"{market.name} is still closed. `treestore reopen` resumes trading.")
    lines = [f"Changed the {change(each)}." for each in made] or ["Nothing was different."]
    cli.result(describe(market, info) | rules_of(ruled), "\n".join(lines))


def _read_others(cli: CliContext, outcomes: Outcomes, typed: dict[str, Any]) -> dict[str, Any]:
    readers: dict[str, Callable[[str], object]] = {
        "opens_at": lambda text: None if text.lower() == "now" else cli.time(text, "--opens-at"),
        "plan": lambda text: cli.point(text, "--plan", outcomes),
        "period": lambda text: cli.day(text, "--period"),
        "series": str,
    }
    texts = {field: typed[field].strip() for field in readers if field in typed}
    return {field: readers[field](text) if text else None for field, text in texts.items()}


@command(
    example="""
        treestore create oops --from 0 --to 1
        treestore delete oops --yes"""
)
@name_argument
@yes_option
def delete(cli: CliContext, name: str) -> None:
    """Remove a market that has no trades, and free its name."""
    market = cli.market(name)
    if not market.info().trades:  # or it will be refused
        cli.confirm(f"Delete {market.name}? It has no trades.")
    cli.store.delete_market(market.name)
    cli.result({"name": market.name, "deleted": True}, f"Deleted {market.name}.")
