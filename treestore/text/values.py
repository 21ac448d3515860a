"""Values as people type them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, Literal, TypeAlias, TypeVar

from treestore.errors import InvalidInput
from treestore.outcomes import Outcomes, grid_of
from treestore.sheets.notation import NotADate, Notation, date_readings, number_readings
from treestore.sheets.times import day_of, place_of
from treestore.sheets.values import OutcomeReader, Values
from treestore.units.grid import Kind
from treestore.units.messages import shown
from treestore.units.names import clean_unit

T = TypeVar("T")
Typed: TypeAlias = Iterable[tuple[str, str | None]]  # what each value is called, and its text


class TypedValues:
    """Reads values that were typed together, such as 1,200 and $4.2M.

    Give it them all as `(what, text)`, so that one can settle how the others are written, and then
    ask for each. `points` are outcomes `on` some `Outcomes`, or on "numbers" with a `unit`, "dates"
    or "times". `decimal` and `date_order` are as in `import_orders`. `notes` says what it settled.
    """

    def __init__(
        self,
        numbers: Typed = (),
        points: Typed = (),
        times: Typed = (),
        *,
        on: Outcomes | Literal["numbers", "dates", "times"] = "numbers",
        unit: str = "",
        decimal: Literal["point", "comma"] | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
    ) -> None:
        if not isinstance(on, Outcomes) and on not in ("numbers", "dates", "times"):
            raise InvalidInput(f"on must be Outcomes, numbers, dates or times, not {shown(on)}")
        kind = grid_of(on).kind if isinstance(on, Outcomes) else Kind(on, clean_unit(unit))
        self._values = values = Values(Notation(decimal, date_order), ",", kind, typed=True)
        self._points = values.points
        readers: list[Any] = [values.points, values.numbers, values.times]
        for reader, typed in zip(readers, (points, numbers, times), strict=True):
            for what, text in typed:
                if text is not None:
                    reader.observe(what, text)
        unusual = (each for each in (values.numbers, values.dates) if not each.is_customary)
        self.notes = [line for evidence in unusual for line in evidence.notes()]

    def number(self, text: str, what: str) -> Decimal:
        """A number, such as an amount of money."""
        return _named(self._values.number, text, what)

    def point(self, text: str, what: str) -> Any:
        """An outcome."""
        return _named(self._points.read, text, what)

    def size(self, text: str, what: str) -> Decimal | timedelta:
        """A distance between outcomes, such as a tick."""
        return _named(self._points.size, text, what)

    def time(self, text: str, what: str) -> datetime:
        """A time with its zone."""
        return _named(self._values.times.read, text, what)

    @staticmethod
    def zone(text: str) -> str | None:
        """The place that a time names, such as Europe/Paris."""
        return place_of(text)

    @staticmethod
    def parts(text: str) -> list[str]:
        """Those of a list. Semicolons part those that hold commas."""
        return text.split(";" if ";" in text else ",") if text.strip() else []

    @classmethod
    def _in_sheet(cls, values: Values, points: OutcomeReader) -> TypedValues:
        """For the parts of one cell, which are written as the rest of its sheet is."""
        typed = cls()
        typed._values, typed._points = values, points
        return typed


def _named(read: Callable[[str], T], text: str, what: str) -> T:
    try:
        return read(text)
    except InvalidInput as refusal:
        raise InvalidInput(f"{what} {refusal}") from None


def guess_kind(
    low: str, high: str, tick: str | None = None
) -> tuple[Literal["numbers", "dates", "times"], str | None]:
    """What a typed range is on, and a note if it may have been meant as another kind. If an end has
    a mistake, reading it as that kind will say which."""
    kinds, has_a_time = {_kind_of_end(low), _kind_of_end(high)}, day_of(low) or day_of(high)
    if "times" in kinds or (tick is not None and has_a_time):
        return "times", None
    if "dates" in kinds:
        note = "Both ends are at midnight, so this is on dates. For times, give --tick, as 1m."
        return "dates", note if has_a_time else None
    with suppress(ValueError):
        first, last = days = [date.fromisoformat(end) for end in (low, high)]
        if len(low) == len(high) == 8 and all(1900 <= day.year < 2200 for day in days):
            return "numbers", (
                f"{low} and {high} were read as numbers, so this is a market on numbers. "
                f"For one on dates, write {first} and {last}."
            )
    return "numbers", None


def _kind_of_end(text: str) -> str:
    with suppress(InvalidInput):
        number_readings(text)
        return "numbers"
    try:
        date_readings(text)  # which takes midnight as its day
    except InvalidInput as refusal:
        return "times" if day_of(text) else "numbers" if isinstance(refusal, NotADate) else "dates"
    return "dates"
