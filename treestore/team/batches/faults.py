"""Gather what is wrong with each row, so that all of it is said at once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from treestore.errors import AlreadyExists, InvalidInput, KeyReused, MarketClosed, NotFound
from treestore.team.permissions import Forbidden
from treestore.units.messages import printable
from treestore.units.names import natural


class Faults:
    """It keeps the first at each place."""

    def __init__(self) -> None:
        self._found: dict[str, str] = {}

    def __contains__(self, where: object) -> bool:
        return where in self._found

    def add(self, where: str, message: str) -> None:
        self._found.setdefault(where, printable(message))

    @contextmanager
    def at(self, where: str, lead: str = "") -> Iterator[None]:
        try:
            yield
        except (InvalidInput, Forbidden, NotFound, AlreadyExists, MarketClosed, KeyReused) as error:
            self.add(where, f"{lead}{error}")

    def refuse(self) -> None:
        if not (count := len(self._found)):
            return
        faults = tuple((where, self._found[where]) for where in sorted(self._found, key=natural))
        head = (
            f"there {'is 1 fault' if count == 1 else f'are {count:,} faults'}, so nothing was done"
        )
        lines = (f"{printable(where)}: {message}" for where, message in faults)
        refusal = InvalidInput("\n".join([head, *lines]), reason="faults")
        refusal.faults = faults
        raise refusal
