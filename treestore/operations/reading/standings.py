"""What each trader has paid, and what their holdings are worth. It takes no lock."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any, TypeAlias

from treestore.concurrency.per_process import PerProcess
from treestore.operations.catalogue import read_tag
from treestore.operations.reading.listings import read_filter
from treestore.operations.status import SETTLED
from treestore.operations.stored import Shared, StoredMarket
from treestore.operations.trading.plans import closing_legs
from treestore.pricing.legs import endpoints, rehearse
from treestore.records import Progress, Rank, Standing, Watcher
from treestore.sheets.spool import sorter
from treestore.storage.database import Database
from treestore.storage.driver.queries import Query
from treestore.storage.tables import markets, positions, settlements
from treestore.storage.tables.paths import MOST_LOADED
from treestore.storage.transaction import Transaction
from treestore.units.money import from_micro
from treestore.units.names import clean_name
from treestore.units.steps import TickLeg, covering, flatten

_Exit: TypeAlias = tuple[str, int, list[TickLeg]]  # trader, paid, and the legs of a cash-out

_MOST_NODES = 2 * MOST_LOADED  # a node that is let go must be searched for, by many traders
_PATH_ROWS_PER_LOAD = 160_000  # were no rows shared, which most are


def standings(market: StoredMarket, trader: object) -> Iterator[Standing]:
    only = read_filter(trader)

    def ranked() -> Iterator[Standing]:
        with sorter() as rows:
            with market.db.snapshot() as tx:
                for name, paid, value, banked in _values(tx, market, only):
                    rows.add(paid - value, name, paid, value, banked)
            yield from (_standing(market, *row[1:]) for row in rows)

    return ranked()


def portfolio(db: Database, shared: PerProcess[Shared], trader: object) -> list[Standing]:
    name = clean_name(trader, "trader")
    with db.snapshot() as tx:
        traded = [StoredMarket.of(db, shared, row) for row in tx.ask(markets.traded_by(name))]
        return of_trader(tx, traded, name)


def of_trader(tx: Transaction, traded: Iterable[StoredMarket], trader: str) -> list[Standing]:
    return [_standing(market, *row) for market in traded for row in _values(tx, market, trader)]


def leaderboard(
    db: Database,
    shared: PerProcess[Shared],
    tag: object,
    progress: Watcher,
    left_out: Query[set[int]] | None = None,
) -> Iterator[Rank]:
    """`left_out` finds the ids of markets that do not count."""
    only = read_tag(tag)

    def parts(tx: Transaction) -> Iterator[tuple[Any, ...]]:
        """(trader, markets, paid, value, banked). The server adds up the settled ones at once."""
        statuses = markets.statuses(tx, only)
        for market_id in tx.ask(left_out) if left_out else ():
            statuses.pop(market_id, None)
        running = [market for market, status in statuses.items() if status not in SETTLED]
        progress(Progress("valuing", 0, len(statuses)))
        for name, count, paid, value in settlements.totals(tx, statuses.keys() - running):
            yield name, count, paid, value, value - paid
        for done, market_id in enumerate(running, len(statuses) - len(running)):
            progress(Progress("valuing", done, len(statuses)))
            for row in tx.ask(markets.with_id(market_id)):
                for name, *money in _values(tx, StoredMarket.of(db, shared, row), None):
                    yield name, 1, *money
        progress(Progress("valuing", len(statuses), len(statuses)))

    def ranked() -> Iterator[Rank]:
        with sorter() as by_name, sorter() as by_profit:
            with db.snapshot() as tx:
                for part in parts(tx):
                    by_name.add(*part)
            for name, theirs in groupby(by_name, itemgetter(0)):
                count, paid, value, banked = map(sum, zip(*(p[1:] for p in theirs), strict=True))
                by_profit.add(paid - value, name, count, paid, value, banked)
            for _, name, count, *money in by_profit:
                yield Rank(name, count, *_figures(*money))

    return ranked()


def _standing(market: StoredMarket, trader: str, paid: int, value: int, banked: int) -> Standing:
    return Standing(market.row.name, trader, *_figures(paid, value, banked))


def _figures(paid: int, value: int, banked: int) -> Iterator[Decimal]:
    return map(from_micro, (paid, value, value - paid, banked, value - paid - banked))


def _values(
    tx: Transaction, market: StoredMarket, trader: str | None
) -> Iterator[tuple[str, int, int, int]]:
    """(trader, paid, value, banked). Each is valued as if they alone cashed out."""
    now = tx.ask(markets.summary(market.row))
    if now.state.status in SETTLED:
        paid_out = settlements.paid_and_paid_out(tx, market.row, now.state.settlement, trader)
        yield from ((name, paid, value, value - paid) for name, paid, value in paid_out)
        return

    paths, rate, is_whole = market.paths(), market.definition.fee_micro, False
    possible = now.terms.possible(market.definition.grid.ticks)
    with market.minding_damage():
        if trader is None:  # between them, the traders have named nearly every endpoint
            is_whole = paths.scan(tx, _MOST_NODES)
        for group in _groups(tx, market, trader):
            if not is_whole:
                paths.reach(tx, endpoints(leg for _, _, legs in group for leg in legs))
            for name, paid, legs in group:
                value = -rehearse(paths.tree, legs, rate)[0]
                yield name, paid, value, _banked(paid, legs, possible)
            paths.turn(tx, _MOST_NODES)


def _banked(paid: int, closing: list[TickLeg], possible: list[tuple[int, int]]) -> int:
    """The gain at the worst outcome, or the loss at the best. It is 0 if it may go either way."""
    flat = flatten(closing)
    results = [-shares - paid for run in possible for *_, shares in covering(flat, *run)]
    return min(max(0, min(results)), max(results))


def _groups(tx: Transaction, market: StoredMarket, trader: str | None) -> Iterator[list[_Exit]]:
    """Traders whose paths are loaded together. A trader's own are never split up."""
    most = _PATH_ROWS_PER_LOAD // market.definition.usual_depth // 2
    group, size = list[_Exit](), 0
    for name, paid, held in positions.by_trader(tx, market.row, trader):
        group.append((name, paid, legs := closing_legs(market.definition, held)))
        if (size := size + len(legs) + 1) >= most:
            yield group
            group, size = [], 0
    if group:
        yield group
