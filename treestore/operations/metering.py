"""Whose doing a slow call is, for a host that shares its time out among traders.

A quote or an order is slowed by the limit orders that it has to look at, and an order by those that
are ahead of it. Neither need be its own trader's fault.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Collection
from contextvars import ContextVar


class Meter:
    """Set one as `current`, make a call, and then read it. This one keeps nothing."""

    def work(self) -> None:
        """The call has its turn."""

    def wait(self) -> None:
        """It may have to wait for another."""

    def matched(self, seconds: float, owners: Collection[str]) -> None:
        """It looked at an order of each of these."""


class Timed(Meter):
    def __init__(self) -> None:
        self.waited_s = self.matching_s = 0.0
        self.orders = Counter[str]()  # how many it looked at, by their owners
        self._since: float | None = None

    def work(self) -> None:
        if self._since is not None:
            self.waited_s, self._since = self.waited_s + time.monotonic() - self._since, None

    def wait(self) -> None:
        self._since = time.monotonic()

    def matched(self, seconds: float, owners: Collection[str]) -> None:
        self.matching_s += seconds
        self.orders |= Counter(owners)


_UNMETERED = Meter()
current = ContextVar("treestore.meter", default=_UNMETERED)


def submitted() -> Meter:
    """For an order, which another thread may make."""
    (meter := current.get()).wait()
    return meter
