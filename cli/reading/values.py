"""Read the numbers, dates and times of one command, which settle each other as a file's do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from treestore.errors import InvalidInput
from treestore.sheets.evidence import DateEvidence, Evidence, NumberEvidence
from treestore.sheets.notation import Notation
from treestore.sheets.times import day_of, read_time

from ..printing import output

Typed = Iterable[tuple[str, str | None]]  # each argument's name and text


class Values:
    """Give it every value that was typed, and then ask for each. `points` are of that `kind`."""

    def __init__(
        self,
        notation: Notation,
        numbers: Typed = (),
        points: Typed = (),
        times: Typed = (),
        kind: str = "numbers",
    ) -> None:
        self.notation = notation
        self._numbers = NumberEvidence(notation.decimal, ",")
        self._dates = DateEvidence(notation.date_order)
        days = [(what, text and day_of(text)) for what, text in times]
        kinds: dict[str, Evidence[Any]] = {"numbers": self._numbers, "dates": self._dates}
        self._ends = ends = kinds[kind]
        for evidence, typed in (ends, points), (self._numbers, numbers), (self._dates, days):
            for what, text in typed:
                if text is not None:
                    evidence.observe(what, text)
        for evidence in self._numbers, self._dates:
            for line in [] if evidence.is_customary else evidence.notes():
                output.note(line)

    def number(self, text: str, what: str) -> Decimal:
        with _named(what):
            return self._numbers.read_typed(text)

    def optional(self, text: str | None, what: str) -> Decimal | None:
        return None if text is None else self.number(text, what)

    def point(self, text: str, what: str) -> Any:
        with _named(what):
            return self._ends.read_typed(text)

    def time(self, text: str | None, what: str) -> datetime | None:
        return None if text is None else read_time(text, what, lambda day: self._day(day, what))

    def _day(self, text: str, what: str) -> date:
        with _named(what):
            return self._dates.read_typed(text)


@contextmanager
def _named(what: str) -> Iterator[None]:
    try:
        yield
    except InvalidInput as refusal:
        raise InvalidInput(f"{what} {refusal}") from None
