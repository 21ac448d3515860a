"""Tell the operator of a new market how easily its price moves."""

from __future__ import annotations

from collections.abc import Iterator
from math import log
from typing import TYPE_CHECKING, Any

from treestore import LMSR, InvalidInput, Joint, Numbers

from . import output
from .focus import Focus
from .outcomes import choices_of, has_order, open_ends

if TYPE_CHECKING:
    from treestore import Market

_STEP, _CHEAP = 0.1, 0.005
_AMPLE_TICKS = 1000


def cost_to_move(market: Market) -> str:
    """What it costs to add ten points to the price on one side of the median, or of a choice."""
    focus = max(_each_axis(market), key=lambda each: has_order(each.outcomes))
    if has_order(outcomes := focus.outcomes):
        cut = max(focus.view.quantile(0.5), outcomes.tick_of("below")[1])
        sides: dict[str, tuple[Any, Any]] = {
            "the lower outcomes": (None, cut),
            "the upper outcomes": (cut, None),
        }
    else:
        sides = {name: (name, name) for name in choices_of(outcomes)[:2]}
    prices = {side: focus.view.price(*ends) for side, ends in sides.items()}
    side = min(prices, key=prices.__getitem__)
    ends, price = sides[side], prices[side]
    side = focus.say_interval(*ends) if focus.axis else side
    move = f"Raising the price of {side} from {price:.0%} to {price + _STEP:.0%}"
    try:
        cost = focus.view.quote(*ends, to_price=price + _STEP).cost
    except InvalidInput:
        return f"{move} takes more shares than one order may have."
    return f"{move} costs {output.amount(cost)}."


def thinning(market: Market) -> str | None:
    """A warning, if an LMSR's budget is spread over numbers with no tick."""
    outcomes, has_budget = market.outcomes, isinstance(market.maker, LMSR) and market.maker.budget
    if not (has_budget and isinstance(outcomes, Numbers) and outcomes.tick is None):
        return None
    if (ticks := float(outcomes.high - outcomes.low) * 10**30) < 10**6:
        return None
    # The budget is b·log(1/m), and the least probability m of a tick falls with the tick's size.
    spread = float(market.max_loss) / market.liquidity
    deeper = spread / (spread - log(ticks / _AMPLE_TICKS))
    return (
        f"Warning: with no --tick, the budget is spread over 30 decimal places, so this market is "
        f"thin. With {_AMPLE_TICKS:,} ticks, prices would cost about {deeper:.0f} times as much to "
        "move. For a deeper market, create one with --tick, or with --maker lcmm."
    )


def cheap_ends(market: Market) -> Iterator[str]:
    """A warning for each open end that the prior has all but left out."""
    for focus in _each_axis(market):
        for end in open_ends(focus.outcomes):
            if (price := focus.view.price(*end)) < _CHEAP:
                yield (
                    f"The prior leaves only {output.percent(price)} for "
                    f"{focus.say_interval(*end)}. If that is too little, create the market with a "
                    "prior that reaches past that end."
                )


def _each_axis(market: Market) -> list[Focus]:
    if isinstance(market.outcomes, Joint):
        return [Focus(market, axis) for axis in market.outcomes.axes]
    return [Focus(market)]
