"""What happened, as `resolve` is told it: exactly or roughly, on one axis or on two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import click

from treestore import InvalidInput, Joint, Outcomes, Prior

from ..printing import output
from ..printing.outcomes import at_outcome, end_of, has_order, say_quantile, say_range
from .context import CliContext
from .intervals import is_span, read_interval
from .options import listed
from .views import by_axis, is_choice, read_span


def read_outcome(cli: CliContext, outcomes: Outcomes, typed: Sequence[str]) -> tuple[Any, str]:
    """And the words for it, which can follow "resolving"."""
    if isinstance(outcomes, Joint):
        return _on_both(cli, outcomes, typed)
    if len(typed) == 1:
        return _exact(cli, outcomes, typed[0])
    if not has_order(outcomes):
        return _tie(outcomes, typed)
    if len(typed) > 2:
        raise click.UsageError("Give OUTCOME, or LOW and HIGH.")
    return _evenly(outcomes, *read_interval(cli, outcomes, typed[0], typed[1])[0])


def _on_both(cli: CliContext, outcomes: Joint, typed: Sequence[str]) -> tuple[Any, str]:
    form = f"write {' '.join(f'{axis}=OUTCOME' for axis in outcomes.axes)}"
    form += ", or for one that is known only roughly, AXIS=LOW..HIGH"
    texts, found, words = by_axis(outcomes, typed, form), {}, []
    for axis, its in outcomes.axes.items():
        if not (text := texts.get(axis)):
            raise InvalidInput(f"the outcome of {axis} is missing; {form}")
        try:
            if has_order(its) and is_span(text):
                found[axis], how = _evenly(its, *read_span(cli, its, text))
            elif has_order(its) or is_choice(its, text) or len(listed(text)) == 1:
                found[axis], how = _exact(cli, its, text)
            else:
                found[axis], how = _tie(its, listed(text))
        except InvalidInput as refusal:
            raise InvalidInput(f"for {axis}, {refusal}") from None
        words.append(f"{axis} {how}")
    return found, f"with {' and '.join(words)}"


def _tie(outcomes: Outcomes, typed: Sequence[str]) -> tuple[Prior, str]:
    names = {outcomes.say(name): 1 for name in typed}
    return Prior.choices(names), f"as a tie of {' and '.join(names)}"


def _evenly(outcomes: Outcomes, low: Any, high: Any) -> tuple[Prior, str]:
    if None not in (low, high) and low >= high:
        raise InvalidInput("LOW must be below HIGH; for an outcome that is known, give it alone")
    return Prior.bins([(low, high, 1)]), f"evenly over {outcomes.say_interval(low, high)}"


def _exact(cli: CliContext, outcomes: Outcomes, typed: str) -> tuple[Any, str]:
    word = typed.strip().lower()
    if word == "never" and outcomes.kind in ("dates", "times"):
        word = "above"
    if has_order(outcomes) and word in ("above", "below"):
        value: Any = word
    else:
        value = cli.point(typed, "OUTCOME", outcomes)
    if has_order(outcomes):
        _note_if_beyond(outcomes, value)
    return value, at_outcome(outcomes, value)


def _note_if_beyond(outcomes: Outcomes, outcome: Any) -> None:
    is_word, is_open = isinstance(outcome, str), None in outcomes.tick_of(outcome)
    if is_open if is_word else outcomes.low <= outcome < outcomes.high:
        return
    which = "" if is_open else f"the {end_of(outcomes, outcome)} tick, "
    output.note(
        f"{'That' if is_word else outcomes.say(outcome)} is outside the range "
        f"{say_range(outcomes)}, so it counts as {which}{say_quantile(outcomes, outcome)}."
    )
