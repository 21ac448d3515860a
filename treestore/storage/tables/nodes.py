"""Read and replace all the rows of a tree."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from struct import unpack
from typing import Any

from treestore.storage.driver.arrays import of_numbers
from treestore.storage.driver.queries import Query, scalar, statement
from treestore.storage.tables import node_rows
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction
from treestore.trees.check import Row
from treestore.trees.tree import Tree

_ROWS_PER_INSERT = 2000


def in_preorder(tx: Transaction, market: MarketRow) -> Iterator[Row]:
    """Every row of a tree. Floats come as their bytes, which no setting can round."""

    def tick(text: str | None) -> Any:
        # What is not a whole number equals no tick, so the check reports it.
        return text and (int(text) if text.isdigit() else -1)

    def number(raw: bytes | None) -> Any:
        return raw and unpack("!d", raw)[0]

    sql = """SELECT n.split::text,
                    n.left_split::text, left_height, left_shares_micro, left_peak_micro,
                    float8send(left_rest_micro),
                    n.right_split::text, right_height, right_shares_micro, right_peak_micro,
                    float8send(right_rest_micro),
                    n.low::text, n.high::text, float8send(left_eta), float8send(right_eta)
             FROM treestore.node n WHERE market_id = %s ORDER BY n.low, n.high DESC"""
    for r in tx.rows(sql, (market.id,)):
        yield Row(
            tick(r[0]),
            *(tick(r[1]), r[2], r[3], r[4], number(r[5])),
            *(tick(r[6]), r[7], r[8], r[9], number(r[10])),
            *(tick(r[11]), tick(r[12]), number(r[13]), number(r[14])),
        )


def replace(
    tx: Transaction, market: MarketRow, tree: Tree, rows: Iterator[tuple[Any, ...]]
) -> None:
    """Swap a market's whole tree for `rows`, which leave their root in `tree`."""
    tx.send(statement("DELETE FROM treestore.node WHERE market_id = %s", (market.id,)))
    while batch := list(islice(rows, _ROWS_PER_INSERT)):
        tx.send(node_rows.write(market, batch))
    tx.send(set_root(market, tree, node_rows.new_stamp()))


def set_root(market: MarketRow, tree: Tree, stamp: int) -> Query[None]:
    """Store what no row holds of a tree."""
    root, (depth, ruled_out) = tree.root, tree.terms
    return statement(
        """UPDATE treestore.market_state SET root_split = %s, root_shares_micro = %s, stamp = %s,
               depth = %s, ruled_out = %s::numeric[] WHERE market_id = %s""",
        (root.split, root.shares, stamp, depth, of_numbers(ruled_out), market.id),
    )


def largest(market: MarketRow) -> Query[int]:
    """The whole number in any row that is furthest from zero."""
    sql = """SELECT coalesce(max(greatest(abs(left_shares_micro), abs(left_peak_micro),
                                          abs(right_shares_micro), abs(right_peak_micro))), 0)
             FROM treestore.node WHERE market_id = %s"""
    return Query(sql, (market.id,), scalar)


def multiply(market: MarketRow, factor: int) -> Query[None]:
    """As `trees.changes.deepen`, for rows that stay on the server."""
    columns = [f"{s}_{v}_micro" for s in ("left", "right") for v in ("shares", "peak", "rest")]
    changes = ", ".join(f"{column} = {column} * %(factor)s" for column in columns)
    sql = f"UPDATE treestore.node SET {changes} WHERE market_id = %(market)s"
    return statement(sql, {"market": market.id, "factor": factor})


def traffic(market: MarketRow) -> Query[tuple[int, int]]:
    """The server's own running counts of the node rows that a transaction has read and written."""
    return Query(
        "SELECT * FROM treestore.traffic(%s)",
        (market.id,),
        lambda rows: next((read, written) for name, _, read, written in rows if name == "node"),
    )
