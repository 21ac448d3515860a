"""What traders hold while commands are filled, and the rule for their reserves.

A reserve is the most that a trader can come to owe: in a netted market the lowest point of their
payoff, and in any other every short position in full. An open sale counts as made.
`settlements.with_reserves` is this rule in SQL, for work on all traders at once, and a test holds
the two equal.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from treestore.storage.driver.queries import Query
from treestore.storage.tables import positions
from treestore.storage.tables.markets import MarketRow
from treestore.units.steps import TickLeg

_NO_CELL = 10**60  # more than anyone can hold


class Holdings:
    """Only `watched` traders are loaded, and only on the intervals that are expected of them.

    The others must be those for whom it cannot matter: no rule looks at what they hold, or they
    have nothing reserved, and only buy or make a sale that is sure to be covered.
    """

    def __init__(self, market: MarketRow, netted: bool, ticks: int) -> None:
        self._market, self._netted, self._ticks = market, netted, ticks
        self.watched: set[str] = set()
        self._intervals = defaultdict[str, set[tuple[int, int]]](set)
        self._unwritten = defaultdict[str, list[TickLeg]](list)
        self._offered = defaultdict[str, Counter[tuple[int, int]]](Counter)  # by open sales
        self._loaded: dict[str, Separate | Netted] = {}
        self.screened: set[str] = set()

    def expect(self, trader: str, low: int, high: int) -> None:
        if (low, high) not in self._intervals[trader]:
            self._intervals[trader].add((low, high))
            self._loaded.pop(trader, None)

    def screen(self, sales: Mapping[str, TickLeg]) -> list[Query[None]]:
        """Watch these traders, each of whom will make that one sale, only if they may go short."""
        if not self._netted or not (sales := {t: sales[t] for t in sales if t in self.watched}):
            return []
        self.screened = set(sales)
        self.watched -= self.screened
        return [positions.maybe_short(self._market, sales).then(self.watched.update)]

    def load(self) -> list[Query[None]]:
        """A query for whatever is wanted and is not loaded, if anything is."""
        if not (wanted := self.watched - self._loaded.keys()):
            return []
        if self._netted:
            cuts = {t: sorted({0, self._ticks}.union(*self._intervals[t])) for t in wanted}
            least = positions.least_held(self._market, cuts)
            return [least.then(lambda found: self._keep({t: Netted(*found[t]) for t in wanted}))]
        exact = positions.holdings(self._market, {t: self._intervals[t] for t in wanted})
        return [exact.then(lambda found: self._keep({t: Separate(found[t]) for t in wanted}))]

    def least(self, trader: str, low: int, high: int) -> int | None:
        """The shares that the trader can sell without going short. None if they are not watched."""
        return self._loaded[trader].least(low, high) if trader in self.watched else None

    def add(self, trader: str, low: int, high: int, shares: int) -> int:
        """Note a trade, and return the change in the trader's reserve, if they are loaded."""
        self._unwritten[trader].append((low, high, shares))
        return self._change(trader, low, high, shares)

    def offer(self, trader: str, low: int, high: int, shares: int) -> int:
        """The same for a change in an open sale, which is no position."""
        self._offered[trader][low, high] += shares
        return self._change(trader, low, high, shares)

    def _change(self, trader: str, low: int, high: int, shares: int) -> int:
        if (held := self._loaded.get(trader)) is None:
            return 0
        before = held.reserve
        held.add(low, high, shares)
        return held.reserve - before

    def positions(self, trader: str, stored: Iterable[TickLeg]) -> list[TickLeg]:
        """All that a trader holds, by interval, given what the table has."""
        held = Counter[tuple[int, int]]()
        for low, high, shares in *stored, *self._unwritten[trader]:
            held[low, high] += shares
        return sorted((*ends, shares) for ends, shares in held.items() if shares)

    def _keep(self, found: Mapping[str, Separate | Netted]) -> None:
        for trader, held in found.items():
            for leg in self._unwritten[trader]:
                held.add(*leg)
            for ends, shares in self._offered[trader].items():
                held.add(*ends, shares)
        self._loaded |= found


class Separate:
    """Some of a trader's positions, each held apart."""

    def __init__(self, held: dict[tuple[int, int], int]) -> None:
        self._held, self.reserve = held, sum(-shares for shares in held.values() if shares < 0)

    def least(self, low: int, high: int) -> int:
        return self._held[low, high]

    def add(self, low: int, high: int, shares: int) -> None:
        before = self._held[low, high]
        self._held[low, high] = before + shares
        self.reserve += min(before, 0) - min(before + shares, 0)


class Netted:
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
