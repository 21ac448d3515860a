"""What a new market is on, as `create` is told it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from treestore import Choices, Dates, Numbers, Outcomes, Times

from .command import F
from .options import listed

if TYPE_CHECKING:
    from treestore.text import TypedValues

_OPTIONS = [
    click.option("--from", "low", metavar="LOW", help="The lowest number, or first date or time."),
    click.option("--to", "high", metavar="HIGH", help="Where the range ends. It is not included."),
    click.option(
        "--tick",
        metavar="T",
        help="The step between outcomes, such as 0.01, 1M, or on times 15m. Without it, times go "
        "by the minute, and numbers may have up to 30 decimal places.",
    ),
    click.option("--open-low", is_flag=True, help="Add one outcome for all that is below LOW."),
    click.option("--open-high", is_flag=True, help="Add one for HIGH or beyond, or never."),
    click.option("--unit", metavar="U", help="Show numbers with this unit, such as $, % or hours."),
    click.option(
        "--choices",
        metavar="A,B,C",
        help="Instead of a range, named outcomes of which one happens. If a name holds a comma, "
        "part them with ;",
    ),
    click.option("--yes-no", is_flag=True, help="The same as --choices yes,no."),
]


def outcome_options(command: F) -> F:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


class TypedOutcomes:
    """It takes its options out of `given`. Give its `points` to the command's values, with
    what they are `on`, and then `read` it. `doubt` says if another kind may have been meant."""

    def __init__(self, given: dict[str, Any]) -> None:
        from treestore.text import guess_kind

        low, high, tick, unit = (given.pop(name) for name in ("low", "high", "tick", "unit"))
        self._open = {name: given.pop(name) for name in ("open_low", "open_high")}
        self._low, self._high, self._tick = low, high, tick
        self.points = [("--from", low), ("--to", high), ("--tick", tick)]
        names, yes_no = given.pop("choices"), given.pop("yes_no")
        of_a_range = any(each is not None for each in (low, high, tick, unit)) or any(
            self._open.values()
        )
        if (names is not None) + yes_no + of_a_range != 1 or (of_a_range and None in (low, high)):
            raise click.UsageError(
                "Give --from and --to, or else --choices, or else --yes-no. Only the first goes "
                "with --tick, --unit, --open-low and --open-high."
            )
        self.on: Outcomes | str
        self.unit, self.doubt = unit or "", None
        if of_a_range:
            self.on, self.doubt = guess_kind(low, high, tick)
        else:
            self.on = Choices(listed("yes,no" if yes_no else names))
        if self.on != "numbers" and unit:
            raise click.UsageError(f"A market on {self.on} has no unit; leave out --unit.")

    def read(self, values: TypedValues) -> Outcomes:
        if not isinstance(self.on, str):
            return self.on
        ends: list[Any] = [values.point(self._low, "--from"), values.point(self._high, "--to")]
        if self._tick is not None:
            if self.on == "dates":
                raise click.UsageError(
                    "A market on dates has one tick a day; leave out --tick. For one on times, "
                    "give --from and --to a time of day and a zone: '2027-03-31 17:00 UTC'."
                )
            ends.append(values.size(self._tick, "--tick"))
        if self.on == "numbers":
            return Numbers(*ends, **self._open, unit=self.unit)
        return (Dates if self.on == "dates" else Times)(*ends, **self._open)
