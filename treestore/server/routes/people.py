"""Members, groups and credit. All but the groups and their record are for admins."""

from __future__ import annotations

import asyncio
from datetime import UTC, datetime, timedelta
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, Depends, Path

from treestore.server.context import After, AfterName, Context, IsPreview, Key, Limit
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.routes.questions import people
from treestore.server.shapes import people as shapes
from treestore.server.shapes.results import Page, PageByName
from treestore.team import Newcomer, read_members

router = APIRouter(tags=["people"])

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


async def _member(member: Annotated[str, Path(description="An id, or a name.")]) -> str:
    return unquote(member)


Who = Annotated[str, Depends(_member)]


@router.get("/members")
async def members(
    context: Context, after: AfterName = "", limit: Limit = USUAL_ITEMS
) -> PageByName[shapes.Member]:
    """Everyone, with those who were removed, by id."""
    async with context.allowance.costly():
        everyone = sorted(await context.actor.members(), key=lambda each: each.trader)
    later = (each for each in everyone if each.trader > after)
    found, following = first_of(later, limit, lambda each: each.trader)
    return PageByName[shapes.Member](items=[*map(shapes.Member.of, found)], next=following)


@router.post("/members")
async def add_member(context: Context, body: shapes.NewMember) -> shapes.Invitation:
    """Add a member, or let one who was removed back in, and get their sign-in link."""
    return shapes.Invitation.of(await context.actor.add(**body.terms()))


@router.post("/members/import")
async def import_members(
    context: Context, sheet: shapes.Sheet, preview: IsPreview = False
) -> shapes.Import:
    """Add everyone in a sheet, all or none. That is safe to repeat."""
    actor = context.actor
    await actor.add_many([], dry_run=True)  # so that nobody else can have a file read
    async with context.allowance.costly():
        rows, notes = await asyncio.to_thread(read_members, sheet.file)
        made = await actor.add_many(rows, sheet.credit, readmit=sheet.readmit, dry_run=preview)
    asked = {row.name: row for row in rows}
    places = [asked.get(each.name) or Newcomer(each.name) for each in made]
    items = [
        shapes.Row.of(each, email=place.email, role=place.role, groups=place.groups)
        for each, place in zip(made, places, strict=True)
    ]
    return shapes.Import(items=items, notes=notes)


@router.patch("/members/{member}")
async def edit_member(context: Context, member: Who, body: shapes.MemberEdit) -> shapes.Member:
    """Change a member's name, address, role or groups."""
    return shapes.Member.of(await context.actor.edit_member(member, **body.terms()))


@router.delete("/members/{member}", status_code=204)
async def remove_member(context: Context, member: Who, erase: bool = False) -> None:
    """Shut a member out. With `erase`, their name and their address are forgotten too."""
    await context.actor.remove(member, erase=erase)


@router.post("/members/{member}/credit", status_code=204)
async def give_credit(context: Context, member: Who, key: Key, body: shapes.Credit) -> None:
    """Deposit for a member."""
    await context.actor.credit(member, body.amount, key=key)


@router.post("/credit")
async def credit_all(context: Context, key: Key, body: shapes.CreditForAll) -> shapes.Credited:
    """Deposit for every member who can trade, or for each of a group."""
    async with context.allowance.costly():
        members, paid = await context.actor.credit_all(body.amount, key, body.group)
    return shapes.Credited(members=members, paid=paid)


@router.post("/members/{member}/link")
async def new_link(context: Context, member: Who) -> shapes.Invitation:
    """A link for a member who is locked out. It ends all their sign-ins and tokens."""
    return shapes.Invitation.of(await context.actor.link(member))


@router.get("/groups")
async def groups(context: Context) -> Page[shapes.Group]:
    """Your groups, or for an admin all of them, with who is in each."""
    async with context.allowance.costly():
        found = await context.actor.groups()
        who = await people(context.actor, (trader for each in found.values() for trader in each))
    items = [shapes.Group(name=name, members=[who[t] for t in found[name]]) for name in found]
    return Page[shapes.Group](items=items)


@router.post("/groups")
async def add_group(context: Context, body: shapes.NewGroup) -> shapes.Group:
    """Add a group, with nobody in it."""
    return shapes.Group(name=await context.actor.add_group(body.name), members=[])


@router.delete("/groups/{group}", status_code=204)
async def remove_group(context: Context, group: str) -> None:
    """Remove a group. Any markets of its that you do not see stay hidden."""
    await context.actor.remove_group(unquote(group))


@router.get("/changes")
async def changes(
    context: Context, group: str | None = None, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[shapes.Change]:
    """The record of changes to you and your groups, or for an admin to all. Newest first."""
    before = _EPOCH + after * _MICROSECOND if after else None
    async with context.allowance.costly():
        made = await context.actor.changes(group, before, limit + 1)
    found, following = first_of(made, limit, lambda each: (each.at - _EPOCH) // _MICROSECOND)
    who = await people(context.actor, (t for each in found for t in (each.by, each.trader)))
    items = [shapes.Change.of(e, by=who.get(e.by), member=who.get(e.trader)) for e in found]
    return Page[shapes.Change](items=items, next=following)


@router.get("/settings")
async def settings(context: Context) -> shapes.Settings:
    """A new member's usual credit, and the most that an author's question may cost."""
    return shapes.Settings.of(await context.actor.settings())


@router.patch("/settings")
async def change_settings(context: Context, body: shapes.SettingsEdit) -> shapes.Settings:
    """Change either."""
    return shapes.Settings.of(await context.actor.settings(**body.terms()))
