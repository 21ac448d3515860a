"""A market's whole tree in memory: as it is now, or replayed from the log. It takes no lock."""

from __future__ import annotations

import numbers
from collections import deque
from datetime import date, datetime
from typing import NamedTuple

from treestore.errors import InvalidInput
from treestore.operations import term_events
from treestore.operations.reading.replaying import Replay, ReplayPlan
from treestore.operations.stored import StoredMarket
from treestore.pricing.whole_tree import WholeTree
from treestore.records import Watcher
from treestore.storage.tables import events, markets, trades
from treestore.storage.tables.events import EventRow
from treestore.storage.transaction import Transaction
from treestore.units.messages import shown
from treestore.units.numbers import whole
from treestore.units.times import from_epoch, moment

MOST_NODES = 2_000_000


class Stage(NamedTuple):
    """A market just after a trade, or with a `seq` of 0, at its opening."""

    seq: int
    at: datetime
    source: WholeTree


def reached(market: StoredMarket, until: int | datetime | None, progress: Watcher) -> WholeTree:
    """With no `until`, as it is now. If nothing has changed since, that is read from the rows."""
    paths = market.paths()
    with market.db.snapshot() as tx:
        plan, now = plan_for(tx, market, until), tx.ask(markets.summary(market.row))
        then = plan.last, term_events.terms_after(plan.changes)
        if until is None or then == (now.state.trades, now.terms):
            paths.tree.root.shares = now.state.root_shares_micro
            with market.minding_damage():
                paths.scan(tx)
    # With no rows, only the log can say whether there should be some.
    if paths.tree.root.loaded:
        return WholeTree(market.definition, paths.tree)
    return _replayed(market, plan, progress).source


def stage(market: StoredMarket, at: object, progress: Watcher, whole_deals: bool = False) -> Stage:
    """Always from the log. With `whole_deals`, a seq inside a deal stands for that deal's end."""
    until = read_at(at, "at")
    with market.db.snapshot() as tx:
        if whole_deals and isinstance(until, int):
            until = deal_end(tx, market, until)
        plan = plan_for(tx, market, until)
    return _replayed(market, plan, progress)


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


def plan_for(tx: Transaction, market: StoredMarket, until: int | datetime | None) -> ReplayPlan:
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
    return ReplayPlan(opened, last, changes_by(tx, market, last, until))


def _replayed(market: StoredMarket, plan: ReplayPlan, progress: Watcher) -> Stage:
    replay = Replay(market.definition, plan.opened)
    deque(replay.run(market, plan, progress), maxlen=0)
    return Stage(plan.last, from_epoch(replay.since_us), replay.source)
