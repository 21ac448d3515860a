"""Quotes and orders. The trader is always the member who asks."""

from __future__ import annotations

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Annotated, Any, Literal, TypeVar

from fastapi import APIRouter, Header

from treestore import AsyncMarket, KeyReused
from treestore.aio.inside import on_market
from treestore.operations import listings
from treestore.operations.stored import StoredMarket
from treestore.server.matching_limits import Call
from treestore.server.paging import USUAL_ITEMS, first_of
from treestore.server.problems import Refusal
from treestore.server.routes.shortcut import OrderRoute
from treestore.server.shapes import bodies, results
from treestore.server.shapes.beliefs import as_prior
from treestore.server.shapes.results import Page
from treestore.server.visits import KEY_PATTERN, After, Limit, NamedMarket, Visit, Visiting
from treestore.units.resting import OrderStatus

T = TypeVar("T")

router = APIRouter(prefix="/markets/{name}", tags=["trading"])

Key = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        pattern=KEY_PATTERN,
        description="Up to 128 ASCII characters of your own, such as a UUID. "
        "Sent again with the same key, an order gives its first result, and trades nothing.",
    ),
]


def _require_funded(market: AsyncMarket) -> None:
    if not market.funded:
        detail = f"market {market.name!r} is not funded, so it cannot be traded here"
        raise Refusal(403, "Forbidden", detail)


async def _order(
    visit: Visit, market: AsyncMarket, key: str, call: Callable[..., Awaitable[T]], **terms: Any
) -> T:
    _require_funded(market)
    try:
        return await call(**terms, trader=visit.who.trader, key=visit.stored_key(key))
    except KeyReused:  # whose own words have the stored key
        raise KeyReused(f"key {key!r} was used for a different order; use a new one") from None


def _wager(order: bodies.BetOrder | bodies.RebalanceOrder, market: AsyncMarket) -> dict[str, Any]:
    return order.given() | {"belief": as_prior(order.belief, market)}


@asynccontextmanager
async def _costly(visit: Visit, market: AsyncMarket, call: Call) -> AsyncIterator[None]:
    async with visit.matching(market, call) as meter, visit.allowance.costly(meter):
        yield


async def buy(
    visit: Visiting, market: NamedMarket, key: Key, order: bodies.BuyOrder
) -> results.Trade:
    """Buy `shares`, or as many as `spend` pays for, or until the price reaches `to_price`."""
    async with visit.matching(market, "order"):
        made = await _order(visit, market, key, market.buy, **order.given())
    return visit.trade(made, visit.who.name)


async def sell(
    visit: Visiting, market: NamedMarket, key: Key, order: bodies.SellOrder
) -> results.Trade:
    """Sell `shares`, or until the price falls to `to_price`, or with neither, all that you hold."""
    async with visit.matching(market, "order"):
        made = await _order(visit, market, key, market.sell, **order.given())
    return visit.trade(made, visit.who.name)


# The commonest come first, since routes are tried in turn.
router.add_api_route("/buy", buy, methods=["POST"], route_class_override=OrderRoute)
router.add_api_route("/sell", sell, methods=["POST"], route_class_override=OrderRoute)


@router.post("/quote")
async def quote(visit: Visiting, market: NamedMarket, order: bodies.QuoteOrder) -> results.Quote:
    """What a trade would cost now. Negative shares quote a sale."""
    async with visit.matching(market, "quote"):
        return results.Quote.model_validate(await market.quote(**order.given()))


@router.post("/bet")
async def bet(
    visit: Visiting, market: NamedMarket, key: Key, order: bodies.BetOrder
) -> results.Deal:
    """Make the Kelly bet for a belief. It costs at most `bankroll`."""
    async with _costly(visit, market, "order"):
        made = await _order(visit, market, key, market.bet, **_wager(order, market))
    return visit.deal(made, visit.who.name)


@router.post("/quote-bet")
async def quote_bet(visit: Visiting, market: NamedMarket, order: bodies.BetOrder) -> results.Deal:
    """What `bet` would buy now."""
    async with _costly(visit, market, "quote"):
        made = await market.quote_bet(**_wager(order, market))
    return visit.deal(made, visit.who.name)


@router.post("/rebalance")
async def rebalance(
    visit: Visiting, market: NamedMarket, key: Key, order: bodies.RebalanceOrder
) -> results.Deal:
    """Trade what you hold into the Kelly bet for a new belief. It costs at most `cash`."""
    async with _costly(visit, market, "order"):
        made = await _order(visit, market, key, market.rebalance, **_wager(order, market))
    return visit.deal(made, visit.who.name)


@router.post("/quote-rebalance")
async def quote_rebalance(
    visit: Visiting, market: NamedMarket, order: bodies.RebalanceOrder
) -> results.Deal:
    """What `rebalance` would trade now."""
    async with _costly(visit, market, "quote"):
        made = await market.quote_rebalance(**_wager(order, market), trader=visit.who.trader)
    return visit.deal(made, visit.who.name)


@router.post("/cash-out")
async def cash_out(
    visit: Visiting, market: NamedMarket, key: Key, order: bodies.CashOutOrder | None = None
) -> results.Deal:
    """Sell all that you hold, buy back all that you owe, and cancel your limit orders."""
    terms = order.given() if order else {}
    async with _costly(visit, market, "order"):
        made = await _order(visit, market, key, market.cash_out, **terms)
    return visit.deal(made, visit.who.name)


@router.post("/quote-cash-out")
async def quote_cash_out(visit: Visiting, market: NamedMarket) -> results.Deal:
    """What `cash-out` would trade now."""
    async with _costly(visit, market, "quote"):
        made = await market.quote_cash_out(visit.who.trader)
    return visit.deal(made, visit.who.name)


@router.post("/orders")
async def place(
    visit: Visiting, market: NamedMarket, key: Key, order: bodies.PlaceOrder
) -> results.LimitOrder:
    """Place a limit order. What can fill at once does, and the rest waits for its price."""
    async with _costly(visit, market, "place"):
        return visit.limit_order(await _order(visit, market, key, market.place, **order.given()))


@router.get("/orders")
async def orders(
    visit: Visiting,
    market: NamedMarket,
    status: Literal[OrderStatus, "all"] = "open",
    after: After = 0,
    limit: Limit = USUAL_ITEMS,
) -> Page[results.LimitOrder]:
    """Your own limit orders, oldest first."""

    def read(_: object, stored: StoredMarket) -> Page[results.LimitOrder]:
        wanted = None if status == "all" else status
        theirs = listings.orders(stored, visit.who.trader, wanted, after)
        found, following = first_of(theirs, limit, lambda order: order.id)
        return Page[results.LimitOrder](items=[*map(visit.limit_order, found)], next=following)

    async with visit.allowance.costly():
        return await on_market(visit.services.store, market, read)


@router.delete("/orders/{id}")
async def cancel(visit: Visiting, market: NamedMarket, id: int) -> results.LimitOrder:
    """End a limit order of yours. It comes back as it ended, and this is safe to repeat."""
    _require_funded(market)
    return visit.limit_order(await market.cancel(id, trader=visit.who.trader))
