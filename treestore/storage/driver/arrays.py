"""Arrays as parameters: in binary on our own connections, and as text through a host's driver."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from struct import pack, unpack
from typing import Any, NamedTuple


class Element(NamedTuple):
    """A PostgreSQL type of a fixed size, and its code in `struct`."""

    oid: int
    size: int
    code: str


SMALLINT, BIGINT, FLOAT = Element(21, 2, "h"), Element(20, 8, "q"), Element(701, 8, "d")
PLACE = Element(27, 6, "6s")  # a tid: a row's page, and its number there


class Array(NamedTuple):
    """Values of one type, none of them null."""

    element: Element
    values: Sequence[Any]

    def binary(self) -> bytes:
        (oid, size, code), values = self
        fields = [size] * (2 * len(values))
        fields[1::2] = values
        # The header: one dimension, no nulls, the type, the length and the first index.
        return pack("!5i" + f"i{code}" * len(values), 1, 0, oid, len(values), 1, *fields)

    def text(self) -> str:
        if self.element is PLACE:
            return of_texts("({},{})".format(*unpack("!IH", place)) for place in self.values)
        return of_numbers(self.values)


def of_numbers(values: Iterable[float | None]) -> str:
    # repr() writes ints and floats exactly, and is ten times as quick as the driver's adapters.
    return "{" + repr(list(values))[1:-1].replace("None", "NULL") + "}"


def of_texts(values: Iterable[str]) -> str:
    escaped = (value.replace("\\", "\\\\").replace('"', '\\"') for value in values)
    return "{" + ",".join([f'"{value}"' for value in escaped]) + "}"
