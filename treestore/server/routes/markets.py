"""Reading markets."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Response

from treestore import Deal, InvalidInput, Market, NotFound
from treestore.aio.inside import on_market
from treestore.records import Status
from treestore.server.limits import MOST_ITEMS
from treestore.server.live.log import LogFeed, Place
from treestore.server.live.streams import EventStream
from treestore.server.live.views import ViewFeed
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.shapes import results
from treestore.server.shapes.results import Page, PageByName
from treestore.server.visits import After, AfterName, Limit, NamedMarket, Visiting

router = APIRouter(prefix="/markets", tags=["markets"])

End = Annotated[str | None, Query(description="Leave it out for the market's end.")]
Seq = Annotated[int | None, Query(ge=0)]


@router.get("")
async def markets(
    visit: Visiting,
    status: Status | None = None,
    tag: str | None = None,
    after: AfterName = "",
    limit: Limit = USUAL_ITEMS,
) -> PageByName[results.Market]:
    """The markets by name, each with its forecast."""
    reads, items = visit.services.reads, []
    async with visit.allowance.costly():
        later = [m for m in await visit.services.store.markets(status, tag) if m.name > after]
    found, following = first_of(later, limit, lambda market: market.name)
    for each in found:
        with suppress(NotFound):  # it has just been deleted
            items.append(await reads.at_a_glance(each, visit.allowance))
    return PageByName[results.Market](items=items, next=following)


@router.get("/{name}")
async def market(visit: Visiting, market: NamedMarket) -> results.MarketInFull:
    """A market, with its details and what has lately happened in it."""
    return await visit.services.reads.in_full(market, visit.allowance)


@router.get("/{name}/price")
async def price(market: NamedMarket, low: End = None, high: End = None) -> results.Price:
    """The probability that the outcome lands in an interval. Give a choice as `low`."""
    return results.Price(price=await market.price(low, high))


@router.get("/{name}/distribution")
async def distribution(
    visit: Visiting,
    market: NamedMarket,
    bins: Annotated[int, Query(ge=1, le=MOST_ITEMS)] = 20,
    low: End = None,
    high: End = None,
) -> Page[results.Bin]:
    """The forecast in even bins."""
    async with visit.allowance.costly():
        return Page[results.Bin].model_validate(
            {"items": await market.distribution(bins, low, high)}
        )


@router.get("/{name}/history")
async def history(
    visit: Visiting,
    market: NamedMarket,
    points: Annotated[int, Query(ge=2, le=MOST_ITEMS)] = USUAL_ITEMS,
    low: End = None,
    high: End = None,
    by: Literal["trades", "time"] = "trades",
) -> Page[results.Snapshot]:
    """How the forecast moved, and with it the price of an interval."""
    return await visit.services.reads.history(market, visit.allowance, points, low, high, by)


@router.get("/{name}/standings")
async def standings(
    visit: Visiting, market: NamedMarket, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[results.Standing]:
    """Each trader's profit, best first."""
    return await visit.services.reads.standings(market, visit.allowance, after, limit)


@router.get("/{name}/deals")
async def deals(
    visit: Visiting, market: NamedMarket, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[results.Deal]:
    """Each order, oldest first, after the trade numbered `after`. A page of long deals is short."""

    def read(twin: Market, _: object) -> tuple[list[Deal], int | None]:
        found, lines = list[Deal](), 0
        for deal in twin.deals(after):
            if len(found) == limit or lines >= MOST_ITEMS:
                return found, found[-1].trades[-1].seq
            found.append(deal)
            lines += len(deal.trades)
        return found, None

    async with visit.allowance.costly():
        found, following = await on_market(visit.services.store, market, read)
        names = await visit.services.reads.names(each.trades[0].trader for each in found)
        items = [visit.deal(each, names[each.trades[0].trader]) for each in found]
    return Page[results.Deal](items=items, next=following)


@router.get(
    "/{name}/stream",
    response_class=Response,
    responses={200: {"content": {"text/event-stream": {}}, "description": "Server-sent events."}},
)
async def stream(
    visit: Visiting,
    market: NamedMarket,
    after_trade: Seq = None,
    after_event: Seq = None,
    last_event_id: Annotated[str | None, Header()] = None,
    views: bool = False,
) -> Response:
    """Each `trade` and `event` in order, from now, or after those given, or after Last-Event-ID.

    With `views`, it sends `market`, `history` and `standings` instead: what those routes give, at
    the start and again when it changes.
    """
    if views:
        ping = b"event: ping\ndata: {}\n\n"  # a page cannot see a comment
        return EventStream(visit, market, ViewFeed, ViewFeed.frames, ping)
    start = now = Place(*(await visit.services.reads.version(market))[:2])
    if last_event_id:
        if not (match := re.fullmatch("([0-9]{1,19})-([0-9]{1,19})", last_event_id)):
            raise InvalidInput("Last-Event-ID must be the id of an event, such as 12-0")
        start = Place(*map(int, match.groups()))
    elif after_trade is not None or after_event is not None:
        start = Place(after_trade or 0, after_event or 0)
    if start.is_past(now):
        raise InvalidInput(f"the log has only {now.trades} trades and {now.events} events")
    return EventStream(visit, market, LogFeed, lambda f: f.frames(start, visit.allowance), b":\n\n")
