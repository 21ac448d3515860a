"""The public methods that only read a tree, wherever that tree is kept."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial
from typing import TypeVar, cast

from treestore.errors import InvalidInput
from treestore.payoffs import Payoff
from treestore.pricing import forecast, legs, scales, sizes
from treestore.pricing.bets.bet import Bet
from treestore.pricing.definition import TreeSource
from treestore.pricing.density import curve_edges
from treestore.pricing.joint import tables
from treestore.pricing.properties import Properties
from treestore.pricing.refunds import Bundle
from treestore.priors import Prior
from treestore.records import Bin, Deal, PriceGrid, Quote, Summary
from treestore.units.grid import Point, V
from treestore.units.kinds.joint import JointGrid, joint
from treestore.units.numbers import Number
from treestore.units.numbers import whole as whole_number
from treestore.units.omitted import OMITTED, Omitted
from treestore.units.ordered_grid import ordered
from treestore.units.steps import TickLeg

T = TypeVar("T")


class Quoter(Properties[V]):
    """What a market maker says without trading."""

    def price(self, low: Point | Payoff | None, high: Point | Omitted | None = OMITTED) -> float:
        """The market's probability that the outcome lands in the interval, or in some `cells`."""
        return self._price(low, high)

    def cost(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
    ) -> Decimal:
        """What `shares` would cost now, fee included. Negative shares are a sale."""
        return self.quote(low, high, shares).cost

    def quote(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
        *,
        spend: Number | None = None,
        to_price: Number | None = None,
    ) -> Quote:
        """What a trade would cost now, and how it would move the price. Nothing is traded.

        Size it as for `buy`. Negative shares, or a `to_price` below the price, quote a sale. A
        market's quotes count its limit orders.
        """
        ticks, size = self._grid.interval(low, high), sizes.read_size(0, shares, spend, to_price)
        return self._quoted(lambda source: self._quote(source, *ticks, size))

    def distribution(
        self,
        bins: int = 20,
        low: Point | None = None,
        high: Point | None = None,
        edges: Iterable[Point | None] | None = None,
    ) -> list[Bin[V]]:
        """The forecast as a histogram: the interval cut into even bins, each with its price.

        There may be up to 10,000 bins. You get fewer than `bins` if the interval has fewer ticks.
        An open end is one more bin, and each choice has its own. For uneven bins, give their rising
        `edges` instead, such as `[None, 10, 100, None]`.
        """
        if self._grid.kind.axes:
            raise self._grid.without_order("a distribution")
        if edges is None:
            ticks = forecast.even_edges(self._grid, bins, *self._grid.interval(low, high))
        elif low is None and high is None:
            ticks = forecast.given_edges(ordered(self._grid, "a list of edges"), edges)
        else:
            raise InvalidInput("give edges, or low and high, not both")
        return forecast.bins(self._source, ticks)

    def quantile(self, q: Number) -> V:
        """The value that the outcome falls below with probability `q`, rounded down to a tick.

        `quantile(0.5)` is the median, and `quantile(0.9)` is exceeded one time in ten. In an open
        end it is the market's `high`, or one tick below its `low`.
        """
        grid = ordered(self._grid, "a quantile")
        return cast("V", grid.value(forecast.quantile_tick(self._source, q)))

    def mean(self) -> V:
        """The expected outcome, with each tick counted as its low end.

        The error is at most a thousandth of the forecast's standard deviation, or of a tick if that
        is larger. A date is then rounded to the nearest day, and a time to the second or finer.
        An open end counts as its `quantile` does, so the true mean may lie further that way.
        """
        return cast("V", self._in_detail(forecast.mean))

    def summary(
        self, bins: int = 20, *, log: bool | None = None, whole: bool = False
    ) -> Summary[V]:
        """The forecast at a glance: its median, its 80% range, and about so many round `bins`.

        With `log` those go by powers of ten, as they do by default if the forecast spans several.
        With `whole`, it has bins of the whole range too.
        """
        count = whole_number(bins, "bins", 1, forecast.MAX_BINS)
        return self._at_one_state(lambda source: _summary(source, count, log, whole))

    def density(self, *, log: bool = False, including: Iterable[Point] = ()) -> list[Bin[V]]:
        """About 1,000 bins for drawing a curve, with edges where the density steps. They cover
        where the outcome is likely, and the values that you are `including`, but no open end."""
        grid = ordered(self._grid, "a density")
        kept = [grid.winning_tick(grid.outcome(each)) for each in including]
        return self._in_detail(lambda source: forecast.bins(source, curve_edges(source, kept, log)))

    def grid(self, bins: tuple[int, int] = (40, 40)) -> PriceGrid:
        """A joint market's forecast as a table, with each axis cut as `distribution` would. The
        shorter axis's ticks, times the longer's bins, may come to 200,000."""
        return tables.even_grid(self._source, joint(self._grid, "a grid"), bins)

    def quote_payoff(self, payoff: Payoff[V]) -> Deal[V]:
        """What `buy_payoff` would cost now. Each leg moves the price of the next, so this is not
        the sum of the legs' separate costs."""
        given = legs.on_grid(self._grid, payoff)
        return self._quoted(lambda source: self._quote_legs(source, given))

    def quote_bet(self, belief: Prior, bankroll: Number, bins: int | None = None) -> Deal[V]:
        """What `bet` would buy now, and its cost. Nothing is traded."""
        return self._quoted(self._bet(belief, bankroll, bins).quote)

    # What a stored market, or a view, does in its own way.

    def _price(self, low: object, high: object) -> float:
        runs = self._grid.runs(low, high)
        ends = [end for run in runs for end in run]
        return self._source.on_paths(ends, lambda tree: forecast.price(tree, runs))

    def _quote(self, source: TreeSource, low: int, high: int, size: sizes.Size) -> Quote:
        return sizes.quote(source, low, high, size)

    def _quote_legs(self, source: TreeSource, given: list[TickLeg]) -> Deal:
        return legs.quote(source, Bundle(given))

    def _bet(self, belief: Prior, bankroll: object, bins: object) -> Bet:
        return Bet(self._definition, belief, bankroll, bins)

    def _in_detail(self, work: Callable[[TreeSource], T]) -> T:
        return self._at_one_state(work)

    def _quoted(self, work: Callable[[TreeSource], T]) -> T:
        return work(self._source)

    def _at_one_state(self, work: Callable[[TreeSource], T]) -> T:
        return work(self._source)


def _summary(source: TreeSource, bins: int, log: bool | None, whole: bool) -> Summary:
    if isinstance(grid := source.definition.grid, JointGrid):
        if log:
            raise grid.without_order("a log scale")
        return tables.summary(source, grid, bins, partial(_summary, log=log, whole=whole))
    if not grid.has_order:
        if log:
            scales.first_positive(grid)  # which refuses
        return Summary(None, None, None, forecast.bins(source, range(grid.ticks + 1)), [], False)
    calls_for_log = scales.calls_for_log(source)
    by_powers = calls_for_log if log is None else log
    ticks = forecast.quantile_ticks(source, [*forecast.QUANTILES, 0.25, 0.75])
    q10, median, q90, q25, q75 = map(grid.value, ticks)
    likely = forecast.bins(source, scales.histogram(source, bins, by_powers))
    wide = forecast.bins(source, scales.histogram(source, bins, by_powers, True)) if whole else []
    return Summary(q10, median, q90, likely, wide, calls_for_log, q25=q25, q75=q75)
