"""What a new market is on, as `create` is told it."""

from __future__ import annotations

from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING, Any

import click

from treestore.errors import InvalidInput

from .options import F, listed

if TYPE_CHECKING:
    from treestore.outcomes import AnyOutcomes

    from .values import TypedValues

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


def question_options(command: F) -> F:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


class Question:
    """It takes its options out of `given`. Give its `points` to the command's values, and then ask
    for its `outcomes`."""

    def __init__(self, given: dict[str, Any]) -> None:
        from treestore import Choices
        from treestore.units.grid import Kind
        from treestore.units.names import clean_unit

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
        if not of_a_range:
            self.kind = Kind(
                "choices", choices=Choices(listed("yes,no" if yes_no else names)).names
            )
            return
        self.kind = Kind(_kind_of(low, high, tick), clean_unit(unit or ""))
        if self.kind.name != "numbers" and unit:
            raise click.UsageError(f"A market on {self.kind.name} has no unit; leave out --unit.")

    def outcomes(self, values: TypedValues) -> AnyOutcomes:
        from treestore import Choices, Dates, Numbers, Times

        if self.kind.choices:
            return Choices(self.kind.choices)
        ends: list[Any] = [values.point(self._low, "--from"), values.point(self._high, "--to")]
        if self._tick is not None:
            if self.kind.name == "dates":
                raise click.UsageError(
                    "A market on dates has one tick a day; leave out --tick. For one on times, "
                    "give --from and --to a time of day and a zone: '2027-03-31 17:00 UTC'."
                )
            ends.append(values.size(self._tick, "--tick"))
        if self.kind.name == "numbers":
            return Numbers(*ends, **self._open, unit=self.kind.unit)
        return (Dates if self.kind.name == "dates" else Times)(*ends, **self._open)

    def doubt(self) -> str | None:
        """A note, if it may have been meant as another kind."""
        from treestore.sheets.times import day_of

        low, high = self._low, self._high
        if self.kind.name == "dates" and (day_of(low) or day_of(high)):
            return "Both ends are at midnight, so this is on dates. For times, give --tick, as 1m."
        if self.kind.name == "numbers" and all(map(_may_be_a_date, (low, high))):
            return (
                f"{low} and {high} were read as numbers, so this is a market on numbers. "
                f"For one on dates, write {date.fromisoformat(low)} and {date.fromisoformat(high)}."
            )
        return None


def _kind_of(low: str, high: str, tick: str | None) -> str:
    """What it is meant as. If an end has a mistake, reading it as that kind will say which."""
    from treestore.sheets.times import day_of

    kinds = {_kind_of_end(low), _kind_of_end(high)}
    if "times" in kinds or (tick is not None and (day_of(low) or day_of(high))):
        return "times"
    return "dates" if "dates" in kinds else "numbers"


def _kind_of_end(text: str) -> str:
    from treestore.sheets.notation import NotADate, date_readings, number_readings
    from treestore.sheets.times import day_of

    with suppress(InvalidInput):
        number_readings(text)
        return "numbers"
    try:
        date_readings(text)  # which takes midnight as its day
    except InvalidInput as refusal:
        return "times" if day_of(text) else "numbers" if isinstance(refusal, NotADate) else "dates"
    return "dates"


def _may_be_a_date(text: str) -> bool:
    try:
        return len(text) == 8 and 1900 <= date.fromisoformat(text).year < 2200
    except ValueError:
        return False
