"""A market maker in memory, for what-ifs. Importing this loads no database driver."""

from __future__ import annotations

from datetime import datetime
from typing import Self

from treestore.makers import LCMM, LMSR
from treestore.outcomes import Outcomes
from treestore.payoffs import Payoff, to_ticks
from treestore.pricing.charges import charge
from treestore.pricing.definition import define
from treestore.pricing.joint.quoter import ViewQuoter
from treestore.pricing.joint.slices import read_slice
from treestore.pricing.legs import as_quote, require_possible
from treestore.pricing.quoter import Quoter
from treestore.pricing.whole_tree import WholeTree
from treestore.priors import Prior
from treestore.records import Deal, Quote
from treestore.units.grid import Point, V
from treestore.units.money import shares_micro
from treestore.units.numbers import Number
from treestore.units.omitted import OMITTED, Omitted


class Sandbox(Quoter[V]):
    """A market maker in memory, with no database and no traders. `Market.sandbox` gives one too.

    The arguments are those of `Store.create_market`, and it gives the answers that such a market
    would after the same trades. To trade from several threads, give each its own `copy`.

    One from `Market.sandbox(at)` has an `origin`: the seq of the last trade in it, and the time
    from which its prices stood.
    """

    origin: tuple[int, datetime] | None = None
    _source: WholeTree

    def __init__(
        self,
        outcomes: Outcomes[V],
        maker: LMSR | LCMM,
        *,
        prior: Prior | None = None,
        fee: Number = 0,
    ) -> None:
        super().__init__(WholeTree(define(outcomes, maker, prior, fee)))

    @classmethod
    def _of(cls, source: WholeTree, origin: tuple[int, datetime] | None = None) -> Self:
        sandbox = cls.__new__(cls)
        Quoter.__init__(sandbox, source)
        sandbox.origin = origin
        return sandbox

    def __repr__(self) -> str:
        return f"<Sandbox {type(self.maker).__name__} on {self._grid.range}>"

    def trade(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
    ) -> Quote:
        """Buy `shares`, or sell if they are negative, and return what that cost."""
        leg = *self._grid.interval(low, high), shares_micro(shares)
        require_possible(self._grid, self._source.tree, [leg])
        charged = charge(self._source.tree, *leg, self._definition.fee_micro)
        self._source.add(*leg)
        return as_quote(charged)

    def buy_payoff(self, payoff: Payoff[V]) -> Deal[V]:
        """Buy a whole payoff, and return what that cost. The deal has no `trades`."""
        return _made(self._source, self.quote_payoff(payoff))

    def bet(self, belief: Prior, bankroll: Number, bins: int | None = None) -> Deal[V]:
        """Make the bet that `Market.bet` would. The deal has no `trades`."""
        return _made(self._source, self.quote_bet(belief, bankroll, bins))

    def on(
        self,
        axis: str,
        given: Point | tuple[Point | None, Point | None] | None = None,
        *,
        within: Point | tuple[Point | None, Point | None] | None = None,
    ) -> SandboxView:
        """As `Market.on`. Its view has a sandbox's ways to trade, and they all give a `Deal`."""
        return SandboxView(self._source, read_slice(self._grid, axis, given, within))

    def copy(self) -> Self:
        """A sandbox at the same prices, which trades apart from this one. It copies no nodes."""
        return self._of(self._source.copy(), self.origin)

    __copy__ = copy


class SandboxView(ViewQuoter[V]):
    _joint: WholeTree

    def trade(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
    ) -> Deal:
        leg = *self._grid.interval(low, high), shares_micro(shares)
        return _made(self._joint, self._quote_legs(self._joint, [leg]))

    def buy_payoff(self, payoff: Payoff[V]) -> Deal:
        return _made(self._joint, self.quote_payoff(payoff))

    def bet(self, belief: Prior, bankroll: Number, bins: int | None = None) -> Deal:
        return _made(self._joint, self.quote_bet(belief, bankroll, bins))

    def _whole_joint(self) -> WholeTree:
        return self._joint


def _made(source: WholeTree, deal: Deal[V]) -> Deal[V]:
    for leg in to_ticks(source.definition.grid, deal.payoff):
        source.add(*leg)
    return deal
