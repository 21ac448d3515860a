"""A market's past, read for a picture and laid along its time axis."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, Generic, TypeVar

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from treestore import MarketInfo
from treestore.operations import history
from treestore.trees.tree import Tree

from ..printing import progress
from .axes import label_times
from .frame import Subject

T = TypeVar("T")

_LEAST_SPAN, _LEAST_LAST = timedelta(seconds=1), 0.08


class Replay(Generic[T]):
    """`seen` is what `look` found at each of `xs`. The last comes twice, to end its step."""

    def __init__(self, subject: Subject, look: Callable[[Tree], T], points: int = 2000) -> None:
        market, info = subject.market, subject.info
        # Nobody saw the prices between the deals of one transaction, which share a time. But if
        # that is all of them, as after an import, they are all that there is to draw.
        ends = (next(market.trades(n)).at for n in (0, info.trades - 1))
        self._by_time = info.deals < 2 or len(set(ends)) > 1
        with progress.watching() as watch:
            stages = history.stages(
                subject.stored, points, "time" if self._by_time else "trades", watch
            )
            seqs, times, seen = zip(
                *((s.seq, s.at, look(s.source.tree)) for s in stages), strict=True
            )
        self.seen: list[T] = [*seen, seen[-1]]
        self.xs: list[Any] = [*seqs, seqs[-1] * (1 + _LEAST_LAST)]
        if self._by_time:
            self.xs = [*times, _end(times, info)]

    def step(self, axes: Axes, ys: Sequence[Any], **style: Any) -> None:
        axes.step(self.xs, ys, where="post", **{"linewidth": 1.8, **style})

    def label(self, axes: Axes) -> None:
        axes.set(xlim=(self.xs[0], self.xs[-1]))
        if self._by_time:
            axes.set(xlabel="time (UTC)")
            label_times(axes.xaxis)
        else:
            axes.set(xlabel="trades, all made at once")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _end(times: Sequence[datetime], info: MarketInfo) -> datetime:
    """The last forecast stands until now, or until trading stopped, and is drawn at least long
    enough to be seen."""
    first, last, now = times[0], times[-1], datetime.now(UTC)
    stood = now if info.status == "open" or not info.trades else last
    if info.status == "closed" and info.closes_at and info.closes_at <= now:
        stood = info.closes_at
    return max(stood, last + (last - first) * _LEAST_LAST, first + _LEAST_SPAN)
