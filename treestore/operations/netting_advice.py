"""Tell a trader whose order was refused when a netted market would have taken it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from treestore.errors import InsufficientFunds, InsufficientShares, TreestoreError, reworded
from treestore.operations import accounts
from treestore.operations.filling import Batch
from treestore.storage.connections.transaction import Transaction
from treestore.storage.tables import positions
from treestore.units.steps import TickLeg, flatten

_MOST_POSITIONS = 2000  # advice is not worth holding the market's lock for longer
_ADVICE = ". A market created as netted would allow this, since it adds up all that a trader holds"


def with_advice(tx: Transaction, batch: Batch, refusal: TreestoreError) -> TreestoreError:
    """The refusal of the order that the batch was last given, or a longer one."""
    advice = _advice(tx, batch, refusal)
    return reworded(refusal, f"{refusal}{advice}") if advice else refusal


def _advice(tx: Transaction, batch: Batch, refusal: TreestoreError) -> str:
    """A sentence to add to the refusal, or nothing."""
    if batch.market.definition.netted or batch.attempt is None:
        return ""
    if not isinstance(refusal, InsufficientShares | InsufficientFunds):
        return ""
    trader, legs, cost = batch.attempt
    held = tx.ask(positions.of_one(batch.market.row, trader, _MOST_POSITIONS))
    if len(held) == _MOST_POSITIONS:
        return ""
    held += [
        (trade.low, trade.high, trade.shares_micro)
        for trade in batch.made
        if trade.trader == trader
    ]
    if isinstance(refusal, InsufficientShares):
        debts = [leg for leg in flatten([*held, *legs]) if leg[2] < 0]
        return _ADVICE * (not _overlap(debts, [leg for leg in legs if leg[2] < 0]))
    if (balance := batch.balances.get(trader)) is None:
        return ""
    separate = Counter[tuple[int, int]]()
    for low, high, shares in held:
        separate[low, high] += shares
    reserve = _reserve(held)
    freed = sum(-shares for shares in separate.values() if shares < 0) - reserve
    netted = balance._replace(reserved_micro=balance.reserved_micro - freed)
    return _ADVICE * accounts.covers(netted, cost + _reserve([*held, *legs]) - reserve)


def _reserve(legs: Sequence[TickLeg]) -> int:
    return -min([0, *(shares for _, _, shares in flatten(legs))])


def _overlap(some: Sequence[TickLeg], others: Sequence[TickLeg]) -> bool:
    """Whether two lists, each of disjoint legs, share a tick."""
    return any(count > 1 for *_, count in flatten((a, b, 1) for a, b, _ in [*some, *others]))
