"""Single orders that reach a market together share one transaction, each with its own outcome."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

from treestore.concurrency import jobs
from treestore.concurrency.callers import Caller
from treestore.concurrency.lines import Line
from treestore.errors import TreestoreError, Unavailable
from treestore.operations import netting_advice, patience, trading
from treestore.operations.filling import Batch
from treestore.operations.listings import as_trade
from treestore.operations.requests import Request
from treestore.operations.stored import StoredMarket
from treestore.records import Trade
from treestore.storage.connections.failures import FateUnknown, fate_unknown, waited_too_long
from treestore.storage.connections.locks import Lock, account_lock, account_wait_lock
from treestore.storage.connections.managed_database import ManagedDatabase
from treestore.storage.connections.managed_transaction import ManagedTransaction
from treestore.storage.connections.transaction import Transaction
from treestore.storage.tables import markets, trades
from treestore.storage.tables.paths import Paths
from treestore.storage.tables.trades import TradeRow

_LARGEST_GROUP = 256
_MOST_WAITS_FOR_AN_ACCOUNT = 3
_MOST_ACCOUNT_LOCKS = 32  # of the 64 locks that a stock server has room for, for each connection
# The leader has waited longest, and so times out first. If that undid its group, a crowd of tasks
# with time limits could keep each other from ever trading.
_CANCELLED_LEADERS_GRACE_S = 0.5


class _Next(enum.Enum):
    """What the caller of an order that was neither made nor refused is to do."""

    WAIT_FOR_ACCOUNT = enum.auto()
    GO_ALONE = enum.auto()


_Outcome: TypeAlias = TradeRow | TreestoreError | _Next


class _Pending:
    def __init__(self, caller: Caller, request: Request) -> None:
        self.caller, self.request = caller, request
        self.outcome: _Outcome = _Next.GO_ALONE  # final only once its leader has returned
        self.in_doubt: TradeRow | None = None  # what an interrupted leader may have committed


async def place(caller: Caller, market: StoredMarket, request: Request) -> Trade:
    """Make one trade: in a host's transaction alone, and otherwise with whoever else is waiting."""
    db = market.db
    if isinstance(db, ManagedDatabase) and db.may_group:
        deadline = db.deadline()
        for _ in range(_MOST_WAITS_FOR_AN_ACCOUNT):
            outcome = await _in_a_group(market, db, _Pending(caller, request), deadline)
            if isinstance(outcome, TradeRow):
                return as_trade(market.definition.grid, outcome)
            if isinstance(outcome, TreestoreError):
                raise outcome
            if outcome is _Next.GO_ALONE:
                break
            wait = partial(patience.wait_for_account, db, request.trader, deadline)
            await caller.run(wait, account_wait_lock(request.trader))
    # Alone, it waits for its account longer each time, and so cannot always be passed over.
    [trade] = await caller.run(partial(trading.trade, market, [request]), market.queue)
    return trade


async def _in_a_group(
    market: StoredMarket, db: ManagedDatabase, mine: _Pending, deadline: float
) -> _Outcome:
    async def lead(line: Line[_Pending]) -> None:
        await mine.caller.run(partial(_lead, market, db, deadline, line))

    lines = market.shared.get().lines
    try:
        if not await lines.join(mine.caller, market.row.id, mine, deadline, lead):
            raise waited_too_long()
    except TreestoreError as error:
        if mine.in_doubt is None or isinstance(error, FateUnknown):
            raise
        raise fate_unknown("the caller that was committing this order was interrupted") from error
    return mine.outcome


def _lead(market: StoredMarket, db: ManagedDatabase, deadline: float, line: Line[_Pending]) -> None:
    """Settle the outcomes of a group, or raise for the leader alone."""
    group: list[_Pending] = []

    def gather(tx: ManagedTransaction) -> list[Lock]:
        # Whoever comes during the wait for the market can join. A lone order saves the round trip.
        if line.crowded:
            jobs.allow_grace(_CANCELLED_LEADERS_GRACE_S)
            tx.wait_in_line()
        group[:] = line.gather(min(_LARGEST_GROUP, trading.orders_per_part(market)))
        if not market.definition.funded:
            return []
        return sorted({account_lock(each.request.trader) for each in group})[:_MOST_ACCOUNT_LOCKS]

    try:
        db.write_by(deadline, partial(_fill, market, group), market.queue, gather=gather)
    except FateUnknown as error:
        for each in group:
            each.outcome = FateUnknown(*error.args)
            each.outcome.__cause__ = error.__cause__
    except TreestoreError as error:
        if isinstance(error, Unavailable) or len(group) < 2 or any(e.in_doubt for e in group):
            raise
        for each in group:  # any one of them may be the cause, as by a damaged node
            each.outcome = _Next.GO_ALONE
    except BaseException:
        for each in group:
            if isinstance(each.outcome, TradeRow):
                each.in_doubt = each.outcome
        raise
    line.serve()


def _fill(market: StoredMarket, group: Sequence[_Pending], tx: Transaction) -> None:
    unmade = _not_in_the_log(tx, market, group)
    intents = [trading.Intent.of(each.request) for each in unmade]
    keys = {each.request.key for each in unmade if each.request.key is not None}

    def fill(batch: Batch) -> None:
        for each in unmade:
            request = each.request
            if each.caller.cancelled:
                continue
            if request.trader in batch.held_elsewhere and request.key not in batch.by_key:
                each.outcome = _Next.WAIT_FOR_ACCOUNT
                continue
            batch.attempt = None
            try:
                each.outcome = batch.fill(request)
            except TreestoreError as refusal:
                each.outcome = netting_advice.with_advice(tx, batch, refusal)

    paths = market.paths(Paths)
    batch = trading.load(tx, market, paths, intents, keys, skip_held_accounts=True)
    trading.execute(tx, paths, batch, fill, last=True)


def _not_in_the_log(
    tx: Transaction, market: StoredMarket, group: Sequence[_Pending]
) -> Sequence[_Pending]:
    """Once we hold the market, an interrupted leader's transaction has ended one way or the other.
    A trade has its transaction's time, so no other can be taken for it."""
    logged = {e: trades.span(market.row, e.in_doubt.seq, 1) for e in group if e.in_doubt}
    if not logged:
        return group
    tx.send(markets.lock(market.row, tx.wait_ms), *logged.values())
    for each, found in logged.items():
        if found.result == [each.in_doubt]:
            each.outcome = found.result[0]
        else:
            each.outcome, each.in_doubt = _Next.GO_ALONE, None
    return [each for each in group if not each.in_doubt]
