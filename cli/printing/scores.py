"""Scores, and what they say together, in plain words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import timedelta
from math import ceil, exp, sqrt
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

from treestore import Outcomes, Score

from . import output

if TYPE_CHECKING:
    from treestore import Report

RANGES = 0.5, 0.8
_MARGIN, _Z = 0.1, NormalDist().inv_cdf(0.95)  # as the report, nine times in ten


def times(factor: float) -> str:
    """Three digits, with no exponent unless it is far from 1."""
    return f"{float(f'{factor:.3g}'):,g}"


def tenths(count: float) -> str:
    return f"{round(count, 1):,.10g}"


def of_one(outcomes: Outcomes, score: Score) -> str:
    words = (
        f"the last forecast gave the outcome {output.percent(score.probability)}, "
        f"{times(exp(score.gain))} times its opening price"
    )
    if score.rank is None:
        return f"{words}; Brier score {score.error:.3f}"
    return f"{words}, and {score.rank:.0%} to lower ones; error {_error(outcomes, score.error)}"


def _error(outcomes: Outcomes, error: float) -> str:
    if outcomes.kind == "times":
        return outcomes.say(timedelta(seconds=round(error))) if error >= 1 else f"{error:.3g}s"
    unit = "days" if outcomes.kind == "dates" else getattr(outcomes, "unit", "")
    return f"{_rounded(error)} {unit}".rstrip()


def heading(count: int, which: str, when: float, before: str | None) -> str:
    moment = {0.0: "at the opening", 1.0: "at the last trade"}.get(
        when, f"{when * 100:g}% of the way to the last trade"
    )
    moment = moment if before is None else f"{before.strip()} before trading ended"
    return f"{output.plural(count, 'resolved market')}{which}, scored {moment}"


def findings(report: Report) -> Iterator[str]:
    """Paragraphs, for someone who knows no statistics."""
    if report.plans:
        yield "\n".join(_against_plans(*report.plans))
    covered = [report.coverage(chance) for chance in RANGES]
    chance, markets, inside, _, _ = covered[-1]
    if markets:
        is_split = any(each.inside % 1 for each in covered)
        split = ["An outcome whose tick lies across a range's edge counts in part."] * is_split
        yield "\n".join(
            [*(_coverage(*each) for each in covered), *split, *_left_out(report.scores)]
        )
    if report.choices:
        yield "\n".join(_confidence(*report.choices))
    if report.improvement:
        yield _improvement(*report.improvement)
    if markets:
        low, high = true_rate(inside / markets, markets)
        caution = (
            f"From {output.plural(markets, 'market')}, all that can be said is that the "
            f"{chance:.0%} ranges hold the outcome {low:.0%} to {high:.0%} of the time."
        )
        if markets < (needed := ceil(chance * (1 - chance) * (_Z / _MARGIN) ** 2)):
            caution += f" It takes about {needed} to know that to within {_MARGIN * 100:g} points."
        yield caution


def _against_plans(
    markets: int, better: int, worse: int, beyond_luck: bool, series: Sequence[Any]
) -> Iterator[str]:
    verdict = "Luck alone could explain that."
    if beyond_luck:
        winner = "market" if better > worse else "plan"
        verdict = f"So the {winner} did better, by more than luck would explain."
    yield (
        f"Of {output.plural(markets, 'market')} with a plan, the median was nearer to the outcome "
        f"in {better:,}, and the plan in {worse:,}. {verdict}"
    )
    for name, count, median_error, plan_error in series:
        yield (
            f"  In {name}, over {output.plural(count, 'period')}, the median was out by "
            f"{_rounded(median_error)} on average, and the plan by {_rounded(plan_error)}."
        )


def _rounded(error: float) -> str:
    return f"{float(f'{error:.3g}'):,.12g}"


def true_rate(rate: float, n: int) -> tuple[float, float]:
    """Where the rate over many more than `n` markets may lie: Wilson's interval."""
    middle, half = rate + _Z**2 / (2 * n), _Z * sqrt(rate * (1 - rate) / n + (_Z / n) ** 2 / 4)
    return max(middle - half, 0) / (1 + _Z**2 / n), min((middle + half) / (1 + _Z**2 / n), 1)


def _coverage(chance: float, markets: int, inside: float, least: float, most: float) -> str:
    if inside < least:
        verdict = "these ranges were too narrow, or in the wrong place"
    elif inside > most:
        verdict = "these ranges were wider than they needed to be"
    else:
        verdict = "this shows no fault"
    return (
        f"The outcome fell in the {chance:.0%} range in {tenths(inside)} of {markets:,} "
        f"({inside / markets:.0%}). Perfect forecasts would usually give {tenths(least)} to "
        f"{tenths(most)}, so {verdict}."
    )


def _left_out(scores: Sequence[Score]) -> Iterator[str]:
    if joint := sum(each.rank is None and not each.ticks for each in scores):
        yield f"That leaves out {output.plural(joint, 'joint market')}; `show --on` scores an axis."
    if choices := sum(each.rank is None for each in scores) - joint:
        yield f"That leaves out {output.plural(choices, 'market')} on choices, with no ranges."
    if sure := sum(each.rank is not None and each.probability > 0.5 for each in scores):
        yield (
            f"In {sure:,}, the winning tick alone had over 50%, which says little of any range. "
            "If the answer was known by then, try an earlier --when."
        )


def _confidence(count: int, pools: Sequence[Any], found: str | None) -> Iterator[str]:
    verdict = {
        "overconfident": "were overconfident: what they thought unlikely happened too often",
        "underconfident": "were underconfident: their favourites won more often than they said",
        None: "show no fault",
    }[found]
    markets = output.plural(count, "market")
    yield f"Taken together, the prices in {markets} on choices {verdict}."
    for low, high, choices, expected, happened in pools:
        yield (
            f"  Of {output.plural(choices, 'choice')} priced at {low:.0%} to {high:.0%}, "
            f"{tenths(happened)} happened, where {tenths(expected)} would be expected."
        )


def _improvement(factor: float, better: int, worse: int, beyond_luck: bool) -> str:
    if not better + worse:
        return "No market had moved from its opening prices."
    verdict = "they did no better or worse than luck alone could explain"
    if beyond_luck:
        verdict = f"they did {'better' if factor > 1 else 'worse'}, by more than luck would explain"
    return (
        f"The markets typically gave the outcome {times(factor)} times the probability that they "
        f"opened with. It rose in {better:,} and fell in {worse:,}. In all, {verdict}."
    )
