"""Let the values of one file, or of one command, settle their decimal mark and date order."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Generic

from treestore.errors import InvalidInput
from treestore.sheets.notation import STYLES, Readings, T, date_readings, number_readings
from treestore.units.messages import shown

_CACHED_TEXTS = 4096
_WHOLE = re.compile(r"-?[0-9]{1,60}").fullmatch
_PLAIN = {
    "point": re.compile(r"-?[0-9]{1,60}(?:\.[0-9]{1,60})?").fullmatch,
    "comma": re.compile(r"-?[0-9]{1,60}(?:,[0-9]{1,60})?").fullmatch,
}
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}").fullmatch


class Evidence(Generic[T]):
    """Observes every text of one kind, and only then reads them."""

    def __init__(
        self, readings: Callable[[str], Readings[T]], given: str | None, *, by_custom: bool
    ) -> None:
        self._readings: Callable[[str], Readings[T]] = lru_cache(_CACHED_TEXTS)(readings)
        self._given, self._by_custom = given, by_custom
        self._proofs: dict[str, str] = {}  # the first value that fits only that style
        self._customs: set[str | None] = set()  # how ambiguous values would be read alone

    def observe(self, place: int | str, text: str) -> None:
        """`place` is a file's line, or the name of a command's argument."""
        if self._given:
            return
        try:
            readings = self._readings(text)
        except InvalidInput:
            return  # reading it will say why
        if len(readings.values) > 1:
            if readings.ambiguous:
                self._customs.add(readings.customary)
        elif (style := next(iter(readings.values))) not in self._proofs:
            where = f"on line {place}" if isinstance(place, int) else f"for {place}"
            self._proofs[style] = f"{shown(text)} {where}"

    @property
    def is_customary(self) -> bool:
        """Whether every value means what it would if it were typed alone."""
        return self._customs <= self._proofs.keys()

    def notes(self) -> list[str]:
        if not self._customs or len(self._proofs) != 1:
            return []
        [(style, proof)] = self._proofs.items()
        return [f"Read ambiguous values with {STYLES[style]}, as in {proof}."]

    def read_typed(self, text: str) -> T:
        """On a command line, a value that has only one meaning keeps it, whatever the rest."""
        readings = self._readings(text)
        return self.read(text) if readings.ambiguous else readings.choose(self._given)

    def read(self, text: str) -> T:
        readings = self._readings(text)
        if not self._proofs:
            return readings.choose(self._given, by_custom=self._by_custom)
        style = next(iter(self._proofs))
        if style not in readings.values:
            raise InvalidInput(
                f"{shown(text)} has {STYLES[next(iter(readings.values))]}, but "
                f"{self._proofs[style]} has {STYLES[style]}; write them all one way"
            )
        if len(self._proofs) > 1 and readings.ambiguous:
            raise InvalidInput(
                f"{shown(text)} is ambiguous, since {' and '.join(self._proofs.values())} "
                f"disagree; write them all one way, or give {readings.option}"
            )
        return readings.values[style]


class DateEvidence(Evidence[date]):
    def __init__(self, given: str | None) -> None:
        super().__init__(date_readings, given, by_custom=True)
        self._latest_day = 0

    def observe(self, place: int | str, text: str) -> None:
        if not _ISO(text):
            super().observe(place, text)

    def read(self, text: str) -> date:
        if _ISO(text):
            try:
                return date.fromisoformat(text)
            except ValueError:
                pass  # the general reader has the better message
        return super().read(text)

    def observe_date_cell(self, cell: date) -> None:
        self._latest_day = max(self._latest_day, cell.day)

    def notes(self) -> list[str]:
        # A spreadsheet that expects the other order converts 03/04 wrongly and leaves 25/04 as
        # text. The same mix can come about innocently, so it is a warning and not a fault.
        if not (self._proofs and 0 < self._latest_day <= 12):
            return super().notes()
        return [
            *super().notes(),
            f"Some dates are date cells and some are text, such as "
            f"{next(iter(self._proofs.values()))}: check that the spreadsheet has not swapped "
            "day and month in the date cells.",
        ]


class NumberEvidence(Evidence[Decimal]):
    """Passes plain numbers, which rarely repeat, by the general reader and its cache."""

    def __init__(self, given: str | None, delimiter: str | None) -> None:
        # Where the comma is the decimal mark, spreadsheets put something else between cells.
        super().__init__(number_readings, given, by_custom=delimiter == ",")
        self._is_plain = _PLAIN[given] if given else _WHOLE

    def observe(self, place: int | str, text: str) -> None:
        if not self._given and not self._is_plain(text):
            super().observe(place, text)
            self._is_plain = _PLAIN[next(iter(self._proofs))] if len(self._proofs) == 1 else _WHOLE

    def read(self, text: str) -> Decimal:
        return Decimal(text.replace(",", ".")) if self._is_plain(text) else super().read(text)
