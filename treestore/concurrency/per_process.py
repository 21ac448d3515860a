"""State that a forked child must not share with its parent."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class PerProcess(Generic[T]):
    """Made afresh after a fork, since the threads that were using it, or locking it, are gone."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._made = {os.getpid(): make()}

    def get(self) -> T:
        if (value := self._made.get(pid := os.getpid())) is None:
            value = self._made.setdefault(pid, self._make())  # one wins, if threads race
            self._made = {pid: value}
        return value
