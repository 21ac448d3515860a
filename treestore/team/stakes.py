"""A member's whole stake in a market, and the belief that they last bet it on."""

from __future__ import annotations

import json
from collections.abc import Mapping

from treestore.errors import InvalidInput, NotFound
from treestore.market import Market
from treestore.operations.reading import quotes
from treestore.pricing.bets.bet import Bet, Restake
from treestore.pricing.joint.holdings import held_on
from treestore.pricing.joint.slices import Slice
from treestore.priors import Prior
from treestore.records import Deal
from treestore.storage.driver.queries import Query, scalar, statement
from treestore.storage.tables import limit_orders, positions
from treestore.storage.transaction import Transaction
from treestore.team.results import LastBet
from treestore.units.money import floor_micro, from_micro
from treestore.units.numbers import Number

MOST_BELIEF_BYTES = 512 * 1024


def quote(
    market: Market, trader: str, belief: Prior, stake: Number, bins: int | None, view: Slice | None
) -> Deal:
    """What has been paid, and what open orders may still cost, are part of the stake."""
    stored = market._stored
    cash = from_micro(
        floor_micro(stake, "stake") - _at_risk(market, trader) + _paid_back(market, trader, view)
    )
    terms, deal = (stored.definition, belief, cash, bins, view), None
    if market.netted:
        deal = quotes.rebalance(stored, Restake(*terms).on_round_numbers(), trader)
    elif cash > 0:
        deal = quotes.with_book(stored, Bet(*terms).on_round_numbers().quote)
    if deal is None or deal.cost > cash:
        raise InvalidInput(
            "more than that stake is at risk here, and selling cannot bring enough back; "
            "give a larger one",
            reason="stake_too_low",
        )
    return deal


def _at_risk(market: Market, trader: str) -> int:
    paid = market._stored.db.ask(positions.paid_by(market._stored.row, [trader])).get(trader, 0)
    rows = limit_orders.listed(market._stored.db, market._stored.row, trader, "open", 0)
    return paid + sum(order.hold_micro for order in rows)


def _paid_back(market: Market, trader: str, view: Slice | None) -> int:
    """What is paid back all along a view, and so is not at risk there."""
    if view is None:
        return 0
    return held_on(view, market._stored.db.ask(positions.of_one(market._stored.row, trader))).base


def keep(
    market: Market,
    trader: str,
    deal: Deal,
    belief: Mapping[str, object],
    stake: Number | None,
    cash: Number,
    view: Slice | None,
) -> None:
    """After the trade, and not in its transaction. A repeat of the order makes up for a failure
    between the two."""
    try:
        size = len((text := json.dumps(belief, ensure_ascii=False, allow_nan=False)).encode())
    except (TypeError, ValueError):
        raise InvalidInput("a belief that is kept must be JSON") from None
    if size > MOST_BELIEF_BYTES:
        raise InvalidInput(f"a belief that is kept has at most {MOST_BELIEF_BYTES:,} bytes")
    if deal.repeated and not deal.trades:  # it may be older than the one that is kept
        return
    db, first = market._stored.db, deal.trades[0].seq if deal.trades else None
    if stake is None:
        whole = db.ask(_paid_before(market.id, trader, first)) + floor_micro(cash, "cash")
        whole -= _paid_back(market, trader, view)
    else:
        whole = floor_micro(stake, "stake")
    row = {"trader": trader, "market": market.id, "seq": first, "stake": whole, "belief": text}
    db.write(lambda tx: tx.send(statement(_KEEP, row | {"view": view.text if view else ""})))


_KEEP = """
    INSERT INTO treestore.belief AS kept
    SELECT trader, %(market)s, coalesce(%(seq)s::bigint, 0), %(stake)s::numeric, %(belief)s::json,
           %(view)s
    FROM treestore.account a WHERE trader = %(trader)s AND NOT EXISTS (
        SELECT FROM treestore.member m WHERE m.trader = a.trader AND removed_at IS NOT NULL
    ) FOR KEY SHARE
    ON CONFLICT (trader, market_id, view) DO UPDATE
    SET seq = greatest(kept.seq, excluded.seq), stake_micro = excluded.stake_micro,
        belief = excluded.belief
    WHERE %(seq)s::bigint IS NULL OR excluded.seq > kept.seq"""


def _paid_before(market_id: int, trader: str, seq: int | None) -> Query[int]:
    sql = """SELECT coalesce(sum(cost_micro), 0)::text FROM treestore.trade
             WHERE market_id = %s AND trader = %s AND seq < %s"""
    return Query(sql, (market_id, trader, seq or 2**63 - 1), lambda rows: int(scalar(rows)))


def last_bet(market: Market, trader: str, view: Slice | None) -> LastBet:
    sql = """SELECT belief::text, stake_micro::text FROM treestore.belief
             WHERE trader = %s AND market_id = %s AND view = %s"""
    whose = trader, market.id, view.text if view else ""
    for belief, stake in market._stored.db.ask(Query(sql, whose, list)):
        return LastBet(json.loads(belief), from_micro(int(stake)))
    raise NotFound(f"you have bet no belief in market {market.name!r}", reason="no_belief")


def forget(tx: Transaction, trader: str) -> None:
    """With none, it needs no right to delete them."""
    theirs = "FROM treestore.belief WHERE trader = %s"
    if tx.ask(Query(f"SELECT 1 {theirs} LIMIT 1", (trader,), bool)):
        tx.send(statement(f"DELETE {theirs}", (trader,)))
