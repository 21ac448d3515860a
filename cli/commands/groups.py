"""`treestore group`: who may see a private market."""

from __future__ import annotations

from types import SimpleNamespace as Row

import click

from ..reading.command import Group
from ..reading.context import CliContext
from ..reading.options import csv_option, ignored_yes_option


@click.group(cls=Group, example="treestore group list")
def group() -> None:
    """Keep markets to some of the members.

    Give a member their groups with `member edit`, and a market its group with `create` or `edit`.
    """


@group.command(example="treestore group add finance")
@click.argument("name", metavar="G")
def add(cli: CliContext, name: str) -> None:
    """Add a group, with nobody in it."""
    added = cli.team.add_group(name)
    cli.result({"name": added}, f"Added the group {added}.")


@group.command("list", example="treestore group list")
@csv_option
def list_groups(cli: CliContext) -> None:
    """Print every group, with its members."""

    def listed(traders: list[str]) -> list[str] | str:
        if cli.json:
            return traders
        return "; ".join(traders if cli.csv else map(cli.name, traders))

    rows = (Row(name=name, members=listed(each)) for name, each in cli.team.groups().items())
    cli.listing("groups", "name members", rows)


@group.command(example="treestore group remove finance")
@click.argument("name", metavar="G")
@ignored_yes_option
def remove(cli: CliContext, name: str) -> None:
    """Remove a group that has no markets."""
    cli.team.remove_group(name)
    cli.result({"name": name, "removed": True}, f"Removed the group {name}.")
