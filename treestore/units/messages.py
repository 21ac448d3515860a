"""Quote a caller's value in a message."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction


def shown(value: object) -> str:
    """`value` as it may stand in a one-line message: quoted if text, and short."""
    try:
        text = str(value) if isinstance(value, Decimal | Fraction) else repr(value)
    except ValueError:  # Python refuses to print an enormous int
        return "a huge number"
    return text if len(text) <= 80 else f"{text[:77]}..."


def printable(line: str) -> str:
    """A line that may quote a file, with its control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
