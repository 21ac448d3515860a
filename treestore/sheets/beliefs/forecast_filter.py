"""Pick one forecast from a file of many, and say which columns tell them apart."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, Unreadable, read_filled
from treestore.sheets.files.header import Header, listed, names_remarks, undecorated, words_of
from treestore.units.messages import printable, shown
from treestore.units.numbers import plain

T = TypeVar("T")

COUNTERS = {"id", "index", "no", "n", "row", "chain", "iteration", "run", "trial", "simulation"}
COUNTERS.update(["sample", "samples", "draw", "draws"])
_MOST_VALUES, _MOST_SHOWN, _MOST_PATTERNS = 1000, 3, 1000


class Row(NamedTuple):
    line: int
    cells: dict[int, Cell]

    def text(self, at: int) -> str:
        cell = self.cells.get(at, "")
        if isinstance(cell, Unreadable):
            return ""
        return cell if isinstance(cell, str) else plain(cell)

    def read(self, header: Header, at: int, read: Callable[[Any], T]) -> T:
        """A cell that must be filled. A refusal names its line and its column."""
        try:
            return read_filled(read, self.cells.get(at, ""))
        except InvalidInput as refusal:
            heading = printable(str(header.cells.filled[at]))
            raise InvalidInput(f"line {self.line}, column {heading}: {refusal}") from None


def is_aside(heading: str) -> bool:
    """Whether a column only numbers the rows, or remarks on them."""
    words = words_of(heading)
    return COUNTERS.issuperset(words) or (names_remarks(heading) and words[-1] != "name")


def matching(
    rows: Iterable[Row], header: Header, wanted: Sequence[tuple[str, str]]
) -> Iterator[Row]:
    """Those that have each (column, value), in any case."""
    for column, value in wanted:
        rows = _where(rows, _position(header, column), column, value)
    return iter(rows)


def _position(header: Header, column: str) -> int:
    headings = header.cells.filled
    found = [at for at in headings if undecorated(str(headings[at])) == undecorated(column)]
    if len(found) != 1:
        raise InvalidInput(
            f"--where names {shown(column)}, and the file has {len(found) or 'no'} such "
            f"column{'s' * bool(found)}; it has {listed(headings.values())}"
        )
    return found[0]


def _where(rows: Iterable[Row], at: int, column: str, value: str) -> Iterator[Row]:
    others, is_found = dict[str, None](), False
    for row in rows:
        text = row.text(at)
        # A workbook makes the number 6 of 06.
        is_number = isinstance(row.cells.get(at), Decimal) and value.isdecimal()
        if text.casefold() == (value.lstrip("0") or "0" if is_number else value.casefold()):
            is_found = True
            yield row
        elif len(others) < _MOST_VALUES:
            others[text] = None
    if others and not is_found:
        raise InvalidInput(
            f"no row matches every --where: {shown(column)} is never {shown(value)}, "
            f"only {listed(others)}"
        )


class Variety:
    """How some columns vary from row to row, in bounded memory."""

    def __init__(self, headings: Mapping[int, str]) -> None:
        self._headings = headings
        self._first: dict[int, str] = {}
        self._values = {at: dict[str, str]() for at in headings}  # by their forms with no case
        self._repeating: set[int] = set()
        self._patterns: set[frozenset[int]] = set()  # the columns in which a row is not the first

    def watch(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            texts = {at: row.text(at).casefold() for at in self._headings}
            self._first = self._first or texts
            for at, text in texts.items():
                if text in self._values[at]:
                    self._repeating.add(at)
                elif len(self._values[at]) < _MOST_VALUES:
                    self._values[at][text] = row.text(at)
            if len(self._patterns) < _MOST_PATTERNS:
                self._patterns.add(frozenset(at for at in texts if texts[at] != self._first[at]))
            yield row

    def constant(self) -> set[int]:
        return {at for at in self._repeating if len(self._values[at]) == 1}

    def require_one_forecast(self, is_sure: bool) -> None:
        """A column that is new in every row may only describe them. So it counts only if no other
        varies, and the caller `is_sure` that one which does means another forecast."""
        varying = [at for at in self._headings if len(self._values[at]) > 1]
        telling = [at for at in varying if at in self._repeating] or varying * is_sure
        if not telling:
            return
        columns = "; ".join(f"{shown(self._headings[at])}, {self._some(at)}" for at in telling)
        first = {at: self._values[at][self._first[at]] for at in self._fewest(telling)}
        options = (f"{self._headings[at]}={value}" for at, value in first.items())
        example = " ".join(f"--where {shlex.quote(printable(each))}" for each in options)
        raise InvalidInput(
            f"the file holds more than one forecast, told apart by {columns}. "
            f"Pick one, as with {example}"
        )

    def _some(self, at: int) -> str:
        values = [*self._values[at].values()]
        more = len(values) - _MOST_SHOWN
        rest = f" and {'over ' * (len(values) == _MOST_VALUES)}{more:,} more" * (more > 0)
        return f"which has {', '.join(map(shown, values[:_MOST_SHOWN]))}{rest}"

    def _fewest(self, telling: list[int]) -> list[int]:
        """Enough columns to pick the first row's forecast. One may follow from another."""
        left, chosen = [each for each in self._patterns if each.intersection(telling)], []
        while left:
            counts = Counter(at for each in left for at in each)
            chosen.append(best := max(telling, key=counts.__getitem__))
            left = [each for each in left if best not in each]
        return sorted(chosen)
