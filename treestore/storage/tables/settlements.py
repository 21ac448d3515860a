"""Pay a market out, or take that back, with no row leaving the server."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

from treestore.storage.database import Database
from treestore.storage.driver.arrays import of_numbers
from treestore.storage.driver.queries import Query, statement
from treestore.storage.tables.markets import MarketRow
from treestore.storage.tables.trades import of_trader
from treestore.storage.transaction import Transaction
from treestore.units.chances import PLACES, Chances

Kind: TypeAlias = Literal["resolve", "void", "unresolve"]

_STATUS_AFTER = {"resolve": "resolved", "void": "void", "unresolve": "closed"}
_POSITIONS = "SELECT * FROM treestore.position WHERE market_id = %(market)s"
_TRADES = "SELECT * FROM treestore.trade WHERE market_id = %(market)s"
_WON = "CASE WHEN low <= %(tick)s AND %(tick)s < high THEN shares_micro ELSE 0 END"


class Settlement(NamedTuple):
    kind: Kind
    number: int
    netted: bool
    outcome: str | None = None
    tick: int | None = None
    as_of: int | None = None  # the last trade that counts
    chances: Chances | None = None  # in place of an outcome

    def last_counted(self, trades: int) -> int:
        return trades if self.as_of is None else self.as_of

    def params(self) -> dict[str, Any]:
        """Those of `due`, but for the market."""
        return {**self._asdict(), "chances": self.chances and json.dumps(self.chances)}


def with_reserves(amount: str, positions: str, netted: bool) -> str:
    """SQL for each trader's sum of `amount` over their positions, and the reserve that those need.

    The reserve is the lowest point of their payoff in a netted market, and otherwise every short.
    """
    if not netted:
        return f"""SELECT trader, sum({amount}) AS amount,
                          sum(greatest(-shares_micro, 0)) AS reserve
                   FROM ({positions}) p GROUP BY trader"""
    return f"""SELECT trader, sum(amount) AS amount, -least(min(held), 0) AS reserve FROM (
                   SELECT trader, sum(amount) AS amount,
                          sum(sum(change)) OVER (PARTITION BY trader ORDER BY tick) AS held
                   FROM ({positions}) p, LATERAL (
                       VALUES (low, shares_micro, {amount}), (high, -shares_micro, 0)
                   ) step(tick, change, amount) GROUP BY trader, tick
               ) steps GROUP BY trader"""


def due(settlement: Settlement, positions: str = _POSITIONS) -> str:
    """SQL for each trader's (amount, reserve released) in a settlement."""
    if settlement.kind == "unresolve":
        return """SELECT trader, -amount_micro AS amount, -released_micro AS released
                  FROM treestore.payout
                  WHERE market_id = %(market)s AND settlement = %(number)s - 1"""
    if settlement.as_of is None and settlement.chances is None:
        amount = _WON if settlement.kind == "resolve" else "paid_micro"
        sums = with_reserves(amount, positions, settlement.netted)
    else:
        counted = positions if settlement.as_of is None else f"{_TRADES} AND seq <= %(as_of)s"
        won = f"SELECT trader, {_WON}, 0 FROM ({counted}) p"
        sums = f"""SELECT trader, sum(amount) AS amount, sum(reserve) AS reserve FROM (
                       ({with_reserves("0", positions, settlement.netted)})
                       UNION ALL ({_roughly_won(counted) if settlement.chances else won})
                       UNION ALL (SELECT trader, cost_micro, 0
                                  FROM ({_TRADES} AND seq > %(as_of)s::bigint) later)
                   ) parts GROUP BY trader"""
    return f"""SELECT trader, amount, reserve AS released FROM ({sums}) d
               WHERE amount <> 0 OR reserve <> 0"""


def _roughly_won(positions: str) -> str:
    """Each share pays the chance below its high, less that below its low. The chance below a tick
    is the sum of change·(tick - knot) over the knots before it, so one sort finds them all.

    A sum rounds down, but not for the dust that rounding the chances took from it.
    """
    return f"""SELECT trader, floor(sum(shares * below) * 1e-{PLACES} + 1e-15), 0 FROM (
                   SELECT trader, shares,
                          tick * sum(change) OVER line - sum(change * tick) OVER line AS below
                   FROM (
                       SELECT trader, tick, shares, 0 AS change FROM ({positions}) p, LATERAL (
                           VALUES (low, -shares_micro), (high, shares_micro)
                       ) ends(tick, shares)
                       UNION ALL
                       SELECT NULL, tick, 0, each - lag(each, 1, 0) OVER (ORDER BY tick) FROM (
                           SELECT (knot -> 0)::numeric AS tick, (knot -> 1)::numeric AS each
                           FROM jsonb_array_elements(%(chances)s::jsonb) knot
                       ) knots
                   ) points WINDOW line AS (ORDER BY tick)
               ) c WHERE trader IS NOT NULL GROUP BY trader"""


def chances_of(market: MarketRow, number: int) -> Query[Chances | None]:
    return Query(
        "SELECT chances::text FROM treestore.settlement WHERE market_id = %s AND number = %s",
        (market.id, number),
        lambda rows: [*map(tuple, json.loads(rows[0][0]))] if rows and rows[0][0] else None,
    )


def preview(market: MarketRow, settlement: Settlement) -> Query[tuple[int, int]]:
    """How many traders a settlement would pay or charge, and the net amount."""
    return Query(
        f"""SELECT count(*), coalesce(sum(amount), 0)::text
            FROM ({due(settlement)}) d WHERE amount <> 0""",
        {"market": market.id, **settlement.params()},
        lambda rows: (rows[0][0], int(rows[0][1])),
    )


def preview_each(market: MarketRow, settlement: Settlement) -> Query[list[tuple[str, int, int]]]:
    """Each trader, what it would pay them, and the part of that which is a refund. Most first."""
    last = 0 if settlement.kind == "void" else settlement.as_of
    return Query(
        f"""SELECT trader, sum(amount)::text, sum(refund)::text FROM (
                SELECT trader, amount, 0 AS refund FROM ({due(settlement)}) d
                UNION ALL
                SELECT trader, 0, cost_micro FROM ({_TRADES} AND seq > %(last)s::bigint) later
            ) parts GROUP BY trader HAVING sum(amount) <> 0 OR sum(refund) <> 0
            ORDER BY sum(amount) DESC, trader""",
        {"market": market.id, "last": last, **settlement.params()},
        lambda rows: [(trader, int(amount), int(refund)) for trader, amount, refund in rows],
    )


def short_of_funds(market: MarketRow, settlement: Settlement) -> Query[dict[str, int]]:
    """What it would add to the available money of each trader, if that is negative or their account
    is overdrawn now."""
    overdrawn = "SELECT trader FROM treestore.account WHERE balance_micro < reserved_micro"
    return Query(
        f"""SELECT trader, (amount + released)::text FROM ({due(settlement)}) d
            WHERE amount + released < 0 OR trader = ANY (ARRAY({overdrawn}))""",
        {"market": market.id, **settlement.params()},
        lambda rows: {trader: int(amount) for trader, amount in rows},
    )


def left_overdrawn(market: MarketRow, number: int) -> Query[list[str]]:
    """Once a settlement has been paid, those of its traders whose accounts are overdrawn."""
    return Query(
        """SELECT trader FROM treestore.ledger WHERE market_id = %s AND reference = %s
             AND kind IN ('resolve', 'void', 'unresolve') AND balance_micro < reserved_micro""",
        (market.id, number),
        lambda rows: [row[0] for row in rows],
    )


def settle(
    market: MarketRow, settlement: Settlement, funded: bool, wait_ms: int
) -> list[Query[None]]:
    """Record a settlement and its payouts, and in a funded market move the accounts."""
    statements = [
        f"""INSERT INTO treestore.payout
            SELECT %(market)s, %(number)s, trader, amount, released FROM ({due(settlement)}) due""",
        """INSERT INTO treestore.settlement
           SELECT %(market)s, %(number)s, statement_timestamp(), %(kind)s, %(outcome)s,
                  coalesce(sum(amount_micro), 0), %(as_of)s::bigint, %(chances)s::jsonb
           FROM treestore.payout WHERE market_id = %(market)s AND settlement = %(number)s""",
        """UPDATE treestore.market_state SET status = %(status)s, settlement = %(number)s
           WHERE market_id = %(market)s""",
    ]
    if funded:
        statements.append("SELECT treestore.pay_out(%(market)s, %(number)s, %(kind)s, %(wait_ms)s)")
    params = {"market": market.id, "status": _STATUS_AFTER[settlement.kind], "wait_ms": wait_ms}
    return [statement(sql, params | settlement.params()) for sql in statements]


def payouts(
    db: Database, market: MarketRow, trader: str | None, number: int | None
) -> Iterator[tuple[str, int]]:
    """(trader, amount) under that settlement, or else under the one that stands, if one does."""
    standing = """(SELECT settlement FROM treestore.market_state
                   WHERE market_id = %(market)s AND status IN ('resolved', 'void'))"""
    sql = f"""SELECT trader, amount_micro::text FROM treestore.payout
              WHERE market_id = %(market)s AND amount_micro <> 0 {of_trader(trader)}
                AND settlement = {standing if number is None else "%(number)s"}
              ORDER BY trader"""
    for name, amount in db.stream(sql, {"market": market.id, "trader": trader, "number": number}):
        yield name, int(amount)


def paid_and_paid_out(
    tx: Transaction, market: MarketRow, number: int, trader: str | None
) -> Iterator[tuple[str, int, int]]:
    """Everyone who has traded, with what they paid in all, and what that settlement paid them."""
    sql = f"""SELECT trader, sum(paid)::text, sum(payout)::text FROM (
                  SELECT trader, paid_micro AS paid, 0 AS payout FROM treestore.position
                  WHERE market_id = %(market)s {of_trader(trader)}
                  UNION ALL
                  SELECT trader, 0, amount_micro FROM treestore.payout
                  WHERE market_id = %(market)s AND settlement = %(number)s {of_trader(trader)}
              ) s GROUP BY trader"""
    params = {"market": market.id, "number": number, "trader": trader}
    return ((name, int(paid), int(payout)) for name, paid, payout in tx.rows(sql, params))


def totals(tx: Transaction, settled: Collection[int]) -> Iterator[tuple[str, int, int, int]]:
    """(trader, markets, paid, paid out), in parts that add up over these markets. A reversal
    cancels what it reversed, so all of a market's payouts sum to those that stand."""
    paid = """SELECT trader, count(*), sum(paid)::text, 0 FROM (
                  SELECT trader, sum(paid_micro) AS paid FROM treestore.position
                  WHERE market_id = ANY (%(ids)s::bigint[]) GROUP BY market_id, trader
              ) p GROUP BY trader"""
    paid_out = """SELECT trader, 0, 0, sum(amount_micro)::text FROM treestore.payout
                  WHERE market_id = ANY (%(ids)s::bigint[]) GROUP BY trader"""
    for sql in paid, paid_out:
        for trader, markets, cost, payout in tx.rows(sql, {"ids": of_numbers(settled)}):
            yield trader, markets, int(cost), int(payout)
