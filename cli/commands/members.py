"""`treestore member`: who may sign in to the server."""

from __future__ import annotations

import sys
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace as Row
from typing import TYPE_CHECKING, Any

import click

from ..printing import output, tables
from ..reading.command import Group, stacked
from ..reading.context import CliContext
from ..reading.options import (
    csv_option,
    decimal_option,
    file_options,
    ignored_yes_option,
    public_url_option,
    yes_option,
)

if TYPE_CHECKING:
    from treestore.team import Invitation, Member, Newcomer

_NOTHING = Decimal("0.000000")
_site_option = public_url_option("Start the link with this. Default: the last server's address.")
_place_options = stacked(
    click.option("--email", metavar="E", help="Their address, for mail and for OpenID Connect."),
    click.option(
        "--role",
        type=click.Choice(["viewer", "member", "author", "admin"], case_sensitive=False),
        help="A viewer reads, a member trades too, an author asks, and an admin manages.",
    ),
    click.option(
        "--group",
        "groups",
        metavar="G",
        multiple=True,
        help="Give each group that they are in.",
    ),
)


def _place(email: str | None, role: str | None, groups: tuple[str, ...]) -> dict[str, Any]:
    """Only what was given."""
    given = {
        "email": email,
        "role": role,
        "groups": [*filter(str.strip, groups)] if groups else None,
    }
    return {field: each for field, each in given.items() if each is not None}


@click.group(cls=Group, example="treestore member list")
def member() -> None:
    """Let people and programs sign in to the server.

    A member has a name, which the others see, and trades under a random id. NAME may be either.
    """


@member.command(
    example="""
        treestore member add "Desk One" --credit 1000 --role author
        treestore member add --file team.csv --credit 1000 --csv"""
)
@click.argument("name", required=False)
@click.option(
    "--file",
    "file",
    metavar="SHEET",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    help="Add everyone in a CSV or xlsx file, all or none. It has a name column, and may have "
    "email, role and groups.",
)
@click.option("--credit", metavar="X", help="Deposit this much for each new member.")
@click.option(
    "--readmit", is_flag=True, help="Let those in SHEET who were removed or erased back in."
)
@_place_options
@_site_option
@file_options
@decimal_option
@csv_option
def add(
    cli: CliContext,
    name: str | None,
    file: Path | None,
    credit: str | None,
    readmit: bool,
    public_url: str | None,
    encoding: str | None,
    sheet: str | None,
    **given: Any,
) -> None:
    """Add a member, and print a link that signs them in.

    The link works once, within 7 days. A server that sends mail also invites whoever has an
    address. A member who was removed comes back to their own account,
    with no more credit. A file is safe to run again: it skips those who are members, under that
    name or a later one, and without --readmit, those who were removed.
    """
    from treestore.team import read_members

    if (name is None) == (file is None):
        raise click.UsageError("Give NAME or --file, and not both.")
    form, place = cli.form, _place(**given)
    if file and "email" in place:
        raise click.UsageError("With --file, give the addresses in a column called email.")
    money = None if credit is None else cli.number(credit, "--credit")
    if file:
        people, notes = read_members(
            sys.stdin.buffer if str(file) == "-" else file, encoding, sheet
        )
        for note in notes:
            output.note(note)
        people = [_with_options(each, place) for each in people]
        made = cli.team.add_many(people, money, readmit=readmit, public_url=public_url)
    else:
        made = [cli.team.add(str(name), money, **place, public_url=public_url)]
    _note_who_was_known(made)
    invited = [each for each in made if each.link]
    if not (file or cli.csv):
        _invite(cli, invited[0])
    elif form == "table":
        for each in invited:  # a link that was folded could not be copied
            print(f"{each.link}  {each.name}")
    else:
        emails = {each.trader: each.email for each in cli.team.members()}
        rows = (Row(**vars(_as_row(each)), email=emails[str(each.trader)]) for each in invited)
        cli.listing("members", "name trader link email", rows)


def _with_options(newcomer: Newcomer, place: dict[str, Any]) -> Newcomer:
    """They are in the groups of both. A role in the sheet and another in --role is refused."""
    if newcomer.role not in ("member", role := place.get("role", newcomer.role)):
        raise click.UsageError(f"The sheet makes {newcomer.name} a {newcomer.role}; drop --role.")
    return replace(newcomer, role=role, groups=[*newcomer.groups, *place.get("groups", ())])


def _note_who_was_known(made: list[Invitation]) -> None:
    for name, was, is_let_in in ((each.name, each.was, each.link) for each in made):
        if was == "removed" and is_let_in:
            output.note(
                f"{name} was a member before, and is back with the same account. If this is "
                "someone else, remove and rename that member, and add the name again."
            )
        elif was == "erased" and is_let_in:
            output.note(f"{name} had been erased, and so has a new account, with no credit.")
        elif was in ("removed", "erased"):
            output.note(f"Skipped {name}, who was {was}. --readmit would let them back in.")
        elif was == "renamed":
            output.note(
                f"Skipped an earlier name of {name}. If it is someone else's, add it alone."
            )
    if present := sum(each.was == "present" for each in made):
        output.note(f"Skipped {output.plural(present, 'name')} that a member has already.")


def _as_row(invitation: Invitation) -> Row:
    return Row(name=invitation.name, trader=invitation.trader, link=invitation.link)


def _invite(cli: CliContext, invitation: Invitation) -> None:
    if not cli.json:
        output.note(f"Send this to {invitation.name} alone. It works once, within 7 days.")
    print(output.to_json(vars(_as_row(invitation))) if cli.json else invitation.link)


@member.command(example="treestore member credit 500 --key 2027-Q2")
@click.argument("amount")
@click.option("--key", metavar="K", required=True, help="Any text. Nobody is paid twice for it.")
@click.option("--group", metavar="G", help="Pay only this group's members.")
@ignored_yes_option
@decimal_option
def credit(cli: CliContext, amount: str, key: str, group: str | None) -> None:
    """Deposit for every member who can trade, once for each key.

    Run again with the same key, it pays only those who have joined since.
    """
    each = cli.number(amount, "AMOUNT")
    members, paid = cli.team.credit_all(each, key, group)
    line = f"Gave {output.amount(each)} to {output.plural(paid, 'member')}."
    line += f" {members - paid:,} had it already, with that key." * (members > paid)
    cli.result({"members": members, "paid": paid, "amount": each}, line)


@member.command(example='treestore member link "Desk One"')
@click.argument("name")
@_site_option
def link(cli: CliContext, name: str, public_url: str | None) -> None:
    """Print another sign-in link, as for a second device."""
    _invite(cli, cli.team.link(name, public_url=public_url))


@member.command(example='treestore member token "Desk One" --label dashboard --read-only')
@click.argument("name")
@click.option("--label", metavar="L", default="", help="What it is for.")
@click.option("--read-only", is_flag=True, help="Let it write nothing.")
def token(cli: CliContext, name: str, label: str, read_only: bool) -> None:
    """Print a bearer token, with which a program acts as that member.

    It is shown only this once, and works until it is revoked, or the member is removed.
    """
    from treestore.team import Credential

    who = cli.team.member(name)
    secret = cli.team.token(who.trader, label, read_only=read_only)
    made = {"token": secret, "trader": who.trader, "id": Credential.id_of(secret)}
    print(output.to_json(made) if cli.json else secret)


@member.command(example='treestore member tokens "Desk One"')
@click.argument("name")
@csv_option
def tokens(cli: CliContext, name: str) -> None:
    """Print a member's tokens, devices and unused links, without their secrets."""
    from treestore.team import Credential

    brief: tables.Brief = {
        "id": lambda each: each.id,
        "kind": lambda each: each.kind + ", read-only" * each.read_only,
        "label": lambda each: each.label,
        "made": lambda each: f"{each.made_at:%Y-%m-%d}" if each.made_at else "",
    }
    cli.listing("tokens", Credential, cli.team.credentials(name), brief)


@member.command(example='treestore member revoke "Desk One" 3f9a1c07be')
@click.argument("name")
@click.argument("id")
@ignored_yes_option
def revoke(cli: CliContext, name: str, id: str) -> None:
    """End one token, device or link at once, and any that was made with it."""
    cli.team.revoke(name, id)
    cli.result({"id": id, "revoked": True}, f"Ended {id}.")


@member.command(example='treestore member edit "Desk One" --role admin --email desk@example.com')
@click.argument("name")
@_place_options
def edit(cli: CliContext, name: str, **given: Any) -> None:
    """Change a member's address, role or groups.

    --group replaces all their groups, and '' is for none. Their limit orders are cancelled wherever
    they may no longer trade.
    """
    if not (changes := _place(**given)):
        raise click.UsageError("Give --email, --role or --group.")
    who = cli.team.edit_member(name, **changes)
    fields = {each: getattr(who, each) for each in ("trader", "name", "email", "role", "groups")}
    inside = ", ".join(who.groups) or "no group"
    cli.result(fields, f"{who.name or who.trader} has the role of {who.role}, and is in {inside}.")


@member.command("list", example="treestore member list")
@csv_option
def list_members(cli: CliContext) -> None:
    """Print every member, with their id, their balance, their role and their groups."""
    balances = {trader: held.balance for trader, held in cli.store.accounts()}

    def row(m: Member) -> Row:
        status, balance = "removed" if m.removed else "active", balances.get(m.trader, _NOTHING)
        groups = m.groups if cli.json else "; ".join(m.groups)
        place = {"email": m.email, "role": m.role, "groups": groups}
        return Row(
            name=m.name, trader=m.trader, status=status, balance=balance, added=m.added_at, **place
        )

    brief: tables.Brief = {
        "name": lambda row: row.name or "(erased)",
        "trader": lambda row: row.trader,
        "status": lambda row: row.status,
        "balance": lambda row: output.text(row.balance),
        "role": lambda row: row.role,
        "groups": lambda row: row.groups,
    }
    columns = "name trader status balance added email role groups"
    cli.listing("members", columns, map(row, cli.team.members()), brief)


@member.command(example='treestore member rename "Desk One" "Desk 1"')
@click.argument("old")
@click.argument("new")
@ignored_yes_option
def rename(cli: CliContext, old: str, new: str) -> None:
    """Change the name that others see. The member stays signed in."""
    who = cli.team.edit_member(old, name=new)
    cli.result({"trader": who.trader, "name": who.name}, f"Renamed them to {who.name}.")


@member.command(example='treestore member remove "Desk 1"')
@click.argument("name")
@click.option("--erase", is_flag=True, help="Forget the name too, for good.")
@yes_option
def remove(cli: CliContext, name: str, erase: bool) -> None:
    """End a member's sign-ins, links and tokens, on every server.

    Their limit orders are cancelled. Their trades and their money stay, under their id.
    """
    if erase and cli.can_ask:
        cli.confirm(f"Erase the name {name.strip()}? It cannot be brought back.")
    who = cli.team.remove(name, erase=erase)
    output.note_cancelled(who.cancelled)
    done = f"Removed {who.name}" if who.name else "Removed and erased that member"
    cli.result({"trader": who.trader}, f"{done}. Their account is {who.trader}.")
