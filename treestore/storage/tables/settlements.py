"""Pay a market out, or take that back, with no row leaving the server."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

from treestore.storage.database import Database
from treestore.storage.driver.queries import Query, statement
from treestore.storage.tables.markets import MarketRow
from treestore.storage.tables.trades import of_trader
from treestore.storage.transaction import Transaction

Kind: TypeAlias = Literal["resolve", "void", "unresolve"]

_STATUS_AFTER = {"resolve": "resolved", "void": "void", "unresolve": "closed"}
_POSITIONS = "SELECT * FROM treestore.position WHERE market_id = %(market)s"


class Settlement(NamedTuple):
    kind: Kind
    number: int
    netted: bool
    outcome: str | None = None
    tick: int | None = None

    def params(self, market: MarketRow) -> dict[str, Any]:
        return {**self._asdict(), "market": market.id, "status": _STATUS_AFTER[self.kind]}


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
    winnings = "CASE WHEN low <= %(tick)s AND %(tick)s < high THEN shares_micro ELSE 0 END"
    amount = winnings if settlement.kind == "resolve" else "paid_micro"
    return f"""SELECT trader, amount, reserve AS released
               FROM ({with_reserves(amount, positions, settlement.netted)}) d
               WHERE amount <> 0 OR reserve <> 0"""


def preview(market: MarketRow, settlement: Settlement) -> Query[tuple[int, int]]:
    """How many traders a settlement would pay or charge, and the net amount."""
    return Query(
        f"""SELECT count(*), coalesce(sum(amount), 0)::text
            FROM ({due(settlement)}) d WHERE amount <> 0""",
        settlement.params(market),
        lambda rows: (rows[0][0], int(rows[0][1])),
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
                  coalesce(sum(amount_micro), 0)
           FROM treestore.payout WHERE market_id = %(market)s AND settlement = %(number)s""",
        """UPDATE treestore.market_state SET status = %(status)s, settlement = %(number)s
           WHERE market_id = %(market)s""",
    ]
    if funded:
        statements.append("SELECT treestore.pay_out(%(market)s, %(number)s, %(kind)s, %(wait_ms)s)")
    return [statement(sql, {**settlement.params(market), "wait_ms": wait_ms}) for sql in statements]


def payouts(db: Database, market: MarketRow, trader: str | None) -> Iterator[tuple[str, int]]:
    """(trader, amount) under the settlement that stands, if one does."""
    sql = f"""SELECT trader, amount_micro::text FROM treestore.payout
              WHERE market_id = %(market)s AND amount_micro <> 0 {of_trader(trader)}
                AND settlement = (SELECT settlement FROM treestore.market_state
                                  WHERE market_id = %(market)s AND status IN ('resolved', 'void'))
              ORDER BY trader"""
    for name, amount in db.stream(sql, {"market": market.id, "trader": trader}):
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
