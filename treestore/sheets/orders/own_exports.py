"""Tell our own exports. Their names are the stored ones, however much they look like mistakes."""

from __future__ import annotations

import re
from collections.abc import Mapping

from treestore.sheets.cells import Cell
from treestore.sheets.files.header import Header

_HEADINGS = (
    "seq trader low high shares cost fee price_before price_after key at deal order",
    "seq trader low high shares cost fee price_before price_after key at",  # in older exports
    "trader low high shares paid",
)
_AMOUNTS = ("shares", "cost", "fee", "paid")
_AS_WE_WRITE_IT = re.compile(r"-?[0-9]+\.[0-9]{6}")


class Export:
    def __init__(self, header: Header) -> None:
        headings = [str(cell) for cell in header.cells.filled.values()]
        self.has_our_header = self.untouched = " ".join(headings) in _HEADINGS
        places = {cell: at for at, cell in header.cells.filled.items() if self.has_our_header}
        self._amounts = [places[name] for name in _AMOUNTS if name in places]
        self._time = places.get("at")

    def observe(self, cells: Mapping[int, Cell]) -> bool:
        """Whether the row is from a trade log. A spreadsheet that saves one drops its zeros."""
        if self.untouched:
            amounts = (cells.get(at) for at in self._amounts)
            self.untouched = all(
                isinstance(a, str) and _AS_WE_WRITE_IT.fullmatch(a) for a in amounts
            )
        return self._time in cells
