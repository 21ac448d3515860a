"""Compare what a file says that its orders cost with what they are charged."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from treestore.operations.importing.abridged import Abridged
from treestore.units.money import MICRO, from_micro

_FEWEST_PLACES, _MOST_PLACES = 2, 6
_LARGEST_EXPONENT = 15


class Costs:
    def __init__(self) -> None:
        self._differing = Abridged[int]()
        self._stated_micro = self._charged_micro = 0

    def compare(self, line: int, stated: Decimal | None, charged_micro: int) -> None:
        """A file may round its costs, as far as cents, and may give proceeds with no sign."""
        if stated is None or abs(stated.adjusted()) > _LARGEST_EXPONENT:
            return
        places = min(max(-int(stated.as_tuple().exponent), _FEWEST_PLACES), _MOST_PLACES)
        micro = round(Fraction(stated) * MICRO)
        micro = -abs(micro) if charged_micro < 0 else micro
        if 2 * abs(micro - charged_micro) * 10**places > MICRO:
            self._differing.add(line)
            self._stated_micro += micro
            self._charged_micro += charged_micro

    def notes(self) -> list[str]:
        if not self._differing.count:
            return []
        return [
            f"The file's costs differ from those charged, on {self._differing.lines()}: "
            f"{from_micro(self._stated_micro):,} in the file, and "
            f"{from_micro(self._charged_micro):,} here. An order pays this market's own prices "
            "and fee. To bound what it costs, give it a max_cost."
        ]
