"""The public methods that only read a tree, wherever that tree is kept."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from treestore.errors import InvalidInput
from treestore.makers import LCMM, LMSR
from treestore.outcomes import Dates, Numbers
from treestore.payoffs import Payoff
from treestore.pricing import forecast, legs, sizes
from treestore.pricing.bets.bet import Bet
from treestore.pricing.definition import TreeSource
from treestore.priors import Prior
from treestore.records import Bin, Deal, Quote
from treestore.units.grid import Point
from treestore.units.money import from_micro
from treestore.units.numbers import Number


class Quoter:
    """What a market maker says without trading."""

    def __init__(self, source: TreeSource) -> None:
        self._source, self._definition = source, source.definition
        self._grid = source.definition.grid

    @property
    def outcomes(self) -> Numbers | Dates:
        """The range of possible outcomes, and the step between them."""
        return self._definition.outcomes

    @property
    def maker(self) -> LMSR | LCMM:
        """The market maker that the market was created with."""
        return self._definition.maker

    @property
    def max_loss(self) -> Decimal:
        """The most that the maker can lose, whatever the trades and the outcome."""
        return from_micro(self._definition.max_loss_micro)

    @property
    def fee(self) -> Decimal:
        """The fraction of each trade's cost that is charged on top, on sales too."""
        return from_micro(self._definition.fee_micro)

    def price(self, low: Point | None, high: Point | None) -> float:
        """The market's probability that the outcome lands in the interval."""
        return forecast.prices(self._source, self._grid.interval(low, high))[0]

    def cost(self, low: Point | None, high: Point | None, shares: Number) -> Decimal:
        """What `shares` would cost now, fee included. Negative shares are a sale."""
        return self.quote(low, high, shares).cost

    def quote(
        self,
        low: Point | None,
        high: Point | None,
        shares: Number | None = None,
        *,
        spend: Number | None = None,
        to_price: Number | None = None,
    ) -> Quote:
        """What a trade would cost now, and how it would move the price. Nothing is traded.

        Size it as for `buy`. Negative shares, or a `to_price` below the price, quote a sale.
        """
        ticks, size = self._grid.interval(low, high), sizes.read_size(0, shares, spend, to_price)
        return sizes.quote(self._source, *ticks, size)

    def distribution(
        self,
        bins: int = 20,
        low: Point | None = None,
        high: Point | None = None,
        edges: Iterable[Point | None] | None = None,
    ) -> list[Bin]:
        """The forecast as a histogram: the interval cut into even bins, each with its price.

        There may be up to 10,000 bins. You get fewer than `bins` if the interval has fewer ticks.
        For uneven bins, give their rising `edges` instead, such as `[None, 10, 100, None]`.
        """
        if edges is None:
            ticks = forecast.bin_edges(bins, *self._grid.interval(low, high))
        elif low is None and high is None:
            ticks = forecast.given_edges(self._grid, edges)
        else:
            raise InvalidInput("give edges, or low and high, not both")
        return forecast.bins(self._source, ticks)

    def quantile(self, q: Number) -> Decimal | date:
        """The value that the outcome falls below with probability `q`, rounded down to a tick.

        `quantile(0.5)` is the median, and `quantile(0.9)` is exceeded one time in ten.
        """
        return self._grid.value(forecast.quantile_tick(self._source, q))

    def mean(self) -> Decimal | date:
        """The expected outcome, with each tick counted as its low end.

        The error is at most a thousandth of the forecast's standard deviation, or of a tick if that
        is larger. A date is then rounded to the nearest day.
        """
        return forecast.mean(self._source)

    def ramp(
        self, start: Point | None, end: Point | None, shares: Number, steps: int = 100
    ) -> Payoff:
        """A payoff that is 0 at `start`, climbs evenly to `shares` at `end`, and is flat beyond.

        That is a call spread, or with `end` below `start`, a put spread. It climbs in up to 10,000
        `steps`, at most one a tick, and is never more than half a step from the straight line.
        """
        return legs.ramp(self._grid, start, end, shares, steps)

    def quote_payoff(self, payoff: Payoff) -> Deal:
        """What `buy_payoff` would cost now. Each leg moves the price of the next, so this is not
        the sum of the legs' separate costs."""
        return legs.quote(self._source, legs.on_grid(self._grid, payoff))

    def quote_bet(self, belief: Prior, bankroll: Number, bins: int = 50) -> Deal:
        """What `bet` would buy now, and its cost. Nothing is traded."""
        return Bet(self._grid, belief, bankroll, bins).quote(self._source)
