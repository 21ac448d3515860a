"""Who was right, and how good the forecasts were, over many markets."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, Query

from treestore.server.context import After, Context, Limit
from treestore.server.paging import USUAL_ITEMS
from treestore.server.shapes import results
from treestore.server.shapes.results import Page

router = APIRouter(tags=["the programme"])


@router.get("/leaderboard")
async def leaderboard(
    context: Context, tag: str | None = None, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[results.Rank]:
    """Each trader's profit over all the markets, or those with a tag, best first."""
    return await context.services.reads.leaderboard(
        context.actor, tag, context.allowance, after, limit
    )


@router.get("/tags")
async def tags(context: Context) -> Page[str]:
    """Every tag that some market has, in order."""
    async with context.allowance.costly():
        markets = await context.actor.markets()
    return Page[str](items=sorted({tag for market in markets for tag in market.tags}))


@router.get("/report")
async def report(
    context: Context, tag: str | None = None, when: Annotated[float, Query(ge=0, le=1)] = 1
) -> results.Report:
    """How good the resolved markets' forecasts were, at that fraction of the way to their ends."""
    return await context.services.reads.report(context.actor, tag, when, context.allowance)
