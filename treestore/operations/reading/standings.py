"""What each trader has paid, and what their holdings are worth. It takes no lock."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import TypeAlias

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
from treestore.units.steps import TickLeg

_Exit: TypeAlias = tuple[str, int, list[TickLeg]]  # trader, paid, and the legs of a cash-out

_MOST_NODES = 2 * MOST_LOADED  # a node that is let go must be searched for, by many traders
_PATH_ROWS_PER_LOAD = 160_000  # were no rows shared, which most are


def standings(market: StoredMarket, trader: object) -> Iterator[Standing]:
    only = read_filter(trader)

    def ranked() -> Iterator[Standing]:
        with sorter() as rows:
            with market.db.snapshot() as tx:
                for name, paid, value in _values(tx, market, only):
                    rows.add(paid - value, name, paid, value)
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

    def parts(tx: Transaction) -> Iterator[tuple[str, int, int, int]]:
        """(trader, markets, paid, value). The server adds up all the settled markets at once."""
        statuses = markets.statuses(tx, only)
        for market_id in tx.ask(left_out) if left_out else ():
            statuses.pop(market_id, None)
        running = [market for market, status in statuses.items() if status not in SETTLED]
        progress(Progress("valuing", 0, len(statuses)))
        yield from settlements.totals(tx, statuses.keys() - running)
        for done, market_id in enumerate(running, len(statuses) - len(running)):
            progress(Progress("valuing", done, len(statuses)))
            for row in tx.ask(markets.with_id(market_id)):
                for name, paid, value in _values(tx, StoredMarket.of(db, shared, row), None):
                    yield name, 1, paid, value
        progress(Progress("valuing", len(statuses), len(statuses)))

    def ranked() -> Iterator[Rank]:
        with sorter() as by_name, sorter() as by_profit:
            with db.snapshot() as tx:
                for part in parts(tx):
                    by_name.add(*part)
            for name, theirs in groupby(by_name, itemgetter(0)):
                count, paid, value = map(sum, zip(*(part[1:] for part in theirs), strict=True))
                by_profit.add(paid - value, name, count, paid, value)
            for loss, name, count, paid, value in by_profit:
                yield Rank(name, count, *map(from_micro, (paid, value, -loss)))

    return ranked()


def _standing(market: StoredMarket, trader: str, paid: int, value: int) -> Standing:
    return Standing(market.row.name, trader, *map(from_micro, (paid, value, value - paid)))


def _values(
    tx: Transaction, market: StoredMarket, trader: str | None
) -> Iterator[tuple[str, int, int]]:
    """(trader, paid, value). Each is valued as if they alone cashed out."""
    state = tx.ask(markets.summary(market.row)).state
    if state.status in SETTLED:
        yield from settlements.paid_and_paid_out(tx, market.row, state.settlement, trader)
        return

    paths, rate, is_whole = market.paths(), market.definition.fee_micro, False
    with market.minding_damage():
        if trader is None:  # between them, the traders have named nearly every endpoint
            is_whole = paths.scan(tx, _MOST_NODES)
        for group in _groups(tx, market, trader):
            if not is_whole:
                paths.reach(tx, endpoints(leg for _, _, legs in group for leg in legs))
            for name, paid, legs in group:
                yield name, paid, -rehearse(paths.tree, legs, rate)[0]
            paths.turn(tx, _MOST_NODES)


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
