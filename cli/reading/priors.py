"""A distribution as it is typed, or given in a file: `create --prior`, and a bet's belief."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from treestore import LMSR, InvalidInput, Joint, Outcomes, Prior

from ..printing import output
from ..printing.outcomes import has_order, on_axis, open_ends
from .command import F
from .context import CliContext
from .options import file_options, notation_options

if TYPE_CHECKING:
    from treestore.text import TypedValues

SHAPES = (
    "normal:MEAN,SD, lognormal:MEDIAN,SIGMA, log-uniform, quantiles:0.1=X,0.9=Y, "
    "bins:LOW..HIGH=WEIGHT,..., choices:A=0.2,B=0.8 or @FILE"
)


def prior_options(command: F) -> F:
    """What a `TypedPrior` takes as keywords, and the notation."""
    tails = click.option(
        "--tails",
        type=click.Choice(["flat", "thin"]),
        help="Beyond the outer quantiles, run flat to the market's ends, or fall away quickly. "
        "Default: flat.",
    )
    where = click.option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Read only the rows of @FILE that have this value, to pick one forecast of many. "
        "Give it once for each column.",
    )
    return tails(where(file_options(notation_options(command))))


class TypedPrior:
    """Give its `points` and `numbers` to the command's `TypedValues`, and then `read` it."""

    def __init__(
        self, text: str, what: str, tails: str | None, where: Sequence[str], **file: Any
    ) -> None:
        from treestore.text import TypedShape

        self._what, self._tails, self._where, self._file = what, tails, where, file
        self._path = text[1:] if text.startswith("@") else None
        if where and not self._path:
            raise click.UsageError(f"--where picks from a file, so {what} must be @FILE.")
        try:
            self._typed = TypedShape("uniform" if self._path else text, what)
        except InvalidInput:
            raise InvalidInput(
                f"{what} is one of {SHAPES}; where values hold commas, part them with ;"
            ) from None
        self.numbers, self.points = self._typed.numbers, self._typed.points

    def read(self, cli: CliContext, values: TypedValues, outcomes: Outcomes) -> Prior | None:
        """None if it is uniform."""
        if self._path:
            shape, rows = read_file(cli, self._path, outcomes, self._where, self._file)
        else:
            shape, rows = self._typed.shape, self._typed.rows(values, outcomes)
        if self._tails and shape != "quantiles":
            raise InvalidInput(f"--tails is only for quantiles, and {self._what} is {shape}")
        prior = self._typed.prior(
            shape, rows, self._what, "thin" if self._tails == "thin" else "flat"
        )
        is_flat = shape == "quantiles" and not self._tails and has_order(outcomes)
        if is_flat and _flat_tail_dominates(outcomes, sorted(rows)):
            output.note(
                "Beyond its outer quantiles, this runs flat to the market's ends, which are far "
                "away. That moves its mean by more than the quantiles span. To have the tails "
                "fall away quickly, give --tails thin."
            )
        return prior


def read_file(
    cli: CliContext, path: str, outcomes: Outcomes, where: Sequence[str], file: dict[str, Any]
) -> tuple[str, list[Any]]:
    """Its shape and its rows."""
    from treestore.text import read_belief

    if not all("=" in each for each in where):
        raise click.UsageError("Give --where as COLUMN=VALUE, such as location=US.")
    picked = [(c.strip(), v.strip()) for c, _, v in (w.partition("=") for w in where)]
    source = sys.stdin.buffer if path == "-" else Path(path).expanduser()
    shape, rows, notes = read_belief(source, outcomes, where=picked, **file, **cli.styles)
    for line in notes:
        output.note(line)
    return shape, rows


def uniform(outcomes: Outcomes) -> Prior:
    """As a market opens with no prior."""
    from treestore import Sandbox

    if isinstance(outcomes, Joint):
        margins: dict[str, Any] = {name: uniform(axis) for name, axis in outcomes.axes.items()}
        return Prior.joint(**margins)
    if has_order(outcomes) and not open_ends(outcomes):  # keys are stored with this way to say it
        cut = outcomes.tick_of("below")[1]
        start, end, second = map(on_axis, (outcomes.low, outcomes.high, cut))
        return Prior.quantiles({(second - start) / (end - start): cut})
    return Prior.bins(Sandbox(outcomes, LMSR(budget=1)).distribution(1))


def _flat_tail_dominates(outcomes: Outcomes, points: list[Any]) -> bool:
    """Whether one would pull the mean further than the quantiles themselves span."""
    (below, first), (up_to, last) = ((float(q), on_axis(x)) for q, x in (points[0], points[-1]))
    start, second = map(on_axis, outcomes.tick_of(outcomes.low))
    pulls = below * (first - start), (1 - up_to) * (on_axis(outcomes.high) - last)
    return len(points) > 1 and last >= first and max(pulls) / 2 > max(last - first, second - start)
