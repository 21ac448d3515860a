"""What a command is about: a whole market, or one axis of a joint one, perhaps on a condition."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from treestore import Deal, Joint, Leg, Outcomes

from .outcomes import choices_of, has_order, other_axis, whole_interval

if TYPE_CHECKING:
    from treestore import Market, Sandbox

Span: TypeAlias = tuple[Any, Any]


class Focus:
    """`view` is what to ask and to trade with, and `outcomes` is what that is on. `given` and
    `within` are of the other axis."""

    def __init__(
        self,
        market: Market,
        axis: str | None = None,
        given: Span | None = None,
        within: Span | None = None,
    ) -> None:
        self.market, self.axis, self.given, self.within = market, axis, given, within
        self.view = self.of(market)
        self.outcomes: Outcomes = self.view.outcomes

    def of(self, source: Market | Sandbox) -> Any:
        """The same view of the market at another time. It has the calls of a market."""
        return source.on(self.axis, self.given, within=self.within) if self.axis else source

    def legs(self, deal: Deal) -> tuple[Leg, ...]:
        """In the terms of `outcomes`."""
        return (deal.along or deal.payoff).legs

    def say_interval(self, low: Any, high: Any, *, paid: bool = False) -> str:
        if not self.axis:
            return self.outcomes.say_interval(low, high, paid=paid)
        where = {self.axis: (low, high)} | ({self._other: self.within} if self.within else {})
        return self._joint.say_where(where) + self._if

    @property
    def heading(self) -> str:
        """Such as "revenue, if june". It is empty for a whole market."""
        return f"{self.axis or ''}{self._if}"

    def refund(self) -> str:
        """A sentence to follow an order."""
        fee = ", but not the fee" * bool(self.market.fee)
        return f"If the condition fails, the money goes back{fee}." * bool(self.given)

    def outcome(self, outcome: Any) -> Any:
        """This axis's part of the market's. It is None if the condition did not happen."""
        if not self.axis or outcome is None:
            return outcome
        tick = self._joint.axes[self._other].tick_of(outcome[self._other])
        return outcome[self.axis] if self._holds(tick) else None

    def rough_outcome(self, details: Mapping[str, Any]) -> Span:
        """Its ends, from the event. Both are None if it says nothing of this view."""
        if not self.axis:
            return details["low"], details["high"]
        where, whole = details["where"], (None, None)
        ends: Span = where.get(self.axis, whole)
        return ends if self._holds(where.get(self._other, whole)) else whole

    def _holds(self, span: Span) -> bool:
        if not self.given:
            return True
        other = self._joint.axes[self._other]
        (low, high), (start, end) = (_places(other, each) for each in (span, self.given))
        return bool(start <= low and high <= end)

    @property
    def _if(self) -> str:
        return f", if {self._joint.say_where({self._other: self.given})}" if self.given else ""

    @property
    def _joint(self) -> Joint:
        assert isinstance(self.market.outcomes, Joint)
        return self.market.outcomes

    @property
    def _other(self) -> str:
        return other_axis(self._joint, str(self.axis))


def _places(outcomes: Outcomes, span: Span) -> Span:
    """Ends that can be compared, though either may be None or a choice."""
    first, last = whole_interval(outcomes) if has_order(outcomes) else (outcomes.low, outcomes.high)
    place: Any = (lambda end: end) if has_order(outcomes) else choices_of(outcomes).index
    low, high = span
    return (
        (-1,) if low in (None, first) else (0, place(low)),
        (1,) if high in (None, last) else (0, place(high)),
    )
