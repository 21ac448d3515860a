"""What is forecast, who was right, and how good the forecasts were, over many markets."""

from __future__ import annotations

from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from treestore import Forecast
from treestore.server.context import After, Context, Limit
from treestore.server.paging import USUAL_ITEMS
from treestore.server.shapes import reports, results
from treestore.server.shapes.results import Page
from treestore.text import forecasts_csv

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
        return Page[str](items=await context.actor.tags())


async def _forecasts(
    context: Context,
    status: results.Status | None = None,
    tag: str | None = None,
    series: str | None = None,
) -> list[Forecast]:
    async with context.allowance.costly():
        return await context.actor.forecasts(status, tag, series)


Forecasts = Annotated[list[Forecast], Depends(_forecasts)]


@router.get("/forecasts")
async def forecasts(found: Forecasts) -> Page[reports.ForecastRow]:
    """Every market's forecast, as the rows of one table."""
    return Page[reports.ForecastRow](items=[*map(reports.ForecastRow.of, found)])


@router.get(
    "/forecasts.csv",
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}, "description": "For a spreadsheet."}},
)
async def forecasts_as_csv(found: Forecasts) -> Response:
    """The same, as CSV."""
    saved_as = {"Content-Disposition": 'attachment; filename="forecasts.csv"'}
    return Response(forecasts_csv(found), headers=saved_as, media_type="text/csv")


@router.get("/report")
async def report(
    context: Context,
    tag: str | None = None,
    when: Annotated[float, Query(ge=0, le=1)] = 1,
    series: str | None = None,
    before: Annotated[int | None, Query(ge=0, le=10**10, description="In seconds.")] = None,
) -> reports.Report:
    """How good the resolved markets' forecasts were, at that fraction of the way to their last
    trades, or so long `before` trading ended."""
    ahead = None if before is None else timedelta(seconds=before)
    return await context.services.reads.report(
        context.actor, context.allowance, tag, series, when=when, before=ahead
    )
