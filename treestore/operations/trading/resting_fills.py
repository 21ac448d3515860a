"""Fill the resting orders that a command has met. Their owners are known only after the match."""

from __future__ import annotations

import time
from collections.abc import Collection

from treestore.errors import Conflict
from treestore.operations.trading.draft import Draft
from treestore.pricing.book.matching import Match
from treestore.storage.driver.failures import LockTimeout
from treestore.storage.tables import ledger
from treestore.storage.tables.trades import TradeRow

_LOOK_AGAIN_S, _MOST_WAIT_MS = 0.005, 500


class OwnersBusy(LockTimeout):
    """Other transactions hold the accounts of these `traders`, whose orders would fill."""

    def __init__(self, *args: object, traders: Collection[str] = ()) -> None:
        super().__init__(*args)
        self.traders = traders


def prepare(draft: Draft, match: Match) -> None:
    """Lock and load all that `apply` needs. It writes nothing."""
    orders, funded = [order for order, _ in match.fills], draft.definition.funded
    if funded:
        _lock(draft, owners := {order.trader for order in orders})
        draft.watch_reserves()
        draft.holdings.watched |= owners
    for order in orders:
        draft.holdings.expect(order.trader, order.low, order.high)
    draft.reach(())
    if funded and not all(map(draft.reserves.has, orders)):
        raise Conflict("a limit order expired just as it would have filled; run it again")


def _lock(draft: Draft, owners: set[str]) -> None:
    """This is out of the lock order, so it never joins the queue for an account. A write that is
    alone looks again for a moment, which cannot deadlock."""
    wallets, tx = draft.wallets, draft.tx
    deadline = time.monotonic() + min(tx.account_wait_ms, _MOST_WAIT_MS) / 1000 * (not draft.shared)
    while wanted := owners - wallets.balances.keys():
        wallets.keep(found := tx.ask(ledger.lock_free(wanted)))
        if found.keys() != wanted:  # on Citus, a worker's snapshot can be newer than ours
            raise Conflict("the owner of a limit order has no account yet; run it again")
        if busy := wanted & wallets.busy:
            if time.monotonic() >= deadline:
                raise OwnersBusy(
                    "this would fill a limit order whose owner's account another transaction "
                    "holds; nothing was written, so run it again",
                    traders=busy,
                )
            time.sleep(_LOOK_AGAIN_S)


def apply(draft: Draft, match: Match, taker: int) -> None:
    """After the taker's own lines, which start at that seq. Nothing here can refuse."""
    book, now = draft.open_book(), draft.state.now
    book.move_on(match)
    for seen, charge in match.fills:
        order = book[seen.id]
        trader, leg = order.trader, (order.low, order.high, charge.shares_micro)
        reserve = draft.reserves.change(order, left := order.after(charge.shares_micro))
        reserve += draft.holdings.add(trader, *leg)
        draft.reserves.put(left)
        draft.tree.add(*leg)
        draft.seq += 1
        line = TradeRow(draft.seq, trader, order.low, order.high, *charge, None, None, None, now)
        draft.made.append(line._replace(order_id=order.id, taker=taker))
        if draft.stakes:
            draft.stakes.expect(trader, [leg])
            draft.stakes.add(trader, [leg], charge.cost_micro)
        if draft.definition.funded:
            market_id = draft.market.row.id
            draft.wallets.post(trader, "trade", -charge.cost_micro, reserve, market_id, draft.seq)
