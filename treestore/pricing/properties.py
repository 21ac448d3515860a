"""The public members of a market or a sandbox that need no tree, and so never wait."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Generic, cast, overload

from treestore.makers import LCMM, LMSR
from treestore.outcomes import AnyOutcomes, Choices, Dates, Joint, Numbers, Times
from treestore.payoffs import Payoff, from_ticks
from treestore.pricing import legs
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.definition import TreeSource
from treestore.priors import Prior
from treestore.units.grid import Point, V, Value
from treestore.units.kinds.joint import Cell, joint
from treestore.units.money import MICRO, from_micro
from treestore.units.numbers import Number
from treestore.units.ordered_grid import ordered

if TYPE_CHECKING:

    class OutcomesProperty:
        """A property whose type follows the market's, which `property` cannot express."""

        def __init__(self, get: Callable[[Any], AnyOutcomes]) -> None: ...
        @overload
        def __get__(self, market: Properties[Decimal | None], owner: Any = None) -> Numbers: ...
        @overload
        def __get__(self, market: Properties[datetime | None], owner: Any = None) -> Times: ...
        @overload
        def __get__(self, market: Properties[date | None], owner: Any = None) -> Dates: ...
        @overload
        def __get__(self, market: Properties[str], owner: Any = None) -> Choices: ...
        @overload
        def __get__(self, market: Properties[Cell], owner: Any = None) -> Joint: ...
        @overload
        def __get__(
            self, market: Properties[Decimal | date], owner: Any = None
        ) -> Numbers | Dates: ...
        @overload
        def __get__(self, market: Properties[Value | None], owner: Any = None) -> AnyOutcomes: ...
        def __get__(self, market: Properties, owner: Any = None) -> AnyOutcomes: ...

else:
    OutcomesProperty = property


class Properties(Generic[V]):
    """What a market maker says with no look at its tree."""

    def __init__(self, source: TreeSource) -> None:
        self._source, self._definition = source, source.definition
        self._grid = source.definition.grid

    @OutcomesProperty
    def outcomes(self) -> AnyOutcomes:
        """What the market is on, as it was created."""
        return self._definition.outcomes

    @property
    def maker(self) -> LMSR | LCMM:
        """The market maker that the market was created with."""
        return self._definition.maker

    @property
    def max_loss(self) -> Decimal:
        """The most that the maker could lose when the market was created, whatever the trades and
        the outcome. After a `deepen`, see `MarketInfo.max_loss`."""
        return from_micro(self._definition.max_loss_micro)

    @property
    def fee(self) -> Decimal:
        """The fraction of each trade's cost that is charged on top, on sales too."""
        return from_micro(self._definition.fee_micro)

    @property
    def liquidity(self) -> float:
        """How costly its prices were to move when it opened: the LMSR's b, or the sum of the
        LCMM's levels' liquidities."""
        return sum(self._definition.liquidity_micro) / MICRO

    def beyond(self, belief: Prior) -> tuple[float, float]:
        """How much of a belief lies below the first tick, and how much above the last. A bet
        counts those at the ticks that they would pay."""
        return Belief(belief, self._grid).beyond

    def snap(self, value: Point) -> V:
        """The start of the tick that a value counts as, which an interval may start or end at.

        For an open low end that is `None`. On choices, it is the name as the market spells it.
        """
        return cast("V", self._definition.outcomes.tick_of(self._grid.outcome(value, "value"))[0])

    def cells(self, /, **axes: Point | tuple[Point | None, Point | None] | None) -> Payoff[V]:
        """One share of a rectangle of a joint market. Give each axis, by name, a choice or a
        `(low, high)`. One that is left out is whole."""
        grid = joint(self._grid, "a rectangle")
        return from_ticks(grid, ((*run, MICRO) for run in grid.runs_of(grid.box(axes))))

    def ramp(
        self, start: Point | None, end: Point | None, shares: Number, steps: int = 100
    ) -> Payoff[V]:
        """A payoff that is 0 at `start`, climbs evenly to `shares` at `end`, and is flat beyond.

        That is a call spread, or with `end` below `start`, a put spread. It climbs in up to 10,000
        `steps`, at most one a tick, and is never more than half a step from the straight line.
        """
        return legs.ramp(ordered(self._grid, "a ramp"), start, end, shares, steps)
