"""The liquidity and the worst-case loss that follow from the choice of a maker."""

from __future__ import annotations

from fractions import Fraction
from math import ceil, fsum

from treestore.errors import InvalidInput
from treestore.makers import LCMM, LMSR
from treestore.trees import lcmm, lmsr
from treestore.trees.mass import Mass
from treestore.units.messages import shown
from treestore.units.money import MICRO


def liquidity_and_loss(maker: LMSR | LCMM, mass: Mass) -> tuple[list[float], int]:
    """The LMSR's [b] or the LCMM's [b_1, b_2, ...], and the worst-case loss, in millionths."""
    if isinstance(maker, LMSR):
        shape, losses = [float(maker.liquidity or 1)], [lmsr.loss_per_liquidity(mass)]
    elif isinstance(maker, LCMM):
        shape, losses = _lcmm_shape(maker, mass)
    else:
        raise InvalidInput(f"maker must be an LMSR or an LCMM, not {shown(maker)}")
    loss = fsum(b * each for b, each in zip(shape, losses, strict=True))
    if maker.budget is None:
        return [b * MICRO for b in shape], ceil(loss * MICRO)
    budget_micro = int(Fraction(maker.budget) * MICRO)
    return [b / loss * budget_micro for b in shape], budget_micro


def _lcmm_shape(maker: LCMM, mass: Mass) -> tuple[list[float], list[float]]:
    """Each level's liquidity, up to scale, and its loss for a liquidity of 1."""
    depth = lcmm.depth(mass.ticks)
    named = maker.split or maker.liquidity or lcmm.decaying_liquidity(depth)
    if max(named) != depth or not named[depth]:
        raise InvalidInput(
            f"this grid of {mass.ticks:,} ticks has depth {depth}, so the deepest level named "
            f"must be {depth}, with a positive value"
        )
    levels = range(1, depth + 1)
    losses = [lcmm.loss_per_liquidity(mass, level) for level in levels]
    shape = [float(named.get(level, 0)) for level in levels]
    if maker.split:
        shape = [share / loss for share, loss in zip(shape, losses, strict=True)]
    return shape, losses
