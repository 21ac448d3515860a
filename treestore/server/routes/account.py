"""What is a member's own. No route takes another trader's id."""

from __future__ import annotations

from typing import Annotated, get_args

from fastapi import APIRouter, Query

from treestore.server.context import After, AfterName, Context, Limit, NamedMarket, View
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.shapes import own, results
from treestore.server.shapes.results import Page, PageByName

router = APIRouter(tags=["your own"])


@router.get("/me")
async def me(context: Context) -> own.Me:
    """Who you are, and your money."""
    actor, profile = context.actor, await context.actor.profile()
    return own.Me.of(
        profile.account,
        trader=actor.trader,
        name=actor.name,
        entries=profile.entries,
        can_sign_out=context.has_session,
        role=actor.role,
        groups=actor.in_groups,
        may=actor.may,
        has_tokens=bool(context.secret),
        has_mail=context.services.has_mail,
    )


@router.get("/me/statement")
async def statement(
    context: Context, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[own.Entry]:
    """The changes to your account, oldest first, after the entry numbered `after`."""
    async with context.allowance.costly():
        entries = await context.actor.statement(after, limit + 1)
    found, following = first_of(entries, limit, lambda entry: entry.seq)
    return Page[own.Entry](items=[*map(own.Entry.of, found)], next=following)


@router.get("/me/activity")
async def activity(
    context: Context, after: After = 0, limit: Limit = USUAL_ITEMS
) -> own.Activities:
    """Your statement, newest first, with each order on one line."""
    async with context.allowance.costly():
        found = await context.actor.activity(after or None, limit)
    items = [own.Activity.of(each, market=each.market and each.market.name) for each in found]
    following = found[-1].seq if found and found[-1].seq > 1 else None
    named = {each.market.name: each.market for each in found if each.market}
    asked = {name: own.Asked.of(m, outcomes=m.outcomes.as_dict()) for name, m in named.items()}
    return own.Activities(items=items, next=following, markets=asked)


@router.get("/me/portfolio")
async def portfolio(
    context: Context, after: AfterName = "", limit: Limit = USUAL_ITEMS
) -> PageByName[own.Stake]:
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
        own.Stake.of(each, name=context.actor.name, **markets[each.market])
        for each in found
        if each.market in markets  # unless it has just been renamed or reopened
    ]
    return PageByName[own.Stake](items=items, next=following)


@router.get("/markets/{name}/holdings")
async def holdings(context: Context, market: NamedMarket, view: View) -> own.Holdings:
    """What you are paid at each outcome, what you have paid, and what it is worth."""
    async with context.allowance.costly():
        held = await context.actor.holdings(market, **view)
    return own.Holdings.of(
        held.standing,
        items=held.payoff.legs,
        next=None,
        positions=held.positions,
        counted=held.counted.legs,
        refund=held.refund,
        refunded=[
            results.DealInBrief.by(context.actor.name, each, market) for each in held.refunded
        ],
        claims=[] if view else results.claims_in(market, held.counted),
    )


@router.get("/markets/{name}/belief")
async def belief(context: Context, market: NamedMarket, view: View) -> own.LastBet:
    """The belief that you last bet there, and your whole stake. Nobody else can read them."""
    return own.LastBet.of(await context.actor.last_bet(market, **view))


@router.get("/markets/{name}/key")
async def key(
    context: Context, market: NamedMarket, key: Annotated[str, Query(min_length=1)]
) -> own.KeyUse:
    """Whether you have made an order with this Idempotency-Key. Asking trades nothing."""
    return own.KeyUse(used=await context.actor.has_used(market, key))
