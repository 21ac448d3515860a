"""Callers wait in a line, and the first of them acts for those behind."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar

from treestore.concurrency.callers import Bell, Caller

T = TypeVar("T")

_RECHECK_S = 0.05


class _Ticket(Generic[T]):
    __slots__ = ("item", "left", "served", "wake")

    def __init__(self, item: T, wake: Bell) -> None:
        self.item, self.left, self.served = item, False, False
        self.wake = wake  # rung once: to lead, or when served


class Line(Generic[T]):
    """As its leader sees it."""

    def __init__(self, mutex: threading.Lock) -> None:
        self._mutex = mutex
        self.waiting: deque[_Ticket[T]] = deque()
        self.taken: list[_Ticket[T]] = []  # the leader is first
        self.callers = 0  # those who have been served count until they have gone

    @property
    def crowded(self) -> bool:
        return self.callers > 1

    def gather(self, most: float) -> list[T]:
        """The items that the leader now acts for, in the order in which they came."""
        with self._mutex:
            self.taken = [ticket for ticket in self.taken if not ticket.left]
            while self.waiting and len(self.taken) < most:
                self.taken.append(self.waiting.popleft())
            return [ticket.item for ticket in self.taken]

    def serve(self) -> None:
        """Say that all who were gathered have what they came for."""
        self.taken[0].served = True


class Lines(Generic[T]):
    """A line for each key in use."""

    def __init__(self) -> None:
        self._lines: dict[Hashable, Line[T]] = {}
        self._mutex = threading.Lock()

    async def join(
        self,
        caller: Caller,
        key: Hashable,
        item: T,
        deadline: float,
        lead: Callable[[Line[T]], Awaitable[None]],
    ) -> bool:
        """Wait until some caller's `lead` has gathered this item and served it. False if the
        deadline passes with nobody acting for it.

        If `lead` raises, only its own caller gets the error. Those not served keep their places.
        """
        ticket, line = _Ticket(item, caller.bell()), None
        try:
            with self._mutex:
                line = self._lines.get(key) or self._lines.setdefault(key, Line(self._mutex))
                line.callers += 1
                line.waiting.append(ticket)
                self._appoint(line)
            while not await ticket.wake.wait(max(deadline, time.monotonic() + _RECHECK_S)):
                with self._mutex:
                    if ticket in line.waiting:
                        line.waiting.remove(ticket)
                        return False
            if not ticket.served:
                await lead(line)
            return True
        finally:
            if line is not None:
                self._leave(key, line, ticket)

    def _leave(self, key: Hashable, line: Line[T], ticket: _Ticket[T]) -> None:
        with self._mutex:
            ticket.left = True
            if line.taken and line.taken[0] is ticket:
                followers, line.taken = line.taken[1:], []
                if not ticket.served:
                    line.waiting.extendleft(each for each in followers[::-1] if not each.left)
                self._appoint(line)
                for each in followers if ticket.served else ():
                    each.served = True
                    each.wake.ring()
            elif not ticket.served and ticket in line.waiting:
                line.waiting.remove(ticket)
            line.callers -= 1
            if not line.callers:
                del self._lines[key]

    @staticmethod
    def _appoint(line: Line[T]) -> None:
        if line.waiting and not line.taken:
            line.taken.append(line.waiting.popleft())
            line.taken[0].wake.ring()
