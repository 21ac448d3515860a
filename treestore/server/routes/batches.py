"""Many markets at once: series, and sheets. Each write is all or none, and safe to repeat."""

from __future__ import annotations

from contextlib import suppress
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, Depends, Path, Request

from treestore import NotFound
from treestore.server.context import Context, IsPreview, OptionalKey
from treestore.server.metrics import leave_uncounted
from treestore.server.routes import series_views
from treestore.server.routes.questions import read_outcome
from treestore.server.shapes import batches
from treestore.server.shapes.batches import Batch, Settled
from treestore.server.shapes.results import Page
from treestore.team import question_from_json

_MOST_PERIODS = 520


async def _uncounted(request: Request) -> None:
    """Any of these may be of a private group's markets."""
    leave_uncounted(request, "any")


async def _name(series: Annotated[str, Path(description="The series' name.")]) -> str:
    return unquote(series)


router = APIRouter(tags=["series and sheets"], dependencies=[Depends(_uncounted)])
SeriesName = Annotated[str, Depends(_name)]


@router.get("/series")
async def list_series(context: Context) -> Page[batches.SeriesInBrief]:
    """Every series, by name."""
    async with context.allowance.costly():
        found = await context.actor.series()
    items = [batches.SeriesInBrief.of(each, count=len(each.markets)) for each in found]
    return Page[batches.SeriesInBrief](items=items)


@router.get("/series/{series}")
async def one_series(context: Context, name: SeriesName) -> batches.Series:
    """A series, with the forecasts of up to 520 periods."""
    for found in await series_views.with_periods(context, [name], _MOST_PERIODS):
        return found
    raise NotFound(f"there is no series {name[:200]!r}; check its name", reason="no_series")


@router.post("/series")
async def ask_series(
    context: Context, body: batches.NewSeries, preview: IsPreview = False
) -> Batch:
    """Open a market for each period."""
    question = question_from_json(body.question.as_json())
    when = body.every, body.first, body.times
    async with context.allowance.costly():
        return Batch.of(await context.actor.ask_series(question, *when, dry_run=preview))


@router.post("/series/{series}/extend")
async def extend_series(
    context: Context, name: SeriesName, body: batches.Extension, preview: IsPreview = False
) -> Batch:
    """Add periods, each like the last but for its plan."""
    async with context.allowance.costly():
        return Batch.of(await context.actor.extend_series(name, **body.terms(), dry_run=preview))


@router.post("/outcomes")
async def resolve_many(
    context: Context,
    body: batches.ManyOutcomes,
    key: OptionalKey = None,
    preview: IsPreview = False,
) -> Settled:
    """Resolve up to 500 markets. An outcome that differs from one that stands is refused."""
    actor, given = context.actor, dict[str, object](body.outcomes)
    async with context.allowance.costly():
        for name, outcome in body.outcomes.items():
            if not isinstance(outcome, str | int):  # only a belief needs its market to be read
                with suppress(NotFound):  # which is then among the faults
                    given[name] = read_outcome(outcome, await actor.market(name))
        return Settled.of(await actor.resolve_many(given, key=key, dry_run=preview))


@router.post("/sheets/questions")
async def import_questions(
    context: Context, body: batches.Upload, preview: IsPreview = False
) -> Batch:
    """Open the question, or the series, on each row."""
    async with context.allowance.costly():
        return Batch.of(await context.actor.import_questions(**body.terms(), dry_run=preview))


@router.post("/sheets/outcomes")
async def import_outcomes(
    context: Context, body: batches.Upload, preview: IsPreview = False
) -> Settled:
    """Resolve the market on each row that has an outcome."""
    async with context.allowance.costly():
        return Settled.of(await context.actor.import_outcomes(**body.terms(), dry_run=preview))
