"""Names in cells: keep one from running as a formula in a spreadsheet, and read it back."""

import re
from datetime import date

from treestore.errors import InvalidInput
from treestore.sheets.records import Cell, Unreadable
from treestore.units.numbers import plain

# Apostrophes already in front count too, or `=x` and `'=x` would be written alike.
_FORMULA = re.compile("'*[-=+@－＝＋＠]")


def protect(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(text: str) -> str:
    """The text that `protect` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def as_name(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise InvalidInput(cell.message)
    if isinstance(cell, str):
        return unprotect(cell)
    if isinstance(cell, date) or cell.adjusted() >= 15:
        raise InvalidInput(
            f"the spreadsheet has turned this into {cell}; format the cell as text and retype it"
        )
    return plain(cell)
