"""A market's discussion."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from treestore.server import markdown
from treestore.server.context import After, Context, NamedMarket, OptionalKey, RequestContext
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.shapes import talk
from treestore.server.shapes.results import Page
from treestore.team import Comment

router = APIRouter(prefix="/markets/{name}/comments", tags=["comments"])

_MOST_IN_A_PAGE = 200
_markup = lru_cache(2000)(markdown.parse)  # every open page asks again at each change


async def _shown(context: RequestContext, found: Iterable[Comment]) -> list[talk.Comment]:
    def shown(each: Comment) -> talk.Comment:
        is_own = each.trader == context.actor.trader
        return talk.Comment.of(each, markup=_markup(each.text), is_own=is_own)

    return await asyncio.to_thread(lambda: [*map(shown, found)])


@router.get("")
async def comments(
    context: Context,
    market: NamedMarket,
    after: After = 0,
    limit: Annotated[int, Query(ge=1, le=_MOST_IN_A_PAGE)] = USUAL_ITEMS,
    sort: Literal["old", "new"] = "old",
) -> Page[talk.Comment]:
    """The comments, with the reasons that were given for deals."""
    async with context.allowance.costly():
        made = await context.actor.comments(market, after, limit + 1, newest_first=sort == "new")
        found, following = first_of(made, limit, lambda each: each.id)
        return Page[talk.Comment](items=await _shown(context, found), next=following)


@router.post("")
async def comment(
    context: Context, market: NamedMarket, body: talk.CommentText, key: OptionalKey = None
) -> talk.Comment:
    """Write a comment."""
    async with context.allowance.costly():
        made = await context.actor.comment(market, body.text, key=key)
        return (await _shown(context, [made]))[0]


@router.patch("/{id}")
async def edit_comment(
    context: Context, market: NamedMarket, id: int, body: talk.CommentText
) -> talk.Comment:
    """Change one of your own."""
    async with context.allowance.costly():
        made = await context.actor.edit_comment(market, id, body.text)
        return (await _shown(context, [made]))[0]


@router.delete("/{id}", status_code=204)
async def remove_comment(context: Context, market: NamedMarket, id: int) -> None:
    """Delete one of your own, or any in a market that you run."""
    await context.actor.remove_comment(market, id)
