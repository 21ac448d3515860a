"""`comments`, `digest` and `channel`: what members say, and what they are told."""

from __future__ import annotations

import sys
from types import SimpleNamespace as Row

import click

from treestore import InvalidInput

from ..printing import layout, output
from ..reading.command import Group, command
from ..reading.context import CliContext
from ..reading.options import csv_option, ignored_yes_option, name_argument, tag_option


@command(example="treestore comments spx")
@name_argument
@csv_option
def comments(cli: CliContext, name: str) -> None:
    """Print a market's comments, with the reasons given for deals.

    They have their writers' names, even in an anonymous market.
    """
    from treestore.team import Comment

    found = cli.team.comments(cli.market(name).name)
    if cli.form != "table":
        cli.listing("comments", Comment, found)
        return
    for each in found:
        why = f", on deal {each.deal}" * bool(each.deal) + " (edited)" * bool(each.edited_at)
        print(f"{each.id}. {each.name}, {output.time(each.at)}{why}")
        lines = "\n".join(layout.INDENT + line for line in each.text.expandtabs(4).splitlines())
        print(layout.wrap(lines, layout.columns(sys.stdout), layout.INDENT))
    if not found:
        output.note("There are no comments yet.")


@command(
    example="""
        treestore digest --tag sales
        treestore digest --send"""
)
@tag_option
@click.option("--group", metavar="G", help="Take this group's markets, and not those for everyone.")
@click.option("--send", is_flag=True, help="Mail each member their own, or each in that group.")
def digest(cli: CliContext, tag: str | None, group: str | None, send: bool) -> None:
    """Print the week's new questions, moves, closings and results.

    The server mails each member theirs on Mondays, if it has $TREESTORE_SMTP_URL.
    """
    team = cli.team
    if not send:
        text = team.digest(tag, group)
        print(output.to_json({"text": text}) if cli.json else text.rstrip() or "There is no news.")
        return
    if not team.has_mail:
        raise InvalidInput("nothing was sent; set TREESTORE_SMTP_URL and TREESTORE_MAIL_FROM")
    readers, sent = team.queue_digest(tag, group), team.send_mail(links=False)
    failures = [each for each in team.failures() if each.to == "mail"]
    cli.result(
        {"members": readers, "sent": sent},
        f"Queued the digest for {output.plural(readers, 'member')}, and sent "
        f"{output.plural(sent, 'mail')}. Someone with no news gets none.",
    )
    for each in failures:
        output.note(f"{each.name or 'Mail'}: {each.error}. The server will try again.")
    cli.failed = any(each.name is None for each in failures)


@click.group(cls=Group, example="treestore channel list")
def channel() -> None:
    """Tell chat channels of new questions, large moves and results."""


@channel.command(example="treestore channel add slack://T111/B222/xyz")
@click.argument("url")
@click.option("--group", metavar="G", help="Tell it of this group's markets, and of no others.")
def add(cli: CliContext, url: str, group: str | None) -> None:
    """Add a channel, by its URL in Apprise.

    The URL is a secret. With - it is read from standard input, and so stays out of your history.
    """
    made = cli.team.add_channel(sys.stdin.readline() if url == "-" else url, group)
    whose = f"the group {made.group}'s markets" if made.group else "the markets for everyone"
    cli.result(
        output.fields(made),
        f"Channel {made.id}, on {made.service}, will hear of {whose}, while a server runs.",
    )


@channel.command("list", example="treestore channel list")
@csv_option
def list_channels(cli: CliContext) -> None:
    """Print every channel, and why it is failing if it is."""
    rows = (Row(**output.fields(each)) for each in cli.team.channels())
    cli.listing("channels", "id service group added_at error", rows)


@channel.command(example="treestore channel remove 1")
@click.argument("id", type=int)
@ignored_yes_option
def remove(cli: CliContext, id: int) -> None:
    """Remove a channel, and drop what it had yet to hear."""
    cli.team.remove_channel(id)
    cli.result({"id": id, "removed": True}, f"Removed channel {id}.")
