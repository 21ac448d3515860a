"""Tell the operator of a new market how easily its price moves."""

from __future__ import annotations

from typing import TYPE_CHECKING

from treestore.errors import InvalidInput

from . import output

if TYPE_CHECKING:
    from treestore import Market

_STEP = 0.1
_AMPLE_TICKS = 1000


def cost_to_move(market: Market) -> str:
    """What it costs to add ten points to the price on one side of the median."""
    from treestore.backstage.markets import second_tick

    cut = max(market.quantile(0.5), second_tick(market))
    below, above = market.price(None, cut), market.price(cut, None)
    side, ends = ("lower", (None, cut)) if below <= above else ("upper", (cut, None))
    price = min(below, above)
    move = f"Raising the price of the {side} outcomes from {price:.0%} to {price + _STEP:.0%}"
    try:
        cost = market.quote(*ends, to_price=price + _STEP).cost
    except InvalidInput:
        return f"{move} takes more shares than one order may have."
    return f"{move} costs {output.amount(cost)}."


def thinning(market: Market) -> str | None:
    """A warning, if an LMSR's budget is spread over a grid with no tick."""
    from treestore.backstage.markets import depth_gained

    if (deeper := depth_gained(market, _AMPLE_TICKS)) is None:
        return None
    return (
        f"Warning: with no --tick, the budget is spread over 30 decimal places, so this market is "
        f"thin. With {_AMPLE_TICKS:,} ticks, prices would cost about {deeper:.0f} times as much to "
        "move. For a deeper market, create one with --tick, or with --maker lcmm."
    )
