"""Reading markets."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Response

from treestore import InvalidInput
from treestore.server.context import After, AfterName, Context, Limit, NamedMarket, View
from treestore.server.limits import MOST_BINS, MOST_ITEMS
from treestore.server.live.log import Cursor, LogFeed
from treestore.server.live.streams import EventStream
from treestore.server.live.views import ViewFeed
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.routes import series_views
from treestore.server.shapes import batches, results
from treestore.server.shapes.results import Page
from treestore.team import Listed

router = APIRouter(prefix="/markets", tags=["markets"])

_PERIODS_ON_A_CARD = 53

End = Annotated[str | None, Query(description="Leave it out for the market's end.")]
Seq = Annotated[int | None, Query(ge=0)]


@router.get("")
async def markets(
    context: Context,
    status: results.Status | None = None,
    tag: str | None = None,
    after: AfterName = "",
    limit: Limit = USUAL_ITEMS,
    q: Annotated[str, Query(max_length=200, description="Words of a title or a name.")] = "",
    sort: Literal["closing", "new", "active"] | None = None,
    mine: Literal["held", "untraded", "judged"] | None = None,
    series: str | None = None,
    fold: Annotated[bool, Query(description="Give each series once.")] = False,
) -> batches.Markets:
    """The markets, each with its forecast. They come by name, or with `sort`, the soonest to close,
    the newest or the last to be traded first."""
    actor, reads = context.actor, context.services.reads
    wanted = q, status, tag, sort, mine, series

    async def search() -> list[Listed]:
        every = await actor.search(*wanted)
        return series_views.folded(every) if fold else every

    found: Sequence[Listed]
    async with context.allowance.costly():
        if sort is None:
            later = [each for each in await search() if each.market.name > after]
            found, following = first_of(later, limit, lambda each: each.market.name)
        elif re.fullmatch("[0-9]{0,16}", after):
            found, place = await reads.sorted_markets(
                (actor, actor.audience, wanted, fold), search, int(after or 0), limit
            )
            following = None if place is None else str(place)
        else:
            raise InvalidInput("after must be the `next` of a page with the same sort")
    versions = await actor.versions([each.market.id for each in found])
    items = await series_views.at_a_glance(context, [each.market for each in found], versions)
    shown = {each.name for each in items}
    held = [each.market.name for each in found if each.held and each.market.name in shown]
    names = {each.series for each in items if each.series and fold}
    whole = await series_views.with_periods(context, names, _PERIODS_ON_A_CARD) if names else []
    return batches.Markets(
        items=items, next=following, held=held, series={s.name: s for s in whole}
    )


@router.get("/{name}")
async def market(context: Context, market: NamedMarket) -> results.MarketInFull:
    """A market, with its details and what has lately happened in it."""
    return await context.services.reads.in_full(context.actor, market, context.allowance)


@router.get("/{name}/price")
async def price(
    context: Context, market: NamedMarket, view: View, low: End = None, high: End = None
) -> results.Price:
    """The probability that the outcome lands in an interval. Give a choice as `low`."""
    return results.Price(price=await context.actor.price(market, low, high, **view))


@router.get("/{name}/distribution")
async def distribution(
    context: Context,
    market: NamedMarket,
    view: View,
    bins: Annotated[int, Query(ge=1, le=MOST_ITEMS)] = 20,
    low: End = None,
    high: End = None,
    edges: Annotated[str | None, Query(description="Such as `,10,100,`. A gap is an end.")] = None,
) -> Page[results.Bin]:
    """The forecast in even bins, or between rising `edges`."""
    given = None if edges is None else [each or None for each in edges.split(",")]
    if len(given or ()) > MOST_ITEMS + 1:
        raise InvalidInput(f"give at most {MOST_ITEMS + 1:,} edges")
    async with context.allowance.costly():
        found = await context.actor.distribution(market, bins, low, high, given, **view)
    return Page[results.Bin](items=[*map(results.Bin.of, found)])


@router.get("/{name}/grid")
async def grid(
    context: Context,
    market: NamedMarket,
    bins: Annotated[str, Query(pattern="^[0-9]{1,3},[0-9]{1,3}$")] = "40,40",
) -> results.PriceGrid:
    """A joint market's prices, in so many even bins of each axis: up to 200."""
    first, second = map(int, bins.split(","))
    if max(first, second) > MOST_BINS:
        raise InvalidInput(f"ask for at most {MOST_BINS} bins of each axis")
    async with context.allowance.costly():
        return results.PriceGrid.of(await context.actor.grid(market, (first, second)))


@router.get("/{name}/history")
async def history(
    context: Context,
    market: NamedMarket,
    view: View,
    points: Annotated[int, Query(ge=2, le=MOST_ITEMS)] = USUAL_ITEMS,
    low: End = None,
    high: End = None,
    by: Literal["trades", "time"] = "trades",
) -> Page[results.Snapshot]:
    """How the forecast moved, and with it the price of an interval."""
    return await context.services.reads.history(
        context.actor, market, context.allowance, points, low, high, by, **view
    )


@router.get("/{name}/standings")
async def standings(
    context: Context, market: NamedMarket, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[results.Standing]:
    """Each trader's profit, best first."""
    return await context.services.reads.standings(
        context.actor, market, context.allowance, after, limit
    )


@router.get("/{name}/deals")
async def deals(
    context: Context, market: NamedMarket, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[results.Deal]:
    """Each order, oldest first, after the trade numbered `after`. A page of long deals is short."""
    actor = context.actor
    async with context.allowance.costly():
        found = await actor.deals(market, after, limit)
        names = await actor.names(each.trades[0].trader for each in found)
        items = [results.Deal.by(names[each.trades[0].trader], each, market) for each in found]
    now = await context.services.reads.version(actor, market)
    last = found[-1].trades[-1].seq if found else now.trades
    return Page[results.Deal](items=items, next=last if last < now.trades else None)


@router.get("/{name}/events")
async def events(
    context: Context, market: NamedMarket, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[results.Event]:
    """All that has been done to it but trades, and by whom, oldest first."""
    async with context.allowance.costly():
        made = await context.actor.events(market, after)
    found, following = first_of(made, limit, lambda event: event.number)
    names = await context.actor.names(each.by for each in found if each.by)
    items = [results.Event.of(each, name=names.get(each.by or "")) for each in found]
    return Page[results.Event](items=items, next=following)


@router.get(
    "/{name}/stream",
    response_class=Response,
    responses={200: {"content": {"text/event-stream": {}}, "description": "Server-sent events."}},
)
async def stream(
    context: Context,
    market: NamedMarket,
    after_trade: Seq = None,
    after_event: Seq = None,
    last_event_id: Annotated[str | None, Header()] = None,
    views: bool = False,
) -> Response:
    """Each `trade` and `event` in order, from now, or after those given, or after Last-Event-ID.

    With `views`, it sends `market`, `history` and `standings` instead: what those routes give, at
    the start and again when it changes. `comments` then says that those have changed.
    """
    if views:
        ping = b"event: ping\ndata: {}\n\n"  # a page cannot see a comment
        return EventStream(context, market, ViewFeed, ViewFeed.frames, ping)
    version = await context.services.reads.version(context.actor, market)
    start = now = Cursor(version.trades, version.events)
    if last_event_id:
        if not (match := re.fullmatch("([0-9]{1,19})-([0-9]{1,19})", last_event_id)):
            raise InvalidInput("Last-Event-ID must be the id of an event, such as 12-0")
        start = Cursor(*map(int, match.groups()))
    elif after_trade is not None or after_event is not None:
        start = Cursor(after_trade or 0, after_event or 0)
    if start.is_past(now):
        raise InvalidInput(f"the log has only {now.trades} trades and {now.events} events")
    return EventStream(
        context, market, LogFeed, lambda f: f.frames(start, context.allowance), b":\n\n"
    )
