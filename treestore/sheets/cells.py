"""Read one cell, and keep a name from running as a formula when a spreadsheet opens an export."""

import re
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from treestore.errors import InvalidInput
from treestore.sheets.records import Cell, Unreadable
from treestore.units.numbers import plain

T = TypeVar("T")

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


def read_filled(read: Callable[[Cell], T], cell: Cell) -> T:
    if cell == "":
        raise InvalidInput("is empty; fill it in, or remove the row")
    return read(cell)
