"""An order on a view, as legs on the joint market, and what it costs.

Given a condition A, a payoff δ costs c = b·log Σ p(i | A)·exp(δ_i / b). The order is δ on A and c
everywhere else. That also costs c, and leaves the price of A where it was.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, exp, expm1, inf, log, log1p

from treestore.errors import InvalidInput
from treestore.payoffs import MAX_LEGS, from_ticks
from treestore.pricing import legs, sizes
from treestore.pricing.definition import TreeSource
from treestore.pricing.joint.axis_source import (
    group_logs,
    log_sum,
    paths_to,
    priced_tree,
    require_possible,
    runs_between,
)
from treestore.pricing.joint.slices import Slice
from treestore.pricing.refunds import Bundle
from treestore.pricing.sizes import Size
from treestore.records import Deal, Quote
from treestore.trees.mass import Mass
from treestore.trees.terms import Terms
from treestore.trees.tree import Tree
from treestore.units.kinds.joint import Span
from treestore.units.money import MICRO, from_micro
from treestore.units.steps import TickLeg, shares_at

_FLOAT_ERROR = 2.0**-46  # in a cost, as a part of the terms that it was made from
_FEE_STEPS = 60


def bundle(market: TreeSource, view: Slice, along: Sequence[TickLeg]) -> Bundle:
    """`along` is flat, and on the view's axis."""
    edges, refunded = sorted({*view.all, *legs.endpoints(along)}), view.refunded()
    groups, amounts = runs_between(view, edges), shares_at(along, edges[:-1])
    spread = legs.cheapest_first(view.spread(along), market.definition.fee_micro)
    if not spread:
        return Bundle([])
    if len(spread) > MAX_LEGS:
        raise InvalidInput(
            f"that has too much detail for one deal on this market; trade it in parts, or in at "
            f"most {MAX_LEGS // view.runs_per_leg:,} ranges",
            reason="too_many_legs",
        )

    def priced(tree: Tree) -> Bundle:
        if not (refunded or tree.terms.ruled_out):
            return Bundle(spread)
        logs = group_logs(tree, groups)
        traded = max(each for each, size in zip(logs, amounts, strict=True) if size)
        require_possible(view, traded, along[0][0], along[-1][1])
        if not refunded:
            return Bundle(spread)
        # No purchase is free, so the smallest orders cost more than c, and get that back.
        least = sum(min(shares, 1) for *_, shares in spread) + len(refunded)
        cost = max(_cost_ceiling(logs, amounts, tree.liquidity_below[0]), least) or 1
        return Bundle([*spread, *((*run, cost) for run in refunded)], len(refunded))

    return market.on_paths(paths_to(groups), priced)


def _cost_ceiling(logs: Sequence[float], amounts: Sequence[int], b: float) -> int:
    total = log_sum(logs)
    bins = [(each - total, size) for each, size in zip(logs, amounts, strict=True) if each > -inf]
    if (most := max(abs(size) for _, size in bins)) < b:
        peak, rest = 0, b * log1p(sum(exp(each) * expm1(size / b) for each, size in bins))
    else:
        peak = max(bins, key=lambda pair: pair[0] + pair[1] / b)[1]
        rest = b * log_sum([each + (size - peak) / b for each, size in bins])
    return peak + ceil(rest + (min(most, b) * (1 - total) + abs(rest)) * _FLOAT_ERROR)


def quote_payoff(market: TreeSource, view: Slice, along: Sequence[TickLeg]) -> Deal:
    made = bundle(market, view, along)
    return on_view(view, legs.quote(market, made), made.legs)


def on_view(view: Slice, deal: Deal, made: Sequence[TickLeg]) -> Deal:
    return replace(deal, along=from_ticks(view.own_grid, view.along(made)))


def price(market: TreeSource, view: Slice, low: int, high: int) -> float:
    groups = _inside_and_out(view, low, high)
    logs = market.on_paths(paths_to(groups), lambda tree: group_logs(tree, groups))
    require_possible(view, total := log_sum(logs), *view.all)
    return exp(logs[0] - total)


def quote(market: TreeSource, view: Slice, low: int, high: int, size: Size) -> Quote:
    shares, before, after = sized(market, view, low, high, size)
    deal = quote_payoff(market, view, [(low, high, shares)])
    return Quote(from_micro(shares), deal.cost, deal.fee, before, after)


def sized(
    market: TreeSource, view: Slice, low: int, high: int, size: Size
) -> tuple[int, float, float]:
    """The shares that a size comes to, and the price before and after, with the maker alone."""
    groups = _inside_and_out(view, low, high)

    def solve(joint: Tree) -> tuple[int, float, float]:
        logs, b, wanted = group_logs(joint, groups), joint.liquidity_below[0], size
        require_possible(view, logs[0], low, high)
        tree, end = priced_tree(Mass(2), b, (0, 1, 2), logs), 1 if groups[1] else 2
        tree.terms = Terms(1, (1, 2) if logs[1] == -inf else ())
        if size.spend_micro is not None:
            runs, rate = len(groups[0]) + len(view.refunded()), market.definition.fee_micro
            spend = _before_fee(size.spend_micro, runs, rate / MICRO, log_sum(logs), b)
            wanted = size._replace(spend_micro=spend)
        effect = tree.effect(0, end, shares := sizes.shares_for(tree, None, 0, end, wanted, 0))
        return shares, effect.price_before, effect.price_after

    return market.on_paths(paths_to(groups), solve)


def _inside_and_out(view: Slice, low: int, high: int) -> list[list[Span]]:
    """An interval's cells, and those that it is priced against."""
    if not view.is_conditional:
        return [view.runs(low, high), view.grid.outside(view.box(low, high))]
    return [view.runs(low, high), [*view.runs(0, low), *view.runs(high, view.own_grid.ticks)]]


def _before_fee(spend: int, runs: int, rate: float, log_chance: float, b: float) -> int:
    """Less what rounding each run may add. The fee is on what the shares would cost outright, if
    their condition, which has that chance, did not have to be refunded."""
    left = spend - runs * (1 + (rate > 0))
    low, high, log_chance = left / (1 + rate), float(left), min(log_chance, 0)
    log_fails = log(-expm1(log_chance)) if log_chance else -inf
    for _ in range(_FEE_STEPS if rate else 0):
        cost = (low + high) / 2
        outright = b * log_sum([log_fails, log_chance + cost / b])
        low, high = (cost, high) if cost + rate * outright <= left else (low, cost)
    if low < runs:
        raise InvalidInput(f"{from_micro(spend)} does not cover the least cost and fee; spend more")
    return int(low)
