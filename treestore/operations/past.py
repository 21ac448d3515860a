"""A market's whole tree in memory: as it is now, or replayed from the log. It takes no lock."""

from __future__ import annotations

import numbers
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from treestore.errors import InvalidInput, TreestoreError
from treestore.operations.stored import DAMAGE, StoredMarket
from treestore.pricing.forecast import QUANTILES, tick_prices
from treestore.pricing.whole_tree import WholeTree
from treestore.records import Progress, Snapshot, Watcher
from treestore.storage.tables import markets, nodes, trades
from treestore.storage.transaction import Transaction
from treestore.trees.quantile import quantile
from treestore.trees.rows import attach_all
from treestore.trees.tree import Tree
from treestore.units.messages import shown
from treestore.units.numbers import whole
from treestore.units.times import from_epoch, moment, to_epoch

MOST_NODES = 2_000_000
MOST_POINTS = 10_000
_MOST_PRICES = 1_000_000  # of choices, in one history
_TRADES_PER_PAGE = 2000


class Stage(NamedTuple):
    """A market just after a trade, or with a `seq` of 0, at its opening."""

    seq: int
    at: datetime
    source: WholeTree


def present(market: StoredMarket, progress: Watcher) -> WholeTree:
    """The rows are the tree that a replay would make, however long the log is."""
    source = WholeTree(market.definition)
    with market.db.snapshot() as tx:
        opened, last = _plan(tx, market, None)
        try:
            attach_all(source.tree, nodes.in_preorder(tx, market.row))
        except DAMAGE as error:
            raise market.damaged() from error
    if source.tree.root.loaded:
        return source
    # With no rows, only the log can say whether there should be some.
    return _reached(market, opened, last, progress).source


def stage(market: StoredMarket, at: object, progress: Watcher, whole_deals: bool = False) -> Stage:
    """With `whole_deals`, a seq inside a deal stands for the end of that deal."""
    until = _read_at(at)
    with market.db.snapshot() as tx:
        opened, last = _plan(tx, market, until)
        if whole_deals:
            last = tx.ask(trades.deal_end(market.row, last))
    return _reached(market, opened, last, progress)


def history(
    market: StoredMarket, points: object, low: object, high: object, by: object, progress: Watcher
) -> list[Snapshot]:
    grid = market.definition.grid
    count, interval = whole(points, "points", 2, MOST_POINTS), grid.interval(low, high)

    def snapshot(seq: int, at: datetime, tree: Tree) -> Snapshot:
        if grid.has_order:
            q10, median, q90 = (grid.value(quantile(tree, q)[0]) for q in QUANTILES)
            return Snapshot(seq, at, q10, median, q90, tree.price(*interval))
        prices = dict(zip(grid.kind.choices, tick_prices(tree), strict=True))
        return Snapshot(seq, at, None, None, None, tree.price(*interval), prices)

    most = min(count, _MOST_PRICES // max(len(grid.kind.choices), 1))
    return [snapshot(seq, at, now.tree) for seq, at, now in stages(market, most, by, progress)]


def stages(market: StoredMarket, points: int, by: object, progress: Watcher) -> Iterator[Stage]:
    """Up to so many, from the opening to the last trade. Each one's tree goes on into the next."""
    if by not in ("trades", "time"):
        raise InvalidInput(f"by must be 'trades' or 'time', not {shown(by)}")
    with market.db.snapshot() as tx:
        opened, last = _plan(tx, market, None)
        if by == "trades":
            start, end = 0, tx.ask(trades.deals_until(market.row, last))
        else:
            start, final = to_epoch(opened), trades.moves(market.row, last - 1, last)
            end = max([start, *(at_us for *_, at_us in tx.ask(final))])
    # Even marks, in deals or in time. A forecast is wanted if it stood at one of them.
    marks = [start + (end - start) * n // (points - 1) for n in range(points)]

    source, passed, given = WholeTree(market.definition), 0, 0
    pauses = _replay(market, source, opened, last, progress)
    for deals, (seq, at_us, next_at_us) in enumerate(pauses):
        stood_until = deals + 1 if by == "trades" else next_at_us
        before, passed = passed, bisect_left(marks, stood_until, passed)
        if (passed > before and given < points - 1) or seq in (0, last):
            given += 1
            yield Stage(seq, from_epoch(at_us), source)


def _read_at(at: object) -> int | datetime:
    if isinstance(at, numbers.Integral):
        return whole(at, "at", -(2**63), 2**63 - 1)
    if isinstance(at, str | date):
        return moment(at, "at")
    raise InvalidInput(f"at must be a trade's seq or a time, not {shown(at)}")


def _plan(
    tx: Transaction, market: StoredMarket, until: int | datetime | None
) -> tuple[datetime, int]:
    """When the market opened, and the last trade to take. Refuses a tree that is too large."""
    row, tree = market.row, market.definition.empty_tree()
    opened = markets.opened_at(row)
    latest = trades.last_seq(row, until if isinstance(until, datetime) else None)
    tx.send(opened, latest)
    last = until if isinstance(until, int) else latest.result
    if not 0 <= last <= latest.result:
        raise InvalidInput(
            f"market {row.name!r} has no trade {last}; give a seq from 0 to {latest.result}"
        )
    if tree.most_nodes(2 * last) > MOST_NODES:  # only then is it worth counting
        size = tree.most_nodes(tx.ask(trades.endpoints(row, last, tree.mass.ticks)))
        if size > MOST_NODES:
            raise InvalidInput(
                f"after {last:,} trades, market {row.name!r} may have {size:,} nodes, and a "
                f"history or a sandbox holds at most {MOST_NODES:,}; only a sandbox at an "
                "earlier trade can fit"
            )
    return opened.result, last


def _reached(market: StoredMarket, opened: datetime, last: int, progress: Watcher) -> Stage:
    source = WholeTree(market.definition)
    [(_, at_us, _)] = deque(_replay(market, source, opened, last, progress), maxlen=1)
    return Stage(last, from_epoch(at_us), source)


def _replay(
    market: StoredMarket, source: WholeTree, opened: datetime, last: int, progress: Watcher
) -> Iterator[tuple[int, int, int]]:
    """Trade the log into `source`. It pauses before each deal and at the end, and gives the seq and
    the time of the last trade, and the time of the next. Times are in microseconds.

    The log only grows, so each page is a short read of its own, and holds up no vacuum or replica.
    """
    ticks, latest_us = market.definition.grid.ticks, to_epoch(opened)
    for done in range(0, last, _TRADES_PER_PAGE):
        end = min(done + _TRADES_PER_PAGE, last)
        page = market.db.ask(trades.moves(market.row, done, end))
        if len(page) != end - done or not all(0 <= low < high <= ticks for low, high, *_ in page):
            raise TreestoreError(f"the log of market {market.row.name!r} is damaged; run verify")
        for made, (low, high, shares, starts_a_deal, at_us) in enumerate(page, done):
            if starts_a_deal:
                yield made, latest_us, at_us
            source.add(low, high, shares)
            latest_us = at_us
        progress(Progress("replaying", end, last))
    yield last, latest_us, latest_us
