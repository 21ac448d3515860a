"""What has lately happened to a member that they did not do themselves. It is read from the markets
as they stand, since a loss, or the end of an offer to sell, moves no money."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from treestore.operations.reading.listings import as_limit_order
from treestore.storage.driver.arrays import of_numbers
from treestore.storage.driver.queries import Query, as_set
from treestore.storage.tables import limit_orders, positions
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import visibility
from treestore.team.permissions import Rights
from treestore.team.results import Notice
from treestore.units.money import from_micro
from treestore.units.times import from_epoch

MOST_OF_A_KIND = 100


def notices(store: Store, rights: Rights) -> list[Notice]:
    trader = rights.owner
    with store._db.snapshot() as tx:
        traded, ordered, transfers = (
            positions.markets_of(trader),
            _ordered(trader),
            _transfers(trader),
        )
        tx.send(traded, ordered, transfers)
        orders = limit_orders.latest_of(trader, traded.result | ordered.result, MOST_OF_A_KIND)
        tx.send(orders, settled := _settled(traded.result))
        ids = {row[0] for row in settled.result}
        paid, payouts = _sums(tx, trader, settled.result)
        ids |= {market_id for market_id, _ in orders.result}
        found = visibility.with_ids(tx, store, rights, ids)

    listed = [
        Notice(kind, from_epoch(at_us), amount=from_micro(int(amount)))
        for kind, at_us, amount in transfers.result
    ]
    for market_id, number, kind, at_us in settled.result:
        amount = payouts.get((market_id, number), 0)
        profit = None if kind == "unresolve" else from_micro(amount - paid[market_id])
        if market := found.get(market_id):
            listed.append(Notice(kind, from_epoch(at_us), market, from_micro(amount), profit))
    for market_id, row in orders.result:
        if market := found.get(market_id):
            order = as_limit_order(market._grid, row._replace(key=None))
            listed.append(Notice("order", order.at, market, order=order))
    funded = (each for each in listed if each.market is None or each.market.funded)
    return sorted(funded, key=lambda each: each.at, reverse=True)


def _ordered(trader: str) -> Query[set[int]]:
    sql = "SELECT DISTINCT market_id FROM treestore.ledger WHERE trader = %s AND kind = 'place'"
    return Query(sql, (trader,), as_set)


def _transfers(trader: str) -> Query[list[Any]]:
    sql = """SELECT kind, (extract(epoch FROM at) * 1000000)::bigint, amount_micro::text
             FROM treestore.ledger WHERE trader = %s AND kind IN ('deposit', 'withdraw')
             ORDER BY seq DESC LIMIT %s"""
    return Query(sql, (trader, MOST_OF_A_KIND), list)


def _settled(ids: Collection[int]) -> Query[list[Any]]:
    """Each market's last settlement, or its reversal."""
    sql = """SELECT s.market_id, number, kind, (extract(epoch FROM at) * 1000000)::bigint
             FROM treestore.market_state s
             JOIN treestore.settlement t ON t.market_id = s.market_id AND t.number = s.settlement
             WHERE s.market_id = ANY (%s::bigint[]) ORDER BY at DESC LIMIT %s"""
    return Query(sql, (of_numbers(ids), MOST_OF_A_KIND), list)


def _sums(
    tx: Transaction, trader: str, settled: Collection[Any]
) -> tuple[dict[int, int], dict[tuple[int, int], int]]:
    """What they paid in each market, and what each of those settlements paid them."""
    ids, numbers = (of_numbers({row[column] for row in settled}) for column in (0, 1))
    paid = Query(
        """SELECT market_id, sum(paid_micro)::text FROM treestore.position
           WHERE market_id = ANY (%s::bigint[]) AND trader = %s GROUP BY market_id""",
        (ids, trader),
        lambda rows: {market_id: int(amount) for market_id, amount in rows},
    )
    payouts = Query(
        """SELECT market_id, settlement, amount_micro::text FROM treestore.payout
           WHERE market_id = ANY (%s::bigint[]) AND settlement = ANY (%s::bigint[])
             AND trader = %s""",
        (ids, numbers, trader),
        lambda rows: {(market_id, number): int(amount) for market_id, number, amount in rows},
    )
    tx.send(paid, payouts)
    return paid.result, payouts.result
