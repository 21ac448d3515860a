"""Lists that may be far too long to hold or to show."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Generic, TypeVar

T = TypeVar("T")


class Abridged(Generic[T]):
    """The first few items of a list, and the length of all of it."""

    def __init__(self, most: int = 5, items: Iterable[T] = ()) -> None:
        self.items, self.count, self._most = list[T](), 0, most
        for item in items:
            self.add(item)

    def add(self, item: T) -> None:
        self.count += 1
        if self.count <= self._most:
            self.items.append(item)

    def notes(self, more: str) -> list[str]:
        rest = self.count - len(self.items)
        return [*map(str, self.items), *[f"And {rest:,} more {more}."] * bool(rest)]

    def lines(self) -> str:
        """For line numbers: 'lines 2, 5 and 6'."""
        rest = self.count - len(self.items)
        *others, last = [*map(str, self.items), *[f"{rest:,} more"] * bool(rest)]
        return f"lines {', '.join(others)} and {last}" if others else f"line {last}"
