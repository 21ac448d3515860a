"""Whose doing a slow call is, for a host that shares its time out among traders."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Collection
from contextvars import ContextVar
from typing import Any, Self


class Meter:
    """Measures what slows the quotes and orders in its `with` block, through no fault of theirs.

    They spent `waited_s` behind other orders, and `matching_s` on limit orders. `orders` counts
    those that they looked at, by their owners.
    """

    def __init__(self) -> None:
        self.waited_s = self.matching_s = 0.0
        self.orders = Counter[str]()
        self._since: float | None = None

    def __enter__(self) -> Self:
        self._token = current.set(self)
        return self

    def __exit__(self, *exception: object) -> None:
        current.reset(self._token)

    def _work(self) -> None:
        """The call has its turn."""
        if self._since is not None:
            self.waited_s, self._since = self.waited_s + time.monotonic() - self._since, None

    def _wait(self) -> None:
        """It may have to wait for another."""
        self._since = time.monotonic()

    def _matched(self, seconds: float, owners: Collection[str]) -> None:
        self.matching_s += seconds
        self.orders |= Counter(owners)


class _Unread(Meter):
    """For calls outside any block, which should pay nothing for it."""

    def _work(self, *_: Any, **__: Any) -> None:
        pass

    _wait = _matched = _work


_UNREAD = _Unread()
current = ContextVar[Meter]("treestore.meter", default=_UNREAD)  # for the package's own use


def submitted() -> Meter:
    """For an order, which another thread may make."""
    (meter := current.get())._wait()
    return meter
