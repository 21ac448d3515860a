"""A market's past, read for a picture and laid along its time axis."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from treestore import MarketInfo

from ..printing import progress
from .axes import label_times
from .frame import Subject

_LEAST_SPAN, _LEAST_LAST = timedelta(seconds=1), 0.08


class TimeAxis:
    """`seen` has a snapshot at each of `xs`. The last comes twice, to end its step."""

    def __init__(
        self, subject: Subject, low: Any = None, high: Any = None, points: int = 2000
    ) -> None:
        market, info = subject.market, subject.info
        # Nobody saw the prices between the deals of one transaction, which share a time. But if
        # that is all of them, as after an import, they are all that there is to draw.
        ends = (next(market.trades(n)).at for n in (0, info.trades - 1))
        self._by_time = info.deals < 2 or len(set(ends)) > 1
        with progress.watching() as watch:
            by: Any = "time" if self._by_time else "trades"
            seen = subject.view.history(points, low, high, by, progress=watch)
        self.seen, times = [*seen, seen[-1]], [each.at for each in seen]
        self.prices = [each.price for each in self.seen]
        self.xs: list[Any] = [*(each.seq for each in seen), seen[-1].seq * (1 + _LEAST_LAST)]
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
