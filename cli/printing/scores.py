"""Scores, and what they say together, in plain words. It loads the library, so import it late."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import exp

from treestore import Score
from treestore.charts import calibration
from treestore.charts.calibration import Confidence, Coverage
from treestore.units.grid import Grid
from treestore.units.times import say_duration

from . import output

RANGES = 0.5, 0.8
_MARGIN = 0.1


def times(factor: float) -> str:
    """Three digits, with no exponent unless it is far from 1."""
    return f"{float(f'{factor:.3g}'):,g}"


def tenths(count: float) -> str:
    return f"{round(count, 1):,.10g}"


def of_one(grid: Grid, score: Score) -> str:
    words = (
        f"the last forecast gave the outcome {output.percent(score.probability)}, "
        f"{times(exp(score.gain))} times its opening price"
    )
    if score.rank is None:
        return f"{words}; Brier score {score.error:.3f}"
    return f"{words}, and {score.rank:.0%} to lower ones; error {_error(grid, score.error)}"


def _error(grid: Grid, error: float) -> str:
    if grid.kind.name == "times":
        return say_duration(Fraction(round(error))) if error >= 1 else f"{error:.3g}s"
    unit = "days" if grid.kind.name == "dates" else grid.kind.unit
    return f"{float(f'{error:.3g}'):,.12g} {unit}".rstrip()


def heading(count: int, tag: str | None, when: float) -> str:
    moment = {0.0: "at the opening", 1.0: "at the last trade"}.get(
        when, f"{when * 100:g}% of the way to the last trade"
    )
    return f"{output.plural(count, 'resolved market')}{output.tagged(tag)}, scored {moment}"


def findings(scores: Sequence[Score]) -> Iterator[str]:
    """Paragraphs, for someone who knows no statistics."""
    if ranks := calibration.ordered(scores):
        covered = [calibration.coverage(ranks, chance) for chance in RANGES]
        is_split = any(each.inside % 1 for each in covered)
        split = ["An outcome whose tick lies across a range's edge counts in part."] * is_split
        yield "\n".join([*map(_coverage, covered), *split, *_left_out(scores)])
    if choices := calibration.confidence(scores):
        yield "\n".join(_confidence(choices))
    yield _improvement(scores)
    if ranks:
        low, high = (wide := covered[-1]).true_rate()
        caution = (
            f"From {output.plural(len(ranks), 'market')}, all that can be said is that the "
            f"{wide.chance:.0%} ranges hold the outcome {low:.0%} to {high:.0%} of the time."
        )
        if len(ranks) < (needed := calibration.markets_needed(wide.chance, _MARGIN)):
            caution += f" It takes about {needed} to know that to within {_MARGIN * 100:g} points."
        yield caution


def _coverage(found: Coverage) -> str:
    chance, markets, inside, least, most = found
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
    if choices := sum(each.rank is None for each in scores):
        yield f"That leaves out {output.plural(choices, 'market')} on choices, with no ranges."
    if sure := sum(each.rank is not None and each.probability > 0.5 for each in scores):
        yield (
            f"In {sure:,}, the winning tick alone had over 50%, which says little of any range. "
            "If the answer was known by then, try an earlier --when."
        )


def _confidence(found: Confidence) -> Iterator[str]:
    verdict = {
        "overconfident": "were overconfident: what they thought unlikely happened too often",
        "underconfident": "were underconfident: their favourites won more often than they said",
        None: "show no fault",
    }[found.verdict]
    markets = output.plural(found.markets, "market")
    yield f"Taken together, the prices in {markets} on choices {verdict}."
    for low, high, choices, expected, happened in found.pools:
        yield (
            f"  Of {output.plural(choices, 'choice')} priced at {low:.0%} to {high:.0%}, "
            f"{tenths(happened)} happened, where {tenths(expected)} would be expected."
        )


def _improvement(scores: Sequence[Score]) -> str:
    factor, better, worse, beyond_luck = calibration.improvement(scores)
    if not better + worse:
        return "No market had moved from its opening prices."
    verdict = "they did no better or worse than luck alone could explain"
    if beyond_luck:
        verdict = f"they did {'better' if factor > 1 else 'worse'}, by more than luck would explain"
    return (
        f"The markets typically gave the outcome {times(factor)} times the probability that they "
        f"opened with. It rose in {better:,} and fell in {worse:,}. In all, {verdict}."
    )
