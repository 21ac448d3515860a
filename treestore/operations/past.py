"""A market's whole tree in memory: as it is now, or replayed from the log. It takes no lock."""

from __future__ import annotations

import numbers
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from treestore.errors import InvalidInput, TreestoreError
from treestore.operations import changes
from treestore.operations.stored import StoredMarket
from treestore.pricing.forecast import QUANTILES, tick_prices
from treestore.pricing.whole_tree import WholeTree
from treestore.records import Progress, Snapshot, Watcher
from treestore.storage.tables import events, markets, nodes, trades
from treestore.storage.tables.events import EventRow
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
_FOR_EVER = 2**63


class Stage(NamedTuple):
    """A market just after a trade, or with a `seq` of 0, at its opening."""

    seq: int
    at: datetime
    source: WholeTree


class _Plan(NamedTuple):
    """What to replay."""

    opened: datetime
    last: int
    changes: list[EventRow]


class _Pause(NamedTuple):
    """A forecast in a replay, and from when until when it stood, in microseconds."""

    seq: int
    deals: int
    since_us: int
    until_us: int


def reached(market: StoredMarket, until: int | datetime | None, progress: Watcher) -> WholeTree:
    """With no `until`, as it is now. If nothing has changed since, that is read from the rows."""
    source = WholeTree(market.definition)
    with market.db.snapshot() as tx:
        plan, now = _plan(tx, market, until), tx.ask(markets.summary(market.row))
        then = plan.last, changes.terms_after(plan.changes)
        if until is None or then == (now.state.trades, now.terms):
            source.tree.adopt(now.terms)
            source.tree.root.shares = now.state.root_shares_micro
            with market.minding_damage():
                attach_all(source.tree, nodes.in_preorder(tx, market.row))
    # With no rows, only the log can say whether there should be some.
    return source if source.tree.root.loaded else _replayed(market, plan, progress).source


def stage(market: StoredMarket, at: object, progress: Watcher, whole_deals: bool = False) -> Stage:
    """Always from the log. With `whole_deals`, a seq inside a deal stands for that deal's end."""
    until = read_at(at, "at")
    with market.db.snapshot() as tx:
        if whole_deals and isinstance(until, int):
            until = deal_end(tx, market, until)
        plan = _plan(tx, market, until)
    return _replayed(market, plan, progress)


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
        plan = _plan(tx, market, None)
        if by == "trades":
            start, end = 0, tx.ask(trades.deals_until(market.row, plan.last))
        else:
            start, final = to_epoch(plan.opened), trades.moves(market.row, plan.last - 1, plan.last)
            times = [at_us for *_, at_us in tx.ask(final)]
            end = max([start, *times, *(to_epoch(e.at) for e in plan.changes if _moves_prices(e))])
    # Even marks, in deals or in time. A forecast is wanted if it stood at one of them.
    marks = [start + (end - start) * n // (points - 1) for n in range(points)]

    source, passed, given = WholeTree(market.definition), 0, 0
    for pause in _replay(market, source, plan, progress):
        stood_until = pause.deals + 1 if by == "trades" else pause.until_us
        before, passed = passed, bisect_left(marks, stood_until, passed)
        if (passed > before and given < points - 1) or not given or pause.until_us == _FOR_EVER:
            given += 1
            yield Stage(pause.seq, from_epoch(pause.since_us), source)


def read_at(at: object, what: str) -> int | datetime:
    if isinstance(at, numbers.Integral):
        return whole(at, what, -(2**63), 2**63 - 1)
    if isinstance(at, str | date):
        return moment(at, what)
    raise InvalidInput(f"{what} must be a trade's seq or a time, not {shown(at)}")


def deal_end(tx: Transaction, market: StoredMarket, until: int | datetime) -> int:
    """The last trade of the deal that has this seq, or of the last one made by that time."""
    return tx.ask(trades.deal_end(market.row, _last_trade(tx, market, until)))


def _last_trade(tx: Transaction, market: StoredMarket, until: int | datetime | None) -> int:
    latest = tx.ask(trades.last_seq(market.row, until if isinstance(until, datetime) else None))
    last = until if isinstance(until, int) else latest
    if not 0 <= last <= latest:
        raise InvalidInput(
            f"market {market.row.name!r} has no trade {last}; give a seq from 0 to {latest}"
        )
    return last


def changes_by(
    tx: Transaction, market: StoredMarket, last: int, until: int | datetime | None
) -> list[EventRow]:
    """The changes of terms before the trade `last`, and those after it that came by that time."""

    def in_time(event: EventRow) -> bool:
        return until is None or (isinstance(until, datetime) and event.at <= until)

    made = tx.ask(events.of_terms(market.row))
    return [each for each in made if each.trades < last or (each.trades == last and in_time(each))]


def _plan(tx: Transaction, market: StoredMarket, until: int | datetime | None) -> _Plan:
    """Refuses a tree that is too large."""
    row, tree = market.row, market.definition.empty_tree()
    opened, last = tx.ask(markets.opened_at(row)), _last_trade(tx, market, until)
    if tree.most_nodes(2 * last) > MOST_NODES:  # only then is it worth counting
        size = tree.most_nodes(tx.ask(trades.endpoints(row, last, tree.mass.ticks)))
        if size > MOST_NODES:
            raise InvalidInput(
                f"after {last:,} trades, market {row.name!r} may have {size:,} nodes, and a "
                f"history, a sandbox or a score holds at most {MOST_NODES:,}; only one at an "
                "earlier trade can fit"
            )
    return _Plan(opened, last, changes_by(tx, market, last, until))


def _replayed(market: StoredMarket, plan: _Plan, progress: Watcher) -> Stage:
    source = WholeTree(market.definition)
    [end] = deque(_replay(market, source, plan, progress), maxlen=1)
    return Stage(plan.last, from_epoch(end.since_us), source)


def _moves_prices(event: EventRow) -> bool:
    return bool(event.kind == "rule_out")


def _replay(
    market: StoredMarket, source: WholeTree, plan: _Plan, progress: Watcher
) -> Iterator[_Pause]:
    """Trade the log into `source`. It pauses before each deal and each rule-out, and at the end.

    The log only grows, so each page is a short read of its own, and holds up no vacuum or replica.
    """
    ticks, latest_us, deals = market.definition.grid.ticks, to_epoch(plan.opened), 0
    waiting = deque(plan.changes)

    def changed_after(seq: int) -> Iterator[_Pause]:
        nonlocal latest_us
        while waiting and waiting[0].trades <= seq:
            if _moves_prices(event := waiting.popleft()):
                yield _Pause(seq, deals, latest_us, to_epoch(event.at))
                latest_us = to_epoch(event.at)
            changes.apply(source.tree, event)

    for done in range(0, plan.last, _TRADES_PER_PAGE):
        end = min(done + _TRADES_PER_PAGE, plan.last)
        page = market.db.ask(trades.moves(market.row, done, end))
        if len(page) != end - done or not all(0 <= low < high <= ticks for low, high, *_ in page):
            raise TreestoreError(f"the log of market {market.row.name!r} is damaged; run verify")
        for made, (low, high, shares, starts_a_deal, at_us) in enumerate(page, done):
            if starts_a_deal:
                if waiting:
                    yield from changed_after(made)
                yield _Pause(made, deals, latest_us, at_us)
                deals += 1
            source.add(low, high, shares)
            latest_us = at_us
        progress(Progress("replaying", end, plan.last))
    yield from changed_after(plan.last)
    yield _Pause(plan.last, deals, latest_us, _FOR_EVER)
