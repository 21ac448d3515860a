"""What each trader has paid, and what their holdings are worth. It takes no lock."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TypeAlias

from treestore.concurrency.per_process import PerProcess
from treestore.operations.lifecycle import SETTLED
from treestore.operations.listings import read_filter
from treestore.operations.stored import Shared, StoredMarket
from treestore.operations.writing.plans import closing_legs
from treestore.pricing.legs import endpoints, rehearse
from treestore.records import Standing
from treestore.sheets.spool import sorter
from treestore.storage.database import Database
from treestore.storage.tables import markets, positions, settlements
from treestore.storage.transaction import Transaction
from treestore.trees.tree import Tree
from treestore.units.money import from_micro
from treestore.units.names import clean_name
from treestore.units.steps import TickLeg

_Exit: TypeAlias = tuple[str, int, list[TickLeg]]  # trader, paid, and the legs of a cash-out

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
        return [_standing(market, *row) for market in traded for row in _values(tx, market, name)]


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

    def value(group: Iterable[_Exit], tree: Tree) -> list[tuple[str, int, int]]:
        rate = market.definition.fee_micro
        return [(name, paid, -rehearse(tree, legs, rate)[0]) for name, paid, legs in group]

    for group in _groups(tx, market, trader):
        ticks = endpoints(leg for _, _, legs in group for leg in legs)
        yield from market.within(tx).on_paths(ticks, partial(value, group))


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
