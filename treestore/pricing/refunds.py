"""A deal whose last legs pay its cost back, where its condition fails."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from treestore.pricing.book.matching import less
from treestore.pricing.charges import Charge
from treestore.units.steps import TickLeg


class Bundle(NamedTuple):
    """The legs of a deal, of which the last so many are its refund."""

    legs: Sequence[TickLeg]
    refund_legs: int = 0

    @property
    def refund(self) -> int:
        return self.legs[-1][2] if self.refund_legs else 0

    def rounded_once(self, charges: list[Charge], fee_rate_micro: int) -> list[Charge]:
        """Each leg's cost was rounded up. A refund is the whole cost rounded up once, and no more
        than that is charged, so that all of it comes back."""
        if not self.refund_legs:
            return charges
        excess = sum(each.cost_micro - each.fee_micro for each in charges) - self.refund
        return less(charges, max(excess, 0), fee_rate_micro)

    def less_fees(self, charges: Sequence[Charge]) -> Sequence[Charge]:
        """No fee is charged on a refund."""
        if not (count := self.refund_legs):
            return charges
        free = (
            c._replace(cost_micro=c.cost_micro - c.fee_micro, fee_micro=0) for c in charges[-count:]
        )
        return [*charges[:-count], *free]
