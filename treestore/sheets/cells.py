"""A spreadsheet's cell, and how a name gets into one and out again unharmed."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TypeAlias, TypeVar

from treestore.errors import InvalidInput
from treestore.units.messages import shown
from treestore.units.numbers import plain

T = TypeVar("T")

# Apostrophes already in front count too, or `=x` and `'=x` would be written alike.
_FORMULA = re.compile("'*[-=+@－＝＋＠]")
# Each language has its own errors. Nearly all are #CAPITALS with ! or ? behind, as #REF! is.
_ERROR = re.compile(r"#[¡¿]?[^\W\d_a-z][^\sa-z]*(?: [^\sa-z]+)?[!?]")
_OTHER_ERRORS = re.compile(
    r"#(?:\w\.?/\w\.?|n/?[avbd]|yok|hiányzik|není_k_dispozici|getting_data)!?|#{3,}|err:\d{3}"
    r"|#(?:ref|value|div/0|num|null|name|error)[!?]",
    re.IGNORECASE,
)
# With no point and no plus sign, as in 12e45, it is more likely an id in hexadecimal.
_EXPONENT = re.compile(r"-?[0-9]+(?:[.,][0-9]+[eE][+-]?|[eE]\+)[0-9]+")


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a cell or a row that has no usable value. It matters only if it is read."""

    message: str
    percent: Decimal | None = None  # what a cell that is formatted as a percentage shows
    moment: datetime | None = None  # a date with a time of day
    flag: bool | None = None  # a logical value


class Computed(Decimal):
    """A workbook's number with so many digits that it may carry the noise of float arithmetic."""


Cell: TypeAlias = str | Decimal | date | Unreadable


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


def as_undamaged_name(cell: Cell) -> str:
    """Refuses what a spreadsheet made of a name or a key before saving it as text."""
    name = as_name(cell)
    if _ERROR.fullmatch(name) or _OTHER_ERRORS.fullmatch(name):
        raise InvalidInput(
            f"{shown(name)} is a spreadsheet's error value; correct the cell, and save again"
        )
    if _EXPONENT.fullmatch(name):
        raise InvalidInput(
            f"{shown(name)} is a long id that a spreadsheet has rounded; "
            "format the column as text, and enter the id again"
        )
    return name


def read_filled(read: Callable[[Cell], T], cell: Cell) -> T:
    if cell == "":
        raise InvalidInput("is empty; fill it in, or remove the row")
    return read(cell)


def read_optional(read: Callable[[Cell], T], cell: Cell) -> T | None:
    return None if cell == "" else read(cell)
