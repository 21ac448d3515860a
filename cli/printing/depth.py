"""Tell the operator of a new market how easily its price moves."""

from __future__ import annotations

from math import log
from typing import TYPE_CHECKING

from treestore.errors import InvalidInput

from . import output
from .markets import grid_for

if TYPE_CHECKING:
    from treestore import Market
    from treestore.pricing.definition import Definition

_STEP = 0.1
_AMPLE_TICKS = 1000


def cost_to_move(market: Market) -> str:
    """What it costs to add ten points to the price on one side of the median."""
    cut = max(market.quantile(0.5), grid_for(market).value(1))
    below, above = market.price(None, cut), market.price(cut, None)
    side, ends = ("lower", (None, cut)) if below <= above else ("upper", (cut, None))
    price = min(below, above)
    move = f"Raising the price of the {side} outcomes from {price:.0%} to {price + _STEP:.0%}"
    try:
        cost = market.quote(*ends, to_price=price + _STEP).cost
    except InvalidInput:
        return f"{move} takes more shares than one order may have."
    return f"{move} costs {output.amount(cost)}."


def thinning(market: Market, definition: Definition) -> str | None:
    """A warning, if an LMSR's budget is spread over a grid with no tick."""
    from treestore import LMSR

    ticks = definition.grid.ticks
    has_budget = isinstance(market.maker, LMSR) and market.maker.budget
    if not has_budget or getattr(market.outcomes, "tick", 1) is not None or ticks < 10**6:
        return None
    # The budget is b·log(1/m), and the least probability m of a tick falls with the tick's size.
    spread = definition.max_loss_micro / definition.liquidity_micro[0]
    deeper = spread / (spread - log(ticks / _AMPLE_TICKS))
    return (
        f"Warning: with no --tick, the budget is spread over 30 decimal places, so this market is "
        f"thin. With {_AMPLE_TICKS:,} ticks, prices would cost about {deeper:.0f} times as much to "
        "move. For a deeper market, create one with --tick, or with --maker lcmm."
    )
