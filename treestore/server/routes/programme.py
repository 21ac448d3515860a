"""Who was right, and how good the forecasts were, over many markets."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, Query

from treestore.server.paging import USUAL_ITEMS
from treestore.server.shapes import results
from treestore.server.shapes.results import Page
from treestore.server.visits import After, Limit, Visiting

router = APIRouter(tags=["the programme"])


@router.get("/leaderboard")
async def leaderboard(
    visit: Visiting, tag: str | None = None, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[results.Rank]:
    """Each trader's profit over all the markets, or those with a tag, best first."""
    return await visit.services.reads.leaderboard(tag, visit.allowance, after, limit)


@router.get("/tags")
async def tags(visit: Visiting) -> Page[str]:
    """Every tag that some market has, in order."""
    async with visit.allowance.costly():
        markets = await visit.services.store.markets()
    return Page[str](items=sorted({tag for market in markets for tag in market.tags}))


@router.get("/report")
async def report(
    visit: Visiting, tag: str | None = None, when: Annotated[float, Query(ge=0, le=1)] = 1
) -> results.Report:
    """How good the resolved markets' forecasts were, at that fraction of the way to their ends."""
    return await visit.services.reads.report(tag, when, visit.allowance)
