"""Read the values of one command, which settle each other's notation as a file's do."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, TypeVar

from treestore.errors import InvalidInput
from treestore.sheets.notation import Notation
from treestore.sheets.values import Values
from treestore.units.grid import Kind

from ..printing import output

T = TypeVar("T")
Typed = Iterable[tuple[str, str | None]]  # each argument's name and text


class TypedValues:
    """Give it every value that was typed, and then ask for each. `points` are of that `kind`."""

    def __init__(
        self, notation: Notation, numbers: Typed, points: Typed, times: Typed, kind: Kind
    ) -> None:
        self.notation = notation
        self._values = values = Values(notation, ",", kind, typed=True)
        for reader, typed in (
            (values.points, points),
            (values.numbers, numbers),
            (values.times, times),
        ):
            for what, text in typed:
                if text is not None:
                    reader.observe(what, text)
        for evidence in values.numbers, values.dates:
            for line in [] if evidence.is_customary else evidence.notes():
                output.note(line)

    def number(self, text: str, what: str) -> Decimal:
        return _named(self._values.number, text, what)

    def optional(self, text: str | None, what: str) -> Decimal | None:
        return None if text is None else self.number(text, what)

    def point(self, text: str, what: str) -> Any:
        return _named(self._values.points.read, text, what)

    def size(self, text: str, what: str) -> Decimal | timedelta:
        return _named(self._values.points.size, text, what)

    def time(self, text: str | None, what: str) -> datetime | None:
        return None if text is None else _named(self._values.times.read, text, what)


def _named(read: Callable[[str], T], text: str, what: str) -> T:
    try:
        return read(text)
    except InvalidInput as refusal:
        raise InvalidInput(f"{what} {refusal}") from None
