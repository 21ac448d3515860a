"""What traders hold while a batch is filled, by each of the two rules of holding."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from typing import Protocol

from treestore.storage.tables.positions import Holding, Lowest

_NO_CELL = 10**60  # more than anyone can hold


class Holdings(Protocol):
    def least(self, trader: str, low: int, high: int) -> int | None:
        """The shares that the trader can sell without going short. None if it was not loaded."""

    def add(self, trader: str, low: int, high: int, shares: int) -> int:
        """Note a trade, and return the change in the trader's reserve."""


class Separate:
    """Each exact interval is held apart, and each short one is reserved in full."""

    def __init__(self, held: dict[Holding, int]) -> None:
        self._held = held

    def least(self, trader: str, low: int, high: int) -> int | None:
        return self._held.get((trader, low, high))

    def add(self, trader: str, low: int, high: int, shares: int) -> int:
        if (held := self.least(trader, low, high)) is None:
            return 0
        self._held[trader, low, high] = held + shares
        return min(held, 0) - min(held + shares, 0)


class Netted:
    """A trader holds one payoff, and its lowest point is reserved.

    A trader is left out only if that cannot matter: they have nothing reserved and only buy, or no
    rule looks at what they hold.
    """

    def __init__(self, found: dict[str, Lowest]) -> None:
        self._payoffs = {trader: Floor(*lowest) for trader, lowest in found.items()}

    def least(self, trader: str, low: int, high: int) -> int | None:
        return self._payoffs[trader].least(low, high) if trader in self._payoffs else None

    def add(self, trader: str, low: int, high: int, shares: int) -> int:
        if (payoff := self._payoffs.get(trader)) is None:
            return 0
        before = payoff.reserve
        payoff.add(low, high, shares)
        return payoff.reserve - before


class Floor:
    """The least that a payoff pays from each cut to the next, for trades that end on those cuts.

    It is a segment tree, so that a batch of n orders by one trader takes O(n log n). Node i has the
    children 2i and 2i + 1, and its `lowest` includes its own `added` but not its ancestors'.
    """

    def __init__(self, cuts: Sequence[int], lowest: Sequence[int]) -> None:
        self._cuts, self._width = cuts, 1 << (len(lowest) - 1).bit_length()
        padding = [_NO_CELL] * (self._width - len(lowest))
        self._lowest = [0] * self._width + [*lowest, *padding]
        self._added = [0] * (2 * self._width)
        for node in range(self._width - 1, 0, -1):
            self._refresh(node)

    @property
    def reserve(self) -> int:
        return max(-self._lowest[1], 0)

    def least(self, low: int, high: int) -> int:
        first, end = bisect_left(self._cuts, low), bisect_left(self._cuts, high)

        def within(node: int, start: int, stop: int) -> int:
            if end <= start or stop <= first:
                return _NO_CELL
            if first <= start and stop <= end:
                return self._lowest[node]
            middle = (start + stop) // 2
            below = within(2 * node, start, middle), within(2 * node + 1, middle, stop)
            return self._added[node] + min(below)

        return within(1, 0, self._width)

    def add(self, low: int, high: int, shares: int) -> None:
        first, end = bisect_left(self._cuts, low), bisect_left(self._cuts, high)

        def descend(node: int, start: int, stop: int) -> None:
            if first <= start and stop <= end:
                self._added[node] += shares
                self._lowest[node] += shares
            elif start < end and first < stop:
                middle = (start + stop) // 2
                descend(2 * node, start, middle)
                descend(2 * node + 1, middle, stop)
                self._refresh(node)

        descend(1, 0, self._width)

    def _refresh(self, node: int) -> None:
        self._lowest[node] = self._added[node] + min(self._lowest[2 * node : 2 * node + 2])
