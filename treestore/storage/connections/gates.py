"""Let threads through a few at a time, in the order in which they came."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Hashable


class _Gate:
    def __init__(self, places: int) -> None:
        self.places, self.inside = places, 0
        self.waiting: deque[threading.Lock] = deque()


class Gates:
    """A fair semaphore for each key in use.

    Python's own semaphores and SQLAlchemy's pools are not fair. A thread that leaves and comes
    straight back gets in ahead of the one that was woken, which can then wait for ever.
    """

    def __init__(self) -> None:
        self._gates: dict[Hashable, _Gate] = {}
        self._mutex = threading.RLock()  # the collector may end a stream while this is held

    def enter(self, key: Hashable, places: int, deadline: float) -> bool:
        """False if the deadline passed. After True, call `leave`."""
        turn = threading.Lock()
        turn.acquire()
        admitted, fresh = False, _Gate(places)
        with self._mutex:
            gate = self._gates.setdefault(key, fresh)
            gate.waiting.append(turn)
            self._admit(key, gate)
        try:
            admitted = turn.acquire(timeout=max(deadline - time.monotonic(), 0))
        finally:
            if not admitted:
                self._give_up(key, gate, turn)
        return admitted

    def leave(self, key: Hashable) -> None:
        with self._mutex:
            gate = self._gates[key]
            gate.inside -= 1
            self._admit(key, gate)

    def _give_up(self, key: Hashable, gate: _Gate, turn: threading.Lock) -> None:
        with self._mutex:
            if turn in gate.waiting:
                gate.waiting.remove(turn)
            else:  # let in at the last moment
                self.leave(key)

    def _admit(self, key: Hashable, gate: _Gate) -> None:
        while gate.waiting and gate.inside < gate.places:
            gate.inside += 1
            gate.waiting.popleft().release()
        if not gate.inside:
            self._gates.pop(key, None)
