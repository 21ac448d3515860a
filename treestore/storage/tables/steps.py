"""The shares on each tick, added up on the server, as steps from the first tick to the last."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from treestore.storage.driver.arrays import of_numbers
from treestore.storage.driver.queries import Query, scalar
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction

# There is a step at tick 0 and at each edge of what is ruled out, even if nothing changes there.
_STEPS = """
    SELECT tick, sum(change) AS change FROM (
        SELECT tick, change, false AS is_edge FROM ({}) legs, LATERAL (
            SELECT unnest(ARRAY[low, high]), unnest(ARRAY[shares, -shares])
        ) step(tick, change)
        UNION ALL
        SELECT unnest(%(ruled_out)s::numeric[] || 0::numeric), 0, true
    ) s WHERE tick < %(ticks)s GROUP BY tick HAVING sum(change) <> 0 OR bool_or(is_edge)"""
_LOGGED = """
    SELECT low, high,
           shares_micro * (%(weights)s::numeric[])[width_bucket(seq - 1, %(after)s::bigint[]) + 1]
           AS shares
    FROM treestore.trade WHERE market_id = %(market)s"""
_HELD = """
    SELECT low, high, shares_micro AS shares FROM treestore.position WHERE market_id = %(market)s"""


class Steps(NamedTuple):
    sql: str
    params: dict[str, Any]

    def rows(self, tx: Transaction) -> Iterator[tuple[int, int]]:
        """(tick, change in the shares from that tick on), in tick order."""
        sql = f"SELECT s.tick::text, change::text FROM ({self.sql}) s ORDER BY s.tick"
        return ((int(tick), int(change)) for tick, change in tx.rows(sql, self.params))

    def how_many(self) -> Query[int]:
        return Query(f"SELECT count(*) FROM ({self.sql}) s", self.params, scalar)

    def extremes(self) -> Query[tuple[int, int]]:
        """The fewest and the most shares on a tick that can still win."""
        return Query(
            f"""SELECT min(held)::text, max(held)::text FROM (
                    SELECT tick, sum(change) OVER (ORDER BY tick) AS held FROM ({self.sql}) s
                ) running WHERE mod(width_bucket(tick, %(ruled_out)s::numeric[]), 2) = 0""",
            self.params,
            lambda rows: (int(rows[0][0]), int(rows[0][1])),
        )


def of_positions(market: MarketRow, ticks: int, ruled_out: Sequence[int]) -> Steps:
    """What the traders hold."""
    params = {"market": market.id, "ticks": ticks, "ruled_out": of_numbers(ruled_out)}
    return Steps(_STEPS.format(_HELD), params)


def of_log(
    market: MarketRow, ticks: int, ruled_out: Sequence[int], deepenings: Sequence[tuple[int, int]]
) -> Steps:
    """What the tree should hold. Each deepening is (the trades before it, its factor), and
    multiplies the shares of those trades."""
    weights = [1]
    for _, factor in reversed(deepenings):
        weights.insert(0, weights[0] * factor)
    params = of_positions(market, ticks, ruled_out).params
    params |= {"weights": of_numbers(weights), "after": of_numbers(n for n, _ in deepenings)}
    return Steps(_STEPS.format(_LOGGED), params)
