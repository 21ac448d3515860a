"""Move a tree's search paths between memory and their rows."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from treestore.errors import InvalidInput
from treestore.storage.connections.pipeline import Rows
from treestore.storage.connections.transaction import Query, command
from treestore.storage.tables.markets import MarketRow, gone
from treestore.trees.node import Node
from treestore.trees.rows import assemble, to_row
from treestore.trees.tree import Tree

MAX_SHARES_OUT = 10**12  # on one node; its millionths must fit a bigint, with room for rebuilds
_MAX_MICRO = MAX_SHARES_OUT * 10**6


class Changes(NamedTuple):
    """The arrays that write nodes: where the changed rows lie, those rows, and the new ones."""

    places: str = "{}"
    changed: str = "{}"
    added: str = "{}"


class Paths:
    """The part of a tree that one operation needs. Send `load`, and then call `fill`."""

    def __init__(self, market: MarketRow, empty: Tree) -> None:
        self.market, self.tree = market, empty
        self._rows: list[tuple[Any, ...]] = []  # as loaded, each with its place last

    def load(self, endpoints: Iterable[int]) -> Query[None]:
        """The search paths to these ticks, in one query."""
        return Query(
            "SELECT * FROM treestore.paths(%s, %s)",
            (self.market.id, "{" + ",".join(map(str, self._inner(endpoints))) + "}"),
            self._receive,
            hot=True,
        )

    def fill(self) -> Tree:
        assemble(self.tree, self._rows)
        return self.tree

    def changes(self) -> Changes:
        """What must be written with the trades."""
        places = {row[0]: row[-1] for row in self._rows}
        return self._encode(self.tree.touched.items(), places)

    def _inner(self, endpoints: Iterable[int]) -> list[int]:
        return sorted(tick for tick in set(endpoints) if 0 < tick < self.tree.mass.ticks)

    def _receive(self, rows: Rows) -> None:
        if rows and rows[0][0] is None:
            raise gone(self.market)
        self._rows = _parse(rows)

    def _encode(self, nodes: Iterable[tuple[Node, int]], stored: dict[int, str]) -> Changes:
        """The changes for these nodes and levels. `stored` holds the rows' places, by split."""
        tree, places, changed, added = self.tree, [], [], []
        for node, level in nodes:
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
        return Changes(_array(" ".join(places), " "), as_records(changed), as_records(added))


def write(market: MarketRow, changes: Changes) -> Query[None]:
    """Write nodes with no trade."""
    return command("SELECT treestore.write_nodes(%s, %s, %s, %s)", (market.id, *changes))


def _parse(rows: Rows) -> list[tuple[Any, ...]]:
    return [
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


def _array(items: str, between: str) -> str:
    """An array literal from parenthesised items that hold only numbers."""
    return "{" + items.replace(f"){between}(", "),(").replace("(", '"(').replace(")", ')"') + "}"


def as_records(rows: list[tuple[Any, ...]]) -> str:
    # repr() writes ints and floats exactly, and is ten times as quick as the driver's adapters.
    return _array(repr(rows)[1:-1].replace(" ", "").replace("None", ""), ",")
