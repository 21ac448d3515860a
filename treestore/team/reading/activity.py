"""A member's statement as a person reads it: newest first, with each order on one line."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from treestore.outcomes import claim_of
from treestore.payoffs import Leg
from treestore.storage.driver.arrays import of_numbers
from treestore.storage.driver.queries import Query, as_dict, in_microseconds
from treestore.storage.tables.trades import REFUND
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import visibility
from treestore.team.permissions import Rights
from treestore.team.results import Activity, TeamMarket
from treestore.units.kinds.joint import JointGrid
from treestore.units.money import from_micro
from treestore.units.steps import TickLeg, flatten
from treestore.units.times import from_epoch

_AT_ONCE, _MOST_ENTRIES = 1000, 10_000


class _Entry(NamedTuple):
    seq: int
    at_us: int
    kind: Any
    amount: int
    reserve: int
    balance: int
    market_id: int | None
    reference: int  # a trade's seq, or a settlement's number
    deal: int | None = None
    order: int | None = None
    leg: TickLeg = (0, 0, 0)
    is_refund: bool = False


def activity(store: Store, rights: Rights, before: int, limit: int) -> list[Activity]:
    trader, orders, read = rights.owner, list[list[_Entry]](), 0
    with store._db.snapshot() as tx:
        newest_first = _entries(tx, trader, before)
        for _, lines in groupby(newest_first, lambda e: (e.market_id, e.deal or -e.seq)):
            orders.append([*lines])
            if len(orders) == limit or (read := read + len(orders[-1])) >= _MOST_ENTRIES:
                break
        ids = {lines[0].market_id for lines in orders if lines[0].market_id}
        found, last_counted = visibility.with_ids(tx, store, rights, ids), _last_counted(ids)
        payouts = [entry for entry, *_ in orders if entry.kind == "resolve"]
        asked = {each.seq: _refund(each.market_id, each.reference, trader) for each in payouts}
        tx.send(last_counted, *asked.values())
    refunds = {seq: query.result for seq, query in asked.items()}
    return [
        _line(lines, found.get(lines[0].market_id or 0), last_counted.result, refunds)
        for lines in orders
    ]


def _line(
    lines: Sequence[_Entry],
    market: TeamMarket | None,
    last_counted: dict[int | None, int],
    refunds: dict[int, int],
) -> Activity:
    last, leg, claim = lines[0], None, None
    kind, amount = last.kind, from_micro(sum(entry.amount for entry in lines))
    if kind == "trade" and market and isinstance(market._grid, JointGrid):
        refund = next((entry.leg[2] for entry in lines if entry.is_refund), 0)
        claim = claim_of(market._grid, flatten(entry.leg for entry in lines), refund)
    elif kind == "trade" and market and len(lines) == 1:
        leg = Leg(*market._grid.span(*last.leg[:2]), from_micro(last.leg[2]))
    if kind == "trade" and not (leg or (claim and claim.shares)):
        buys = {entry.leg[2] > 0 for entry in lines if not entry.is_refund}
        kind = "rebalance" if len(buys) > 1 else "bet" if True in buys else "cash_out"
    is_refunded = (last.deal or 0) > last_counted.get(last.market_id, 2**63)
    return Activity(
        *(lines[-1].seq, from_epoch(last.at_us), kind, market, amount, from_micro(last.balance)),
        held_back=from_micro(sum(entry.reserve for entry in lines)),
        leg=leg,
        order=last.order,
        refunded=is_refunded,
        refund=from_micro(refunds.get(last.seq, 0)),
        claim=claim,
    )


def _entries(tx: Transaction, trader: str, before: int) -> Iterator[_Entry]:
    """With their trades, which may be on another node."""
    sql = f"""SELECT seq, {in_microseconds("at")}, kind, amount_micro::text,
                     reserve_micro::text, balance_micro::text, market_id, reference
              FROM treestore.ledger WHERE trader = %s AND seq < %s ORDER BY seq DESC LIMIT %s"""
    while rows := tx.ask(Query(sql, (trader, before, _AT_ONCE), list)):
        page = [_Entry(r[0], r[1], r[2], int(r[3]), int(r[4]), int(r[5]), r[6], r[7]) for r in rows]
        seqs: dict[int | None, list[int]] = {}
        for entry in page:
            if entry.kind == "trade":
                seqs.setdefault(entry.market_id, []).append(entry.reference)
        trades = {market: _trades(market, some) for market, some in seqs.items()}
        if trades:
            tx.send(*trades.values())
        for entry in page:
            made = trades[entry.market_id].result[entry.reference] if entry.kind == "trade" else {}
            yield entry._replace(**made)
        before = page[-1].seq


def _trades(market_id: int | None, seqs: Collection[int]) -> Query[dict[int, dict[str, Any]]]:
    return Query(
        """SELECT seq, coalesce(deal, seq), order_id, low::text, high::text, shares_micro, request
           FROM treestore.trade WHERE market_id = %s AND seq = ANY (%s::bigint[])""",
        (market_id, of_numbers(seqs)),
        lambda rows: {
            seq: {
                "deal": deal,
                "order": order,
                "leg": (int(low), int(high), shares),
                "is_refund": request == REFUND,
            }
            for seq, deal, order, low, high, shares, request in rows
        },
    )


def _last_counted(ids: Collection[int]) -> Query[dict[int | None, int]]:
    """Of the markets that have refunded their later trades."""
    sql = """SELECT s.market_id, coalesce(as_of, 0) FROM treestore.market_state s
             JOIN treestore.settlement t ON t.market_id = s.market_id AND t.number = s.settlement
             WHERE s.market_id = ANY (%s::bigint[]) AND (kind = 'void' OR as_of IS NOT NULL)"""
    return Query(sql, (of_numbers(ids),), as_dict)


def _refund(market_id: int | None, settlement: int, trader: str) -> Query[int]:
    """The part of a payout that was for trades which did not count."""
    sql = """SELECT coalesce(sum(cost_micro), 0)::text FROM treestore.trade t
             JOIN treestore.settlement s ON s.market_id = t.market_id AND s.number = %s
             WHERE t.market_id = %s AND trader = %s AND t.seq > s.as_of AND t.at <= s.at"""
    return Query(sql, (settlement, market_id, trader), lambda rows: int(rows[0][0]))
