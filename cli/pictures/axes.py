"""Axes of outcomes, of times and of prices."""

from __future__ import annotations

from datetime import date, datetime
from decimal import Decimal
from math import log, log1p
from typing import Any

from matplotlib import dates as date_axis
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter, ScalarFormatter

from treestore import Outcomes

from ..printing.outcomes import on_axis
from .frame import as_text

_dates: Any = date_axis  # which has no annotations
_DENSITY_UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}


class OutcomeAxis:
    """Lays out the outcomes from `first` to `last`."""

    def __init__(self, outcomes: Outcomes, first: Any, last: Any, log: bool) -> None:
        self._outcomes, self._first, self._log = outcomes, first, log
        self._start, self._width = on_axis(first), on_axis(last) - on_axis(first)
        self._unit = getattr(outcomes, "unit", "")
        # Floats could not tell the two ends apart.
        self._relative = not log and 0 < self._width <= abs(self._start) / 10**9

    def place(self, value: Any) -> Any:
        if isinstance(value, date):
            return value if isinstance(value, datetime) else datetime.fromordinal(value.toordinal())
        return float(on_axis(value) - self._start * self._relative)

    def number(self, value: Any) -> float:
        """Its place as Matplotlib holds it."""
        place = self.place(value)
        return float(_dates.date2num(place) if isinstance(place, date) else place)

    def middle(self, low: Any, high: Any) -> Any:
        return self.place(low) + (self.place(high) - self.place(low)) / 2

    def width(self, low: Any, high: Any) -> float:
        start, end = on_axis(low), on_axis(high)
        return log1p(end / start - 1) / log(10) if self._log else float(end - start)

    def density_unit(self) -> tuple[str, int]:
        """What a density is given per, and how long that is on the number line."""
        if isinstance(self._first, datetime):
            fitting = [each for each in _DENSITY_UNITS.items() if 5 * each[1] <= self._width]
            return fitting[-1] if fitting else ("second", 1)
        if isinstance(self._first, date):
            return ("day", 1) if self._width < 5 * 365 else ("year", 365)
        if self._log or self._width < 10**5:
            return "power of ten" if self._log else "unit", 1
        size = 1000 ** ((len(str(int(self._width))) - 2) // 3)
        return as_text(self._outcomes.say(Decimal(size))), size

    def label(self, axes: Axes, which: str, name: str | None = None) -> None:
        """`name` is that of a joint market's axis."""
        axis, outcomes = getattr(axes, f"{which}axis"), self._outcomes
        if isinstance(self._first, date):  # whose margins must stay inside the calendar
            low, high = getattr(axes, f"get_{which}lim")()
            least, most = _dates.date2num([date.min, date.max])
            axes.set(**{f"{which}lim": (max(low, least), min(high, most))})
        if isinstance(self._first, datetime):
            label_times(axis)
            axis.set_label_text("(UTC)" if name else "outcome (UTC)")
        elif isinstance(self._first, date):
            label_times(axis, _dates.DayLocator() if self._width < 8 else None)
        elif self._log:
            axes.set(**{f"{which}scale": "log"})
            axis.set_label_text(as_text(self._unit))
        elif self._relative or not (self._unit or 10**6 <= abs(self._start) + self._width < 10**15):
            axis.set_major_formatter(formatter := ScalarFormatter(useOffset=False))
            formatter.set_powerlimits((-5, 9))
            if self._relative:
                axis.set_label_text(as_text(f"distance from {outcomes.say(self._first)}"))
        else:
            axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(self._words))
        if name:
            axis.set_label_text(f"{as_text(name)} {axis.get_label_text()}".rstrip())

    def _words(self, x: float, _: object) -> str:
        tidy = 0 if abs(x) < self._width / 10**9 else x  # as 0.3 - 0.1 * 3 is not
        return as_text(self._outcomes.say(Decimal(f"{tidy:.12g}")))


def label_times(axis: Any, locator: Any = None) -> None:
    locator = locator or _dates.AutoDateLocator(minticks=3, maxticks=8, tz="UTC")
    axis.set_major_locator(locator)
    formatter = _dates.ConciseDateFormatter(locator, tz="UTC")
    formatter.formats[-1] = formatter.zero_formats[-1] = "%H:%M:%S.%f"  # not seconds alone
    formatter.offset_formats[-1] = formatter.offset_formats[-2]
    axis.set_major_formatter(formatter)


def label_prices(axes: Axes, which: str, highest: float = 1) -> None:
    """From 0, and up to 100% unless all the prices are small."""
    top = 1 if highest > 0.8 else max(1.15 * highest, 1e-6)
    axes.set(**{f"{which}lim": (0, 1.02 * top)})
    getattr(axes, f"{which}axis").set_major_formatter(PercentFormatter(1))
