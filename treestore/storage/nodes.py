"""Move a tree's nodes between memory and their rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from struct import unpack
from typing import Any

from treestore.errors import InvalidInput
from treestore.storage.markets import MarketRow, gone
from treestore.storage.transaction import Query, Transaction, command
from treestore.storage.wire import Rows
from treestore.trees.rows import Row, assemble, to_row
from treestore.trees.tree import Tree

MAX_SHARES_OUT = 10**12  # on one node; its millionths must fit a bigint, with room for rebuilds
_MAX_MICRO = MAX_SHARES_OUT * 10**6
_ROWS_PER_INSERT = 2000


class Paths:
    """The loaded part of one tree, and where its rows lie."""

    def __init__(self, market: MarketRow, rows: Rows) -> None:
        if rows and rows[0][0] is None:
            raise gone(market)
        self._rows = [
            (
                int(split),
                *(l_split and int(l_split), l_height, l_shares, l_peak, float(l_rest)),
                *(r_split and int(r_split), r_height, r_shares, r_peak, float(r_rest)),
                place,
            )
            for (
                split,
                l_split,
                l_height,
                l_shares,
                l_peak,
                l_rest,
                r_split,
                r_height,
                r_shares,
                r_peak,
                r_rest,
                place,
            ) in rows
        ]

    def fill(self, tree: Tree) -> Tree:
        assemble(tree, self._rows)
        return tree

    def changes(self, tree: Tree) -> tuple[str, str, str]:
        """The arrays that write back the touched nodes: places, changed rows and new rows."""
        stored = {row[0]: row[-1] for row in self._rows}
        places, changed, added = [], [], []
        for node, level in tree.touched.items():
            left, right = node.left, node.right
            if not (
                -_MAX_MICRO <= left.shares <= _MAX_MICRO
                and -_MAX_MICRO <= right.shares <= _MAX_MICRO
                and -_MAX_MICRO <= node.peak <= _MAX_MICRO
            ):
                raise InvalidInput(
                    f"a market holds at most {MAX_SHARES_OUT:,} shares of an outcome, "
                    "long or short; trade fewer"
                )
            place = stored.get(right.low)
            if place is None:
                added.append(to_row(tree, node, level))
            else:
                places.append(place)
                changed.append(to_row(tree, node, level))
        return _array(" ".join(places), " "), _records(changed), _records(added)


def _array(items: str, between: str) -> str:
    """An array literal from parenthesised items that hold only numbers."""
    return "{" + items.replace(f"){between}(", "),(").replace("(", '"(').replace(")", ')"') + "}"


def _records(rows: list[tuple[Any, ...]]) -> str:
    # repr() writes ints and floats exactly, and is ten times as quick as the driver's adapters.
    return _array(repr(rows)[1:-1].replace(" ", "").replace("None", ""), ",")


def load(market: MarketRow, tree: Tree, endpoints: Iterable[int]) -> Query[Paths]:
    """The search paths to these ticks, in one query."""
    ticks = sorted(tick for tick in set(endpoints) if 0 < tick < tree.mass.ticks)
    return Query(
        "SELECT * FROM treestore.paths(%s, %s)",
        (market.id, "{" + ",".join(map(str, ticks)) + "}"),
        lambda rows: Paths(market, rows),
        hot=True,
    )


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
    tx.send(command("DELETE FROM treestore.node WHERE market_id = %s", (market.id,)))
    while batch := list(islice(rows, _ROWS_PER_INSERT)):
        tx.send(command("SELECT treestore.add_nodes(%s, %s)", (market.id, _records(batch))))
    tx.send(
        command(
            """UPDATE treestore.market_state SET root_split = %s, root_shares_micro = %s
               WHERE market_id = %s""",
            (tree.root.split, tree.root.shares, market.id),
        )
    )
