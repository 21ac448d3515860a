"""What is a member's own. No route takes another trader's id."""

from __future__ import annotations

from fastapi import APIRouter

from treestore import Standing, Store
from treestore.aio.inside import on_database, on_store
from treestore.operations import accounts
from treestore.operations.catalogue import STATUSES
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.shapes import results
from treestore.server.shapes.results import Page, PageByName
from treestore.server.visits import After, AfterName, Limit, NamedMarket, Visiting
from treestore.storage.tables import ledger
from treestore.units.money import from_micro

router = APIRouter(tags=["your own"])


@router.get("/me")
async def me(visit: Visiting) -> results.Me:
    """Who you are, and your money."""
    trader, name, has_session = visit.who
    held = await on_database(visit.services.store, lambda db: db.ask(ledger.balance(trader)))
    return results.Me.of(
        accounts.as_account(held),
        trader=trader,
        name=name,
        entries=held.entries,
        can_sign_out=has_session,
    )


@router.get("/me/statement")
async def statement(
    visit: Visiting, after: After = 0, limit: Limit = USUAL_ITEMS
) -> Page[results.Entry]:
    """The changes to your account, oldest first, after the entry numbered `after`."""

    def read(store: Store) -> Page[results.Entry]:
        entries = store.statement(visit.who.trader, after)
        found, following = first_of(entries, limit, lambda entry: entry.seq)
        items = [results.Entry.of(each, key=visit.own_key(each.key)) for each in found]
        return Page[results.Entry](items=items, next=following)

    async with visit.allowance.costly():
        return await on_store(visit.services.store, read)


@router.get("/me/portfolio")
async def portfolio(
    visit: Visiting, after: AfterName = "", limit: Limit = USUAL_ITEMS
) -> PageByName[results.Stake]:
    """How you are doing in each market that you have traded in, by its name."""

    def read(store: Store) -> PageByName[results.Stake]:
        later = (each for each in store.portfolio(visit.who.trader) if each.market > after)
        found, following = first_of(later, limit, lambda standing: standing.market)
        markets = {
            market.name: {"title": market.title, "status": status}
            for status in STATUSES
            for market in store.markets(status)
        }
        items = [
            results.Stake.of(each, name=visit.who.name, **markets[each.market])
            for each in found
            if each.market in markets  # unless it has just been renamed or reopened
        ]
        return PageByName[results.Stake](items=items, next=following)

    async with visit.allowance.costly():
        return await on_store(visit.services.store, read)


@router.get("/markets/{name}/holdings")
async def holdings(visit: Visiting, market: NamedMarket) -> results.Holdings:
    """What you are paid at each outcome, what you have paid, and what it is worth."""
    trader = visit.who.trader
    async with visit.allowance.costly():
        standing = [each async for each in market.standings(trader)]
        legs = (await market.payoff(trader)).legs
        exact = [] if market.netted else [p async for p in market.positions(trader) if p.shares]
    mine = standing[0] if standing else Standing(market.name, trader, *[from_micro(0)] * 3)
    return results.Holdings.of(mine, items=legs, next=None, positions=exact)
