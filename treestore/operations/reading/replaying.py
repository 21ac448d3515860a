"""Trade a market's log into a tree in memory."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from datetime import datetime
from typing import NamedTuple, TypeAlias

from treestore.errors import TreestoreError
from treestore.operations import term_events
from treestore.operations.stored import StoredMarket
from treestore.pricing.definition import Definition
from treestore.pricing.whole_tree import WholeTree
from treestore.records import Progress, Watcher
from treestore.storage.tables import trades
from treestore.storage.tables.events import EventRow
from treestore.storage.tables.trades import Move
from treestore.units.times import to_epoch

FOR_EVER = 2**63
_TRADES_PER_PAGE = 2000

# A forecast in a replay: the last trade's seq, the number of deals, and from when until when it
# stood, in microseconds.
Pause: TypeAlias = tuple[int, int, int, int]


class ReplayPlan(NamedTuple):
    """What to replay."""

    opened: datetime
    last: int
    changes: list[EventRow]


def moves_prices(event: EventRow) -> bool:
    return bool(event.kind == "rule_out")


class Replay:
    def __init__(self, definition: Definition, opened: datetime) -> None:
        self.source, self.seq, self.since_us = WholeTree(definition), 0, to_epoch(opened)
        self._deals = 0
        self._changes: list[EventRow] = []
        self._last: list[Move] = []

    @property
    def end(self) -> Pause:
        return self.seq, self._deals, self.since_us, FOR_EVER

    def resumed(self, market: StoredMarket, plan: ReplayPlan) -> Replay | None:
        """A copy that can go on to `plan`, if only trades have been added to what this replayed."""
        if plan.changes != self._changes or plan.last < self.seq:
            return None
        # A restore from a backup may have put other trades in the place of ours.
        if market.db.ask(trades.moves(market.row, self.seq - 1, self.seq)) != self._last:
            return None
        twin = copy(self)
        twin.source, twin._changes = self.source.copy(), [*self._changes]
        return twin

    def run(self, market: StoredMarket, plan: ReplayPlan, progress: Watcher) -> Iterator[Pause]:
        """It pauses before each deal and each rule-out.

        The log only grows, so each page is a short read, and holds up no vacuum or replica.
        """
        ticks, add = market.definition.grid.ticks, self.source.add
        while self.seq < plan.last:
            end = min(self.seq + _TRADES_PER_PAGE, plan.last)
            page = market.db.ask(trades.moves(market.row, self.seq, end))
            if len(page) != end - self.seq or not all(0 <= m[0] < m[1] <= ticks for m in page):
                raise TreestoreError(
                    f"the log of market {market.row.name!r} is damaged; run verify"
                )
            for low, high, shares, starts_a_deal, at_us in page:
                if starts_a_deal:
                    if len(self._changes) < len(plan.changes):
                        yield from self._change(plan)
                    yield self.seq, self._deals, self.since_us, at_us
                    self._deals += 1
                add(low, high, shares)
                self.seq, self.since_us = self.seq + 1, at_us
            self._last = page[-1:]
            progress(Progress("replaying", end, plan.last))
        yield from self._change(plan)

    def _change(self, plan: ReplayPlan) -> Iterator[Pause]:
        """Make the changes of terms that are due."""
        for event in plan.changes[len(self._changes) :]:
            if event.trades > self.seq:
                break
            if moves_prices(event):
                yield self.seq, self._deals, self.since_us, to_epoch(event.at)
                self.since_us = to_epoch(event.at)
            term_events.apply(self.source.tree, event)
            self._changes.append(event)
