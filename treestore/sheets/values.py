"""The numbers and the outcomes of one file, or of one command, with a reader for each kind."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from contextlib import suppress
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from treestore.errors import InvalidInput
from treestore.sheets.ambiguity import DateEvidence, NumberEvidence
from treestore.sheets.cells import Cell, Unreadable, as_name
from treestore.sheets.notation import Notation, number_readings
from treestore.sheets.times import day_of, no_zone, read_duration, read_time
from treestore.units.grid import Kind, Value
from treestore.units.kinds.choices import ChoiceGrid
from treestore.units.kinds.numbers import is_scaled
from treestore.units.messages import shown
from treestore.units.numbers import plain, to_decimal

_POWERS = {"k": 3, "K": 3, "M": 6, "B": 9, "bn": 9, "T": 12}  # m may be milli, minutes or metres
_MAGNITUDE = re.compile(rf"(?<=\d) ?({'|'.join(_POWERS)}|m)(?!\w)")
_MOST_HINTS = 50  # since finding the nearest of 1,000 choices is slow


class Values:
    """Observe every value, and only then read them. `typed` is for a command line."""

    def __init__(
        self, notation: Notation, delimiter: str | None, kind: Kind, typed: bool = False
    ) -> None:
        self.typed = typed
        self.numbers = NumberEvidence(notation.decimal, delimiter)
        self.dates = DateEvidence(notation.date_order)
        self._number = self.numbers.read_typed if typed else self.numbers.read
        self.day = self.dates.read_typed if typed else self.dates.read
        self.times = _Times(self, kind)
        self.points = self.reader(kind)

    def reader(self, kind: Kind, zone: tzinfo | None = None) -> OutcomeReader:
        """`points` is the market's own. Each axis of a joint market needs one too."""
        reader = _READERS[kind.name](self, kind)
        reader.zone = zone
        return reader

    def observe(self, place: int | str, cell: Cell, points: OutcomeReader | None) -> None:
        """With no reader of `points`, the cell is a plain number."""
        if cell and isinstance(cell, str):
            (points or self.numbers).observe(place, cell)
        elif isinstance(cell, date):
            self.dates.observe_date_cell(cell)

    def notes(self) -> list[str]:
        return self.numbers.notes() + self.dates.notes()

    def number(self, cell: Cell) -> Decimal:
        if isinstance(cell, str):
            return self._number(cell)
        if isinstance(cell, Unreadable):
            raise InvalidInput(cell.message)
        if isinstance(cell, date):
            raise InvalidInput(f"{cell} is a date; enter a number, in a cell formatted as one")
        return cell


class OutcomeReader(ABC):
    """A refusal does not say where the value stood, so its caller should."""

    zone: tzinfo | None = None

    def __init__(self, values: Values, kind: Kind) -> None:
        self._values, self._unit = values, kind.unit

    @abstractmethod
    def observe(self, place: int | str, text: str) -> None: ...

    @abstractmethod
    def read(self, cell: Cell) -> Value: ...

    def size(self, text: str) -> Decimal | timedelta:
        """A distance between outcomes, such as a tick or a standard deviation."""
        return self._values.number(text)


class _Numbers(OutcomeReader):
    """An outcome may have the market's unit, and a letter for its size, as in $50M."""

    def observe(self, place: int | str, text: str) -> None:
        self._values.numbers.observe(place, self._bare(text)[0])

    def read(self, cell: Cell) -> Decimal:
        if isinstance(cell, Unreadable) and cell.percent is not None and self._unit == "%":
            return cell.percent
        return self.size(cell) if isinstance(cell, str) else self._values.number(cell)

    def size(self, text: str) -> Decimal:
        digits, letter = self._bare(text)
        if not letter:
            return self._values.number(digits)
        if is_scaled(self._unit):
            raise InvalidInput(
                f"{shown(text)} is in doubt, since the market's unit is {shown(self._unit)}; "
                "write the plain number of those"
            )
        if letter not in _POWERS:
            raise InvalidInput(f"{shown(text)} is not a number; for millions, write a capital M")
        return to_decimal(Fraction(self._values.number(digits)) * 10 ** _POWERS[letter])

    def _bare(self, text: str) -> tuple[str, str]:
        if text[-1:].isdigit() and text[:1].isdigit():
            return text, ""
        if self._unit and not self._unit[0].isdigit() and self._unit[0] not in "-.,":
            text = text.removesuffix(self._unit).rstrip() or text
        found = _MAGNITUDE.search(text)
        return (text[: found.start()] + text[found.end() :], found[1]) if found else (text, "")


class _Dates(OutcomeReader):
    def observe(self, place: int | str, text: str) -> None:
        self._values.dates.observe(place, text)

    def read(self, cell: Cell) -> date:
        if isinstance(cell, Unreadable):
            raise InvalidInput(cell.message)
        if isinstance(cell, date):
            return cell
        return self._values.day(cell if isinstance(cell, str) else plain(cell))

    def size(self, text: str) -> Decimal | timedelta:
        with suppress(InvalidInput):
            return read_duration(text)
        return self._values.number(text)


class _Times(OutcomeReader):
    """With a `zone`, a time may have none of its own, and a day alone stands for its start."""

    def observe(self, place: int | str, text: str) -> None:
        self._values.dates.observe(place, day_of(text) or text)

    def read(self, cell: Cell) -> datetime:
        if isinstance(cell, Unreadable) and not cell.moment:
            raise InvalidInput(cell.message)
        if isinstance(cell, Unreadable | date):  # a workbook's dates and times have no zone
            if not self.zone:
                raise no_zone(str(getattr(cell, "moment", cell)))
            cell = f"{cell.moment}" if isinstance(cell, Unreadable) else f"{cell} 00:00"
        text = cell if isinstance(cell, str) else plain(cell)
        if self.zone and not day_of(text):
            text = f"{self._values.day(text)} 00:00"
        return read_time(text, self._values.day, self.zone)

    def size(self, text: str) -> timedelta:
        return read_duration(text)


class _Choices(OutcomeReader):
    def __init__(self, values: Values, kind: Kind) -> None:
        super().__init__(values, kind)
        self._grid, self._misses = ChoiceGrid(kind.choices), 0

    @cached_property
    def _as_numbers(self) -> dict[Decimal, list[str]]:
        """The names that a workbook may have turned into each number."""
        found: dict[Decimal, list[str]] = {}
        for name in self._grid.kind.choices:
            with suppress(InvalidInput):
                for number in set(number_readings(name).values.values()):
                    found.setdefault(number, []).append(name)
        return found

    def observe(self, place: int | str, text: str) -> None:
        """A name proves nothing about the notation, even if it looks like a number."""

    def read(self, cell: Cell) -> str:
        if isinstance(cell, Unreadable):
            raise InvalidInput(f"{cell.message}; or for a choice, format the cell as text")
        if isinstance(cell, Decimal) and len(alike := self._as_numbers.get(cell, [])) > 1:
            raise InvalidInput(
                f"the number {plain(cell)} may be {' or '.join(map(shown, alike))}; "
                "format the cell as text and retype it"
            )
        name = cell if self._values.typed and isinstance(cell, str) else as_name(cell)
        if (tick := self._grid.find(name)) is None:
            self._misses += 1
            raise self._grid.unknown(name, hint=self._misses <= _MOST_HINTS)
        return self._grid.value(tick)


class _Cells(OutcomeReader):
    """A joint market's cell as we write it, such as `month=june, revenue=47`. Its grid reads it."""

    def observe(self, place: int | str, text: str) -> None:
        """It is always in the one notation."""

    def read(self, cell: Cell) -> str:
        if "=" not in (text := as_name(cell)):
            raise InvalidInput(
                f"{shown(text)} does not say which axis it is on; give a column for each, under "
                "the axis's name, or two, as AXIS low and AXIS high"
            )
        return text


_READERS: dict[str, type[OutcomeReader]] = {
    "numbers": _Numbers,
    "dates": _Dates,
    "times": _Times,
    "choices": _Choices,
    "joint": _Cells,
}
