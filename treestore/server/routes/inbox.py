"""A member's notices, and what is mailed."""

from __future__ import annotations

from fastapi import APIRouter

from treestore.server.context import After, Context, Limit
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.shapes import talk
from treestore.server.shapes.results import Page

router = APIRouter(tags=["notices and mail"])


@router.get("/me/notices")
async def notices(context: Context, after: After = 0, limit: Limit = USUAL_ITEMS) -> talk.Inbox:
    """Your inbox, newest first, and how many in it are `unread`."""
    async with context.allowance.costly():
        made = await context.actor.notices(after or None, limit + 1)
        unread = await context.actor.unread()
    found, following = first_of(made, limit, lambda each: each.id)
    return talk.Inbox(items=[*map(talk.Notice.of, found)], next=following, unread=unread)


@router.post("/me/notices/read", status_code=204)
async def mark_read(context: Context, body: talk.ReadUntil | None = None) -> None:
    """Mark your notices as read, on every device. Those are then not mailed."""
    await context.actor.mark_read(**body.terms() if body else {})


@router.get("/me/settings")
async def mail_settings(context: Context) -> talk.MailSettings:
    """What is mailed to you, and where."""
    return talk.MailSettings.of(await context.actor.mail_settings())


@router.patch("/me/settings")
async def change_mail_settings(context: Context, body: talk.MailSettingsEdit) -> talk.MailSettings:
    """Change how often your notices are mailed, or whether you get the weekly digest."""
    return talk.MailSettings.of(await context.actor.mail_settings(**body.terms()))


@router.get("/deliveries")
async def failures(context: Context) -> Page[talk.Failure]:
    """For admins: the mail and the channels that are being refused."""
    return Page[talk.Failure](items=[*map(talk.Failure.of, await context.actor.failures())])
