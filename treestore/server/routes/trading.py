"""Quotes and orders. The trader is always the member who asks."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any, Literal

from fastapi import APIRouter

from treestore import Deal, InvalidInput, Trade, TreestoreError, Unavailable
from treestore.server.context import After, Context, Key, Limit, NamedMarket, RequestContext
from treestore.server.matching_limits import Call
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.problems import log
from treestore.server.shapes import bodies, results
from treestore.server.shapes.bodies import as_payoff, as_prior
from treestore.server.shapes.results import Page
from treestore.team import TeamMarket

router = APIRouter(prefix="/markets/{name}", tags=["trading"])


def _with_prior(
    order: bodies.BetOrder | bodies.RebalanceOrder | bodies.StakeQuote, market: TeamMarket
) -> dict[str, Any]:
    return order.terms() | {"belief": as_prior(order.belief, market, order.on)}


def _to_quote(order: bodies.BetOrder | bodies.RebalanceOrder, market: TeamMarket) -> dict[str, Any]:
    """A quote takes its order's body, and has no use for the limit or the reason."""
    terms = _with_prior(order, market)
    return {name: each for name, each in terms.items() if name not in ("max_cost", "reason")}


async def _keep(
    context: RequestContext, market: TeamMarket, made: Deal, belief: bodies.Belief, **stake: Any
) -> None:
    """The deal stands whatever happens here. If sending it again could help, the caller is told."""
    try:
        await context.actor.keep_belief(
            market, made, belief.model_dump(exclude_unset=True, warnings=False), **stake
        )
    except Unavailable:
        raise
    except TreestoreError as error:
        log.warning("a bet was made, but its belief was not kept: %s", error)


@asynccontextmanager
async def _costly(context: RequestContext, market: TeamMarket, call: Call) -> AsyncIterator[None]:
    async with context.matching(market, call) as meter, context.allowance.costly(meter):
        yield


def _guarded(
    context: RequestContext, market: TeamMarket, order: bodies.OnView, call: Call
) -> AbstractAsyncContextManager[object]:
    """One interval is cheap, but on a view it may be hundreds of trades."""
    return context.matching(market, call) if order.on is None else _costly(context, market, call)


def _made(
    context: RequestContext, market: TeamMarket, made: Trade | Deal
) -> results.Trade | results.Deal:
    name = context.actor.name
    return (
        results.Deal.by(name, made, market)
        if isinstance(made, Deal)
        else results.Trade.of(made, name=name)
    )


# The commonest come first, since routes are tried in turn.
@router.post("/buy")
async def buy(
    context: Context, market: NamedMarket, key: Key, order: bodies.BuyOrder
) -> results.Trade | results.Deal:
    """Buy `shares`, or as many as `spend` pays for, or until the price reaches `to_price`. With
    `on`, that is a deal."""
    async with _guarded(context, market, order, "order"):
        return _made(context, market, await context.actor.buy(market, **order.terms(), key=key))


@router.post("/sell")
async def sell(
    context: Context, market: NamedMarket, key: Key, order: bodies.SellOrder
) -> results.Trade | results.Deal:
    """Sell `shares`, or until the price falls to `to_price`, or with neither, all that you hold."""
    async with _guarded(context, market, order, "order"):
        return _made(context, market, await context.actor.sell(market, **order.terms(), key=key))


@router.post("/quote")
async def quote(context: Context, market: NamedMarket, order: bodies.QuoteOrder) -> results.Quote:
    """What a trade would cost now. Negative shares quote a sale."""
    async with _guarded(context, market, order, "quote"):
        return results.Quote.of(await context.actor.quote(market, **order.terms()))


@router.post("/bet")
async def bet(
    context: Context, market: NamedMarket, key: Key, order: bodies.BetOrder
) -> results.Deal:
    """Make the Kelly bet for a belief. It costs at most `bankroll`."""
    async with _costly(context, market, "order"):
        made = await context.actor.bet(market, **_with_prior(order, market), key=key)
    await _keep(context, market, made, order.belief, cash=order.bankroll, **order.view())
    return results.Deal.by(context.actor.name, made, market)


@router.post("/quote-bet")
async def quote_bet(context: Context, market: NamedMarket, order: bodies.BetOrder) -> results.Deal:
    """What `bet` would buy now."""
    async with _costly(context, market, "quote"):
        made = await context.actor.quote_bet(market, **_to_quote(order, market))
    return results.Deal.by(context.actor.name, made, market)


@router.post("/rebalance")
async def rebalance(
    context: Context, market: NamedMarket, key: Key, order: bodies.RebalanceOrder
) -> results.Deal:
    """Trade what you hold into the Kelly bet for a new belief. It costs at most `cash`."""
    async with _costly(context, market, "order"):
        made = await context.actor.rebalance(market, **_with_prior(order, market), key=key)
    await _keep(context, market, made, order.belief, cash=order.cash, **order.view())
    return results.Deal.by(context.actor.name, made, market)


@router.post("/quote-rebalance")
async def quote_rebalance(
    context: Context, market: NamedMarket, order: bodies.RebalanceOrder
) -> results.Deal:
    """What `rebalance` would trade now."""
    async with _costly(context, market, "quote"):
        made = await context.actor.quote_rebalance(market, **_to_quote(order, market))
    return results.Deal.by(context.actor.name, made, market)


@router.post("/quote-stake")
async def quote_stake(
    context: Context, market: NamedMarket, order: bodies.StakeQuote
) -> results.Deal:
    """What would make your holding the Kelly bet for a belief, with `stake` at risk at most."""
    async with _costly(context, market, "quote"):
        made = await context.actor.quote_stake(market, **_with_prior(order, market))
    return results.Deal.by(context.actor.name, made, market)


@router.post("/payoff")
async def buy_payoff(
    context: Context, market: NamedMarket, key: Key, order: bodies.PayoffOrder
) -> results.Deal:
    """Trade exactly these legs, all or none."""
    actor, payoff = context.actor, as_payoff(order, market)
    terms = {"max_cost": order.max_cost, "key": key, "reason": order.reason, **order.view()}
    if (order.belief is None) != (order.stake is None) or (order.belief and order.short):
        raise InvalidInput("give belief and stake together, and with no short")
    async with _costly(context, market, "order"):
        if order.belief:
            made = await actor.take_stake(market, payoff, **terms)
        else:
            made = await actor.buy_payoff(market, payoff, short=order.short, **terms)
    if order.belief:
        await _keep(context, market, made, order.belief, stake=order.stake, **order.view())
    return results.Deal.by(actor.name, made, market)


@router.post("/quote-payoff")
async def quote_payoff(
    context: Context, market: NamedMarket, order: bodies.PayoffOrder
) -> results.Deal:
    """What these legs would cost now."""
    async with _costly(context, market, "quote"):
        made = await context.actor.quote_payoff(market, as_payoff(order, market), **order.view())
    return results.Deal.by(context.actor.name, made, market)


@router.post("/cash-out")
async def cash_out(
    context: Context, market: NamedMarket, key: Key, order: bodies.CashOutOrder | None = None
) -> results.Deal:
    """Sell all that you hold, buy back all that you owe, and cancel your limit orders."""
    terms = order.terms() if order else {}
    async with _costly(context, market, "order"):
        made = await context.actor.cash_out(market, **terms, key=key)
    return results.Deal.by(context.actor.name, made, market)


@router.post("/quote-cash-out")
async def quote_cash_out(context: Context, market: NamedMarket) -> results.Deal:
    """What `cash-out` would trade now."""
    async with _costly(context, market, "quote"):
        made = await context.actor.quote_cash_out(market)
    return results.Deal.by(context.actor.name, made, market)


@router.post("/orders")
async def place(
    context: Context, market: NamedMarket, key: Key, order: bodies.PlaceOrder
) -> results.LimitOrder:
    """Place a limit order. What can fill at once does, and the rest waits for its price."""
    async with _costly(context, market, "place"):
        return results.LimitOrder.made_in(
            market, await context.actor.place(market, **order.terms(), key=key)
        )


@router.get("/orders")
async def orders(
    context: Context,
    market: NamedMarket,
    status: Literal[results.OrderStatus, "all"] = "open",
    after: After = 0,
    limit: Limit = USUAL_ITEMS,
) -> Page[results.LimitOrder]:
    """Your own limit orders, oldest first."""
    wanted = None if status == "all" else status
    async with context.allowance.costly():
        theirs = await context.actor.orders(market, wanted, after, limit + 1)
    found, following = first_of(theirs, limit, lambda order: order.id)
    return Page[results.LimitOrder](
        items=[results.LimitOrder.made_in(market, each) for each in found], next=following
    )


@router.delete("/orders/{id}")
async def cancel(context: Context, market: NamedMarket, id: int) -> results.LimitOrder:
    """End a limit order of yours. It comes back as it ended, and this is safe to repeat."""
    return results.LimitOrder.made_in(market, await context.actor.cancel(market, id))
