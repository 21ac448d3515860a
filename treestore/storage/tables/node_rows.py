"""Node rows on the wire: what `load_tree` and a scan return, and what `write_nodes` takes."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterable, Iterator
from struct import Struct
from typing import Any

from treestore.storage.driver.arrays import BIGINT, FLOAT, PLACE, SMALLINT, Array, of_numbers
from treestore.storage.driver.queries import Query, Rows, as_dict
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction
from treestore.trees.rows import Placed

_WRITE = f"SELECT treestore.write_nodes({', '.join(['%s'] * 17)})"

# A binary record has a count of its fields, and before each field its type and its length.
_CHILDREN = "!4x" + "8xh8xq8xq8xd" * 2
_LOADED, _SCANNED = Struct(_CHILDREN + "8x6s"), Struct(_CHILDREN + "0s")  # with a place, or none
_HEIGHT = "1 + greatest(left_height, right_height)"
_PLACE = Struct("6s")


def new_stamp() -> int:
    return secrets.randbits(63)


def parse(nodes: bytes, splits: str, form: Struct = _LOADED) -> dict[int, Placed]:
    ticks = map(int, splits.split())
    rows = zip(ticks, ticks, ticks, form.iter_unpack(nodes), strict=True)
    return {
        split: (split, left or None, lh, ls, lp, lr, right or None, rh, rs, rp, rr, place)
        for split, left, right, (lh, ls, lp, lr, rh, rs, rp, rr, place) in rows
    }


def heights(market: MarketRow) -> Query[dict[int, int]]:
    """How many rows have each height."""
    sql = f"SELECT {_HEIGHT}, count(*) FROM treestore.node WHERE market_id = %s GROUP BY 1"
    return Query(sql, (market.id,), as_dict)


def tallest_first(tx: Transaction, market: MarketRow, least: int) -> Iterator[Iterable[Placed]]:
    """Pages of all the rows of at least that height. A scan is five times as quick as searches."""
    sql = f"""SELECT record_send(ROW(
                         left_height, left_shares_micro, left_peak_micro, left_rest_micro,
                         right_height, right_shares_micro, right_peak_micro, right_rest_micro)),
                     concat_ws(' ', split, coalesce(left_split, 0), coalesce(right_split, 0))
              FROM treestore.node WHERE market_id = %s AND {_HEIGHT} >= %s
              ORDER BY {_HEIGHT} DESC"""
    for page in filter(None, tx.pages(sql, (market.id, least))):
        nodes, splits = zip(*page, strict=True)
        yield parse(b"".join(nodes), " ".join(splits), _SCANNED).values()


def write(
    market: MarketRow, rows: list[Placed], written: Callable[[list[Placed]], None] | None = None
) -> Query[None]:
    """Write whole rows. The transaction must also change the stamp.

    `written` is then given them as they would be loaded, with their new places.
    """
    rows = [row for row in rows if row[-1]] + [row for row in rows if not row[-1]]

    def read(answer: Rows) -> None:
        if written:
            places = _PLACE.iter_unpack(answer[0][0])
            written([row[:11] + place for row, place in zip(rows, places, strict=True)])

    return Query(_WRITE, (market.id, *_columns(rows)), read, hot=True)


def _columns(rows: list[Placed]) -> tuple[Any, ...]:
    split, l_split, lh, ls, lp, lr, r_split, rh, rs, rp, rr, low, high, le, re, places = zip(
        *rows, strict=True
    )
    if le[0] is None:  # the LMSR has no η
        le = re = ()
    return (
        *(Array(PLACE, places[: len(places) - places.count(None)]), of_numbers(split)),
        *(of_numbers(l_split), Array(SMALLINT, lh), Array(BIGINT, ls), Array(BIGINT, lp)),
        Array(FLOAT, lr),
        *(of_numbers(r_split), Array(SMALLINT, rh), Array(BIGINT, rs), Array(BIGINT, rp)),
        Array(FLOAT, rr),
        *(of_numbers(low), of_numbers(high), Array(FLOAT, le), Array(FLOAT, re)),
    )
