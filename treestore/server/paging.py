"""Cut lists into pages that skip no row and repeat none, however the list changes between them."""

from __future__ import annotations

import time
import zlib
from collections.abc import Awaitable, Callable, Hashable, Iterable, Sequence
from itertools import islice
from typing import TypeVar

from treestore.server.caching import RowCache
from treestore.server.problems import Refusal

T = TypeVar("T")
K = TypeVar("K")

USUAL_ITEMS = 100
RANKING_KEPT_S = 600
_MOST_RANKINGS = 500
_PLACES = 2**21  # a ranking's `next` has its checksum above a place in it, in 53 bits


def first_of(items: Iterable[T], limit: int, key: Callable[[T], K]) -> tuple[list[T], K | None]:
    """A page of a list that is sorted by a `key` that lasts, and its `next`: the last row's key."""
    found = list(islice(items, limit + 1))
    return found[:limit], key(found[limit - 1]) if found[limit:] else None


class Rankings:
    """Any trade can move any row of a ranking, so all its pages come from the one that gave the
    first."""

    def __init__(self) -> None:
        self._kept = RowCache(_MOST_RANKINGS)

    async def page(
        self,
        what: Hashable,
        now: Callable[[], Awaitable[list[T]]],
        name: Callable[[T], str],
        after: int,
        limit: int,
    ) -> tuple[Sequence[T], int | None]:
        checksum, start = divmod(after, _PLACES)
        rows, kept_at = self._kept.get((what, checksum)) or ([], 0)
        if not rows or time.monotonic() > kept_at + RANKING_KEPT_S:
            rows = await now()
            if checksum or start + limit < len(rows):
                found = zlib.crc32("\n".join(map(name, rows)).encode()) or 1
                if checksum not in (0, found):
                    detail = "the ranking has changed since its first page; start again from that"
                    raise Refusal(409, "ListChanged", detail)
                self._kept.put((what, checksum := found), (rows, time.monotonic()))
        end = start + limit
        return rows[start:end], checksum * _PLACES + end if end < len(rows) else None
