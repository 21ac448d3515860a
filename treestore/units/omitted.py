"""The default of an argument for which None has a meaning of its own."""

import enum
from typing import Final


class Omitted(enum.Enum):
    OMITTED = enum.auto()

    def __repr__(self) -> str:
        return "..."


OMITTED: Final = Omitted.OMITTED
