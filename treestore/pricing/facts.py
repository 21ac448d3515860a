"""The public members of a market or a sandbox that need no tree, and so never wait."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Generic, overload

from treestore.makers import LCMM, LMSR
from treestore.outcomes import Dates, Numbers
from treestore.payoffs import Payoff
from treestore.pricing import legs
from treestore.pricing.definition import TreeSource
from treestore.units.grid import Point, V, Value
from treestore.units.money import from_micro
from treestore.units.numbers import Number

if TYPE_CHECKING:

    class OutcomesProperty:
        """A property whose type follows the market's, which `property` cannot express."""

        def __init__(self, get: Callable[[Any], Numbers | Dates]) -> None: ...
        @overload
        def __get__(self, market: Facts[Decimal], owner: type | None = None) -> Numbers: ...
        @overload
        def __get__(self, market: Facts[date], owner: type | None = None) -> Dates: ...
        @overload
        def __get__(self, market: Facts[Value], owner: type | None = None) -> Numbers | Dates: ...
        def __get__(self, market: Facts, owner: type | None = None) -> Numbers | Dates: ...

else:
    OutcomesProperty = property


class Facts(Generic[V]):
    """What a market maker says with no look at its tree."""

    def __init__(self, source: TreeSource) -> None:
        self._source, self._definition = source, source.definition
        self._grid = source.definition.grid

    @OutcomesProperty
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

    def ramp(
        self, start: Point | None, end: Point | None, shares: Number, steps: int = 100
    ) -> Payoff[V]:
        """A payoff that is 0 at `start`, climbs evenly to `shares` at `end`, and is flat beyond.

        That is a call spread, or with `end` below `start`, a put spread. It climbs in up to 10,000
        `steps`, at most one a tick, and is never more than half a step from the straight line.
        """
        return legs.ramp(self._grid, start, end, shares, steps)
