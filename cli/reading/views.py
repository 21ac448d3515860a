"""`--on`, `--given` and `--within`, which pick a view of a joint market, and `AXIS=...`."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import click

from treestore import InvalidInput, Joint, Outcomes

from ..printing.focus import Focus, Span
from ..printing.outcomes import choices_of, has_order, other_axis
from .command import F
from .context import CliContext
from .intervals import is_span, read_interval

if TYPE_CHECKING:
    from treestore import Market


def _keep(ctx: click.Context, option: click.Parameter, value: str | None) -> None:
    if ctx.obj is not None and value is not None:
        ctx.obj.view[option.name] = value


def _option(name: str, metavar: str, help: str) -> Callable[[F], F]:
    return click.option(name, metavar=metavar, help=help, expose_value=False, callback=_keep)


_on = _option("--on", "AXIS", "On a joint market, which axis this is about.")
_given = _option(
    "--given",
    "CHOICE|LOW..HIGH",
    "Suppose this of the other axis. An order is called off if it does not happen.",
)
_within = _option(
    "--within", "CHOICE|LOW..HIGH", "This of the other axis must happen too, or a share pays 0."
)


def view_options(command: F) -> F:
    return _on(_given(command))


def rectangle_options(command: F) -> F:
    return view_options(_within(command))


def read_focus(cli: CliContext, name: str, *, whole: bool = False) -> Focus:
    """The market, as the options see it. A command that can take it `whole` needs no axis."""
    market, typed = cli.market(name), cli.view
    if not isinstance(outcomes := market.outcomes, Joint):
        if typed:
            raise InvalidInput(f"{market.name} has only one axis, so leave out --{min(typed)}")
        return Focus(market)
    if "on" not in typed:
        if typed or not whole:
            raise needs_an_axis(market)
        return Focus(market)
    if typed.keys() >= {"given", "within"}:
        raise click.UsageError("Give --given or --within, not both.")
    if (axis := find_axis(outcomes, typed["on"])) is None:
        raise InvalidInput(f"{market.name} has no axis {typed['on']!r}; give {_either(outcomes)}")
    sides = {
        option: _other_side(cli, outcomes, axis, typed[option], f"--{option}")
        for option in typed.keys() - {"on"}
    }
    return Focus(market, axis, **sides)


def needs_an_axis(market: Market) -> InvalidInput:
    assert isinstance(market.outcomes, Joint)
    return InvalidInput(f"{market.name} has two axes, so say which: {_either(market.outcomes)}")


def _either(outcomes: Joint) -> str:
    return " or ".join(f"--on {shlex.quote(axis)}" for axis in outcomes.axes)


def find_axis(outcomes: Joint, typed: str) -> str | None:
    def folded(name: str) -> list[str]:
        return name.casefold().split()

    return next((axis for axis in outcomes.axes if folded(axis) == folded(typed)), None)


def by_axis(outcomes: Joint, typed: Iterable[str], form: str) -> dict[str, str]:
    """What follows each AXIS=, in the order of the axes. `form` says in a refusal what to write."""
    # As we write a cell, both are in one piece, with a comma between.
    between = re.compile(rf",\s+(?=(?:{'|'.join(map(re.escape, outcomes.axes))})=)")
    found: dict[str, str] = {}
    for part in (part for text in typed for part in between.split(text)):
        name, equals, rest = part.partition("=")
        if not equals or (axis := find_axis(outcomes, name)) is None:
            raise InvalidInput(f"{part!r} does not start with an axis; {form}")
        if axis in found:
            raise InvalidInput(f"{axis} is given twice; {form}")
        found[axis] = rest.strip().removesuffix(",")
    return {axis: found[axis] for axis in outcomes.axes if axis in found}


def read_span(cli: CliContext, outcomes: Outcomes, text: str) -> Span:
    """LOW..HIGH. An end that is left out is the market's."""
    low, high = (end.strip() for end in text.split(".."))
    first, last = ("min", "max") if has_order(outcomes) else (outcomes.low, outcomes.high)
    return read_interval(cli, outcomes, low or first, high or last)[0]


def is_choice(outcomes: Outcomes, text: str) -> bool:
    """Even if it has dots, commas or an equals sign."""
    return text.strip().casefold() in map(str.casefold, choices_of(outcomes))


def _other_side(cli: CliContext, joint: Joint, axis: str, text: str, option: str) -> Span:
    outcomes = joint.axes[other := other_axis(joint, axis)]
    name, equals, rest = text.partition("=")
    if equals and not is_choice(outcomes, text) and (named := find_axis(joint, name)):
        if named == axis:
            raise InvalidInput(f"{option} is of the other axis, which with --on {axis} is {other}")
        text = rest
    try:
        if is_span(text) and not is_choice(outcomes, text):
            span = read_span(cli, outcomes, text)
            outcomes.say_interval(*span, paid=True)  # which refuses an end that is off the grid
            return span
        if not has_order(outcomes):
            return (outcomes.say(text),) * 2
    except InvalidInput as refusal:
        raise InvalidInput(f"{option} is of {other}, and {refusal}") from None
    # A lone value is most likely the LOW of a range, whose HIGH has been taken for the shares.
    raise InvalidInput(
        f"{option} is of {other}, so write LOW..HIGH, where an end may be min or max, not {text!r}"
    )
