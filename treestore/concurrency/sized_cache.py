"""A cache that threads share, bounded by the sizes of what it holds."""

from __future__ import annotations

import threading
from collections.abc import Hashable
from typing import Any


class SizedCache:
    """Those that were put least lately go first. One that is too large is not kept at all."""

    def __init__(self, most_size: int, most_items: int) -> None:
        self._most_size, self._most_items = most_size, most_items
        self._items: dict[Hashable, tuple[Any, int]] = {}
        self._mutex = threading.Lock()

    def get(self, key: Hashable) -> Any:
        return self._items.get(key, (None, 0))[0]

    def put(self, key: Hashable, item: object, size: int) -> None:
        with self._mutex:
            items = {other: kept for other, kept in self._items.items() if other != key}
            if size <= self._most_size:
                items[key] = item, size
            total = sum(size for _, size in items.values())
            while total > self._most_size or len(items) > self._most_items:
                total -= items.pop(next(iter(items)))[1]
            self._items = items
