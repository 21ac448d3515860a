"""A distribution over two axes as it is typed: one for each, or a file of paired draws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from treestore import InvalidInput, Joint, Outcomes, Prior

from .context import CliContext
from .priors import TypedPrior, read_file, uniform
from .views import by_axis

if TYPE_CHECKING:
    from treestore.text import TypedValues

correlation_option = click.option(
    "--correlation",
    metavar="R",
    help="On a joint market, how the two axes move together, from -1 to 1. Default: 0.",
)


def typed_prior(
    texts: Sequence[str], what: str, is_joint: bool, correlation: str | None, **reading: Any
) -> TypedPrior | TypedJointPrior:
    if is_joint:
        return TypedJointPrior(texts, what, correlation, **reading)
    if correlation is not None:
        raise click.UsageError(f"--correlation is between two axes, and {what} is for one.")
    if len(texts) > 1:
        raise click.UsageError(f"Give {what} once.")
    return TypedPrior(texts[0], what, **reading)


class TypedJointPrior:
    """Used as a `TypedPrior` is. Once it is read, `margins` has what it says of each axis."""

    def __init__(
        self,
        texts: Sequence[str],
        what: str,
        correlation: str | None,
        tails: str | None,
        where: Sequence[str],
        **file: Any,
    ) -> None:
        self._texts, self._what, self._correlation = texts, what, correlation
        self._tails, self._where, self._file = tails, where, file
        self.numbers, self.points = [("--correlation", correlation)], list[Any]()
        self.margins: dict[str, Prior] = {}

    def read(self, cli: CliContext, values: TypedValues, outcomes: Outcomes) -> Prior | None:
        assert isinstance(outcomes, Joint)
        [first, *others] = self._texts
        if first.startswith("@") and not others:
            return self._draws(cli, outcomes, first[1:])
        is_uniform = first.strip().lower() == "uniform" and not others
        texts = {} if is_uniform else self._by_axis(outcomes)
        if self._where and not any(text.startswith("@") for text in texts.values()):
            raise click.UsageError(f"--where picks from a file, so {self._what} must be @FILE.")
        if self._tails and not any(map(_may_have_tails, texts.values())):
            raise InvalidInput(f"--tails is only for quantiles, and {self._what} has none")
        if is_uniform and self._correlation is None:
            return None
        for axis, its in outcomes.axes.items():
            self.margins[axis] = self._margin(cli, axis, its, texts.get(axis, "uniform"))
        typed = self._correlation
        correlation = 0 if typed is None else values.number(typed, "--correlation")
        return Prior.joint(**self.margins, correlation=correlation)

    def _by_axis(self, outcomes: Joint) -> dict[str, str]:
        is_belief = self._what == "BELIEF"
        each = " ".join(f"{'--prior ' * (not is_belief)}{axis}=SHAPE" for axis in outcomes.axes)
        form = f"write {each}, or give @FILE of paired draws"
        form += ", or for one axis alone, give a plain SHAPE and --on AXIS" * is_belief
        texts = by_axis(outcomes, self._texts, form)
        # To take the other for uniform would stake money on what the trader never said.
        if is_belief and (missing := [axis for axis in outcomes.axes if axis not in texts]):
            raise InvalidInput(f"BELIEF says nothing of {missing[0]}; {form}")
        return texts

    def _margin(self, cli: CliContext, axis: str, outcomes: Outcomes, text: str) -> Prior:
        tails = self._tails if _may_have_tails(text) else None
        where = self._where if text.startswith("@") else ()
        typed = TypedPrior(text, f"{self._what} for {axis}", tails, where, **self._file)
        values = cli.values(typed.numbers, typed.points, on=outcomes)
        return typed.read(cli, values, outcomes) or uniform(outcomes)

    def _draws(self, cli: CliContext, outcomes: Joint, path: str) -> Prior:
        for option, value in ("--correlation", self._correlation), ("--tails", self._tails):
            if value is not None:
                raise click.UsageError(f"Paired draws have their own shape; leave out {option}.")
        _, pairs = read_file(cli, path, outcomes, self._where, self._file)
        draws = dict(zip(outcomes.axes, zip(*pairs, strict=True), strict=True))
        ordered = (axis for axis, its in outcomes.axes.items() if its.kind != "choices")
        self.margins = {axis: Prior.samples(draws[axis]) for axis in ordered}
        return Prior.joint_samples(**draws)


def _may_have_tails(text: str) -> bool:
    return text.lower().startswith(("@", "quantiles"))
