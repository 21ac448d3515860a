"""Let callers through a few at a time, in the order in which they came."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Hashable

from treestore.concurrency.callers import THREAD, Bell, Caller, finish


class _Gate:
    def __init__(self, places: int) -> None:
        self.places, self.inside = places, 0
        self.waiting: deque[Bell] = deque()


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
        return finish(self.enter_as(THREAD, key, places, deadline))

    async def enter_as(self, caller: Caller, key: Hashable, places: int, deadline: float) -> bool:
        turn, admitted, fresh = caller.bell(), False, _Gate(places)
        with self._mutex:
            gate = self._gates.setdefault(key, fresh)
            gate.waiting.append(turn)
            self._admit(key, gate)
        try:
            admitted = await turn.wait(deadline)
        finally:
            if not admitted:
                self._give_up(key, gate, turn)
        return admitted

    def leave(self, key: Hashable) -> None:
        with self._mutex:
            gate = self._gates[key]
            gate.inside -= 1
            self._admit(key, gate)

    def _give_up(self, key: Hashable, gate: _Gate, turn: Bell) -> None:
        with self._mutex:
            if turn in gate.waiting:
                gate.waiting.remove(turn)
            else:  # let in at the last moment
                self.leave(key)

    def _admit(self, key: Hashable, gate: _Gate) -> None:
        while gate.waiting and gate.inside < gate.places:
            gate.inside += 1
            gate.waiting.popleft().ring()
        if not gate.inside:
            self._gates.pop(key, None)
