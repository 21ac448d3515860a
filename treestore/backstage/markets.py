"""Previews, progress and other facts about a market that an operator is shown."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from math import log
from typing import TYPE_CHECKING, Any

from treestore.makers import LMSR
from treestore.market import Market
from treestore.market import MarketFacts as MarketFacts
from treestore.operations import audit, catalogue, lifecycle
from treestore.operations.following import Follower
from treestore.operations.listings import read_filter
from treestore.operations.stored import StoredMarket
from treestore.operations.writing import commands, filling
from treestore.outcomes import Numbers
from treestore.pricing.bets.bins import Belief
from treestore.pricing.definition import described
from treestore.priors import Prior
from treestore.records import Deal, Imported, MarketInfo, Trade
from treestore.storage.tables import ledger, markets, nodes
from treestore.storage.tables.settlements import Kind
from treestore.store import Store
from treestore.units.grid import Point, Value
from treestore.units.money import exact_micro, from_micro
from treestore.units.names import clean_name

if TYPE_CHECKING:
    from treestore.operations.importing.files import Source, Stage


def names(store: Store) -> list[str]:
    """Every market's name, without reading every definition."""
    return store._db.ask(markets.names())


def overview(store: Store) -> Iterator[tuple[MarketFacts, MarketInfo]]:
    """Every market's terms and state, by name, without reading any prior."""
    for row, summary in store._db.read(lambda tx: list(markets.overview(tx))):
        stored = StoredMarket.of(store._db, store._shared, row)
        yield MarketFacts(stored), lifecycle.info_from(stored, summary)


def require_untraded(market: Market) -> None:
    catalogue.require_untraded(market.name, market.info().trades)


def has_account(store: Store, trader: str) -> bool:
    return store._db.ask(ledger.balance(clean_name(trader, "trader"))).entries > 0


def terms(market: MarketFacts) -> dict[str, Any]:
    """The outcomes and the maker, as JSON shows them."""
    return {"outcomes": described(market.outcomes), "maker": described(market.maker)}


def second_tick(market: Market) -> Value:
    return market._grid.value(1)


def tick_around(market: Market, point: Value) -> tuple[Value, Value]:
    """The ends of the tick that an outcome counts as."""
    tick = market._grid.winning_tick(point)
    return market._grid.value(tick), market._grid.value(tick + 1)


def beyond_the_ends(market: Market, belief: Prior) -> tuple[float, float]:
    """A belief's probability below the range, and above it."""
    return Belief(belief, market._grid).beyond


def uniform(market: Market) -> Prior:
    """The belief that every tick is as likely."""
    even: dict[Any, Any] = {Fraction(1, market._grid.ticks): second_tick(market)}
    return Prior.quantiles(even)


def follow_in_pages(market: Market, after: int, trader: str | None) -> Iterator[list[Trade]]:
    """`Market.follow`, in the pieces in which it comes. The first comes at once."""
    only, follower = read_filter(trader), Follower(market._stored, after)
    return ([t for t in page if only in (None, t.trader)] for page in follower.pages())


def quote_cash_out(market: Market, trader: str, min_proceeds: Decimal | None) -> Deal:
    limit, deal = commands.read_min_proceeds(min_proceeds), market.quote_cash_out(trader)
    filling.require_within(exact_micro(deal.cost, "cost"), limit, sells=True)
    return deal


def depth_gained(market: Market, ticks: int) -> float | None:
    """How many times as deep an LMSR with a budget and no tick would be on so few ticks."""
    outcomes, definition = market.outcomes, market._definition
    if not (isinstance(market.maker, LMSR) and market.maker.budget):
        return None
    if not isinstance(outcomes, Numbers) or outcomes.tick or definition.grid.ticks < 10**6:
        return None
    # The budget is b·log(1/m), and the least probability m of a tick falls with the tick's size.
    spread = definition.max_loss_micro / definition.liquidity_micro[0]
    return spread / (spread - log(definition.grid.ticks / ticks))


def read_outcome(market: Market, outcome: Point) -> tuple[Value, Value | None]:
    """An outcome, and if it is beyond the range, the tick that it counts as."""
    grid = market._grid
    value = grid.outcome(outcome)
    return value, None if grid.holds(value) else grid.value(grid.winning_tick(value))


def preview(market: Market, kind: Kind, outcome: Value | None) -> tuple[int, Decimal] | None:
    """How many traders a settlement would pay or charge, and the net amount paid, or for an
    unresolve taken back. None if it already stands."""
    plan = lifecycle.preview(market._stored, kind, outcome)
    return plan and (plan[0], from_micro(-plan[1] if kind == "unresolve" else plan[1]))


def makers_loss(info: MarketInfo) -> Decimal:
    return from_micro(exact_micro(info.paid_out, "paid") - exact_micro(info.collected, "collected"))


def verify(market: Market, progress: audit.Progress) -> list[str]:
    return audit.verify(market._stored, progress)


def rebuild(market: Market, progress: audit.Progress) -> None:
    audit.rebuild(market._stored, progress)


def import_orders(
    market: Market,
    source: Source,
    say: Callable[[str], None],
    stage: Stage,
    **options: Any,
) -> Imported:
    """`Market.import_orders`, telling of each note, fault and stage as it comes."""
    from treestore.operations.importing import files  # slow to load, and seldom needed

    return files.watch_import(market._stored, source, files.Options(**options), say, say, stage)


def node_traffic(market: Market) -> tuple[int, int]:
    """The node rows that this market's transaction has read and written so far."""
    return market._stored.db.ask(nodes.traffic(market._stored.row))
