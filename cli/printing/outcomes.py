"""Outcomes and intervals in words."""

from __future__ import annotations

from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from typing import Any

from treestore import Claim, Joint, Outcomes

from . import output

_MOST_LISTED_CHARS = 30


def has_order(outcomes: Outcomes) -> bool:
    return outcomes.kind not in ("choices", "joint")


def other_axis(outcomes: Joint, axis: str) -> str:
    return next(name for name in outcomes.axes if name != axis)


def branching(outcomes: Joint) -> tuple[str, str]:
    """The axis whose choices are the branches, and the one that is forecast in each."""
    by = next(name for name, axis in outcomes.axes.items() if not has_order(axis))
    return by, other_axis(outcomes, by)


def choices_of(outcomes: Outcomes) -> tuple[str, ...]:
    return getattr(outcomes, "names", ())


def yes_of(outcomes: Outcomes) -> str | None:
    """As it is spelled, if the choices are yes and no."""
    spelled = {name.casefold(): name for name in choices_of(outcomes)}
    return spelled["yes"] if spelled.keys() == {"yes", "no"} else None


def whole_interval(outcomes: Outcomes) -> tuple[Any, Any]:
    """The one that pays for every outcome. An end that is open is None."""
    return outcomes.tick_of("below")[0], outcomes.tick_of("above")[1]


def open_ends(outcomes: Outcomes) -> list[tuple[Any, Any]]:
    """Their intervals."""
    ends = map(outcomes.tick_of, ["below", "above"]) if has_order(outcomes) else ()
    return [end for end in ends if None in end]


def end_of(outcomes: Outcomes, value: Any) -> str | None:
    """Whether it counts as the first tick or the last. Each pays for all that lies beyond it."""
    ends = {outcomes.tick_of("below"): "first", outcomes.tick_of("above"): "last"}
    return ends.get(outcomes.tick_of(value))


def on_axis(value: Any) -> Fraction:
    """An outcome as a number: itself, or so many days, or seconds."""
    if isinstance(value, datetime):
        return Fraction((value - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta.resolution, 10**6)
    return Fraction(value.toordinal() if isinstance(value, date) else value)


def say_range(outcomes: Outcomes) -> str:
    if isinstance(outcomes, Joint):
        return " by ".join(outcomes.axes)
    if has_order(outcomes):
        return outcomes.say_interval(outcomes.low, outcomes.high)
    listed = ", ".join(names := choices_of(outcomes))
    return listed if len(listed) <= _MOST_LISTED_CHARS else f"{len(names):,} choices"


def say_range_and_ends(outcomes: Outcomes) -> str:
    if isinstance(outcomes, Joint):
        return " by ".join(
            f"{name} {say_range_and_ends(axis) if has_order(axis) else f'({say_range(axis)})'}"
            for name, axis in outcomes.axes.items()
        )
    ends = [_onward(outcomes, up=high is None) for _, high in open_ends(outcomes)]
    return " ".join([say_range(outcomes), *(["or beyond either end"] if ends[1:] else ends)])


def say_quantile(outcomes: Outcomes, value: Any, shortened: Any = None) -> str:
    """One in an end tick may be anywhere beyond it."""
    tick, end = outcomes.tick_of(value), end_of(outcomes, value)
    if end == "last" or None in tick:
        return outcomes.say_interval(*tick, paid=True)
    words = outcomes.say(tick[0] if shortened is None else shortened)
    return f"{words} {_onward(outcomes, up=False)}" if end else words


def _onward(outcomes: Outcomes, up: bool) -> str:
    return f"or {(('less', 'more') if outcomes.kind == 'numbers' else ('earlier', 'later'))[up]}"


def paid_for(outcomes: Outcomes, record: Any) -> str:
    """The outcomes that a record with a `low` and a `high` pays for."""
    return outcomes.say_interval(record.low, record.high, paid=True)


def say_claim(outcomes: Joint, claim: Claim) -> str:
    """What it is on, without its shares."""
    if claim.shares is None:
        return outcomes.say(claim)
    condition = f", if {outcomes.say_where(claim.given)}" if claim.given else ""
    return outcomes.say_where(claim.where) + condition


def at_outcome(outcomes: Outcomes, outcome: Any) -> str:
    if isinstance(outcomes, Joint):
        return f"with {outcomes.say(outcome)}"
    return f"{'as' if isinstance(outcome, str) else 'at'} {outcomes.say(outcome)}"


def leg_noun(outcomes: Outcomes) -> str:
    if isinstance(outcomes, Joint):
        return "outcomes"
    return "interval" if has_order(outcomes) else "choice"


def note_end_ticks(outcomes: Outcomes, low: Any, high: Any) -> None:
    if not has_order(outcomes):
        return
    first, last = whole_interval(outcomes)
    if (first is not None and low in (None, first)) or (last is not None and high in (None, last)):
        means = outcomes.say_interval(low, high, paid=True)
        output.note(f"An end tick also pays for what lies beyond it, so this means {means}.")
