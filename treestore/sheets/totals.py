"""Keep a sheet's row of totals from being read as one more order, sample or member."""

from __future__ import annotations

import math
import re
from decimal import Decimal

_LABEL = re.compile(
    r"\W*(?:(?:grand|sub)[- ]?)?(?:totals?|totale|totaal|sum|summe|suma|gesamt|合計|合计|итого)"
    r"(?:\W*|\W+\d+\b.*)|.* total",
    re.IGNORECASE,
)


def is_label(text: str) -> bool:
    return bool(_LABEL.fullmatch(text))


class Totals:
    """The label is not enough to go by, since a trader may be called Total."""

    def __init__(self) -> None:
        self._all = self._section = 0.0

    def is_total(self, trader: str, shares: Decimal) -> bool:
        """Whether this row, the next in order, sums those above it or since the last total."""
        amount = float(shares)
        if self.is_sum(shares) and is_label(trader):
            self._section = 0.0
            return True
        self._all += amount
        self._section += amount
        return False

    def is_sum(self, shares: Decimal) -> bool:
        """It may have been saved as it was shown, rounded."""
        return any(math.isclose(shares, each, rel_tol=1e-3) for each in (self._all, self._section))
