"""What is a member's own. No route takes another trader's id."""

from __future__ import annotations

from typing import get_args

from fastapi import APIRouter

from treestore.server.context import After, AfterName, Context, Limit, NamedMarket
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.shapes import results
from treestore.server.shapes.results import Page, PageByName

router = APIRouter(tags=["your own"])


@router.get("/me")
async def me(context: Context) -> results.Me:
    """Who you are, and your money."""
    actor, profile = context.actor, await context.actor.profile()
    return results.Me.of(
        profile.account,
        trader=actor.trader,
        name=actor.name,
        entries=profile.entries,
        can_sign_out=context.has_session,
    )


@router.get("/me/statement")
async def statement(
    context: Context, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[results.Entry]:
    """The changes to your account, oldest first, after the entry numbered `after`."""
    async with context.allowance.costly():
        entries = await context.actor.statement(after, limit + 1)
    found, following = first_of(entries, limit, lambda entry: entry.seq)
    return Page[results.Entry](items=[*map(results.Entry.of, found)], next=following)


@router.get("/me/portfolio")
async def portfolio(
    context: Context, after: AfterName = "", limit: Limit = USUAL_ITEMS
) -> PageByName[results.Stake]:
    """How you are doing in each market that you have traded in, by its name."""
    async with context.allowance.costly():
        later = (each for each in await context.actor.portfolio() if each.market > after)
        markets = {
            market.name: {"title": market.title, "status": status}
            for status in get_args(results.Status)
            for market in await context.actor.markets(status)
        }
    found, following = first_of(later, limit, lambda standing: standing.market)
    items = [
        results.Stake.of(each, name=context.actor.name, **markets[each.market])
        for each in found
        if each.market in markets  # unless it has just been renamed or reopened
    ]
    return PageByName[results.Stake](items=items, next=following)


@router.get("/markets/{name}/holdings")
async def holdings(context: Context, market: NamedMarket) -> results.Holdings:
    """What you are paid at each outcome, what you have paid, and what it is worth."""
    async with context.allowance.costly():
        held = await context.actor.holdings(market)
    legs, exact = held.payoff.legs, held.positions
    return results.Holdings.of(held.standing, items=legs, next=None, positions=exact)
