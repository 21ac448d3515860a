"""Tell a name or a key that a spreadsheet has damaged before saving it as text."""

from __future__ import annotations

import re

from treestore.units.messages import shown

# Each language has its own errors. Nearly all are #CAPITALS with ! or ? behind, as #REF! is.
_ERROR = re.compile(r"#[¡¿]?[^\W\d_a-z][^\sa-z]*(?: [^\sa-z]+)?[!?]")
_OTHER_ERRORS = re.compile(
    r"#(?:\w\.?/\w\.?|n/?[avbd]|yok|hiányzik|není_k_dispozici|getting_data)!?|#{3,}|err:\d{3}"
    r"|#(?:ref|value|div/0|num|null|name|error)[!?]",
    re.IGNORECASE,
)
# With no point and no plus sign, as in 12e45, it is more likely an id in hexadecimal.
_EXPONENT = re.compile(r"-?[0-9]+(?:[.,][0-9]+[eE][+-]?|[eE]\+)[0-9]+")


def damage(text: str) -> str | None:
    if _ERROR.fullmatch(text) or _OTHER_ERRORS.fullmatch(text):
        return f"{shown(text)} is a spreadsheet's error value; correct the cell, and save again"
    if _EXPONENT.fullmatch(text):
        return (
            f"{shown(text)} is a long id that a spreadsheet has rounded; "
            "format the column as text, and enter the id again"
        )
    return None
