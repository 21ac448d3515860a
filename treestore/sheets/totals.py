"""Keep a sheet's row of totals from being traded as one more order."""

from __future__ import annotations

import math
import re
from decimal import Decimal

_LABEL = re.compile(
    r"\W*(?:(?:grand|sub)[- ]?)?(?:totals?|totale|totaal|sum|summe|suma|gesamt|合計|合计|итого)\W*"
    r"|.* total",
    re.IGNORECASE,
)


class Totals:
    """The label is not enough to go by, since a trader may be called Total."""

    def __init__(self) -> None:
        self._all = self._section = 0.0

    def is_total(self, trader: str, shares: Decimal) -> bool:
        """Whether this row, the next in order, sums those above it or since the last total."""
        amount = float(shares)
        # The sum may have been saved as it was shown, rounded.
        if (
            math.isclose(amount, self._all, rel_tol=1e-3)
            or math.isclose(amount, self._section, rel_tol=1e-3)
        ) and _LABEL.fullmatch(trader):
            self._section = 0.0
            return True
        self._all += amount
        self._section += amount
        return False
