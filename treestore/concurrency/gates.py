"""Let callers through a few at a time, in the order in which they came."""

from __future__ import annotations

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from itertools import islice

from treestore.concurrency.callers import Caller, Waker


class Gates:
    """A fair semaphore for each key in use.

    Python's own semaphores and SQLAlchemy's pools are not fair. A thread that leaves and comes
    straight back gets in ahead of the one that was woken, which can then wait for ever.
    """

    def __init__(self) -> None:
        # The first few of a queue are inside. The others have a way to be woken.
        self.queues: dict[Hashable, OrderedDict[Slot, Callable[[], None] | None]] = {}
        self.mutex = threading.RLock()  # the collector may end a stream while this is held


class Slot:
    """One caller's slot at a gate that lets `width` through.

    Nothing is counted, so `leave` is right whenever it is called: before `join`, after an
    interrupted one, or after an interrupted `leave`.
    """

    __slots__ = ("_gates", "_key", "_width")

    def __init__(self, gates: Gates, key: Hashable, width: int) -> None:
        self._gates, self._key, self._width = gates, key, width

    def join(self, wake: Callable[[], None]) -> bool:
        """True if it is inside at once. If not, `wake` is called when it is, maybe twice."""
        fresh: OrderedDict[Slot, Callable[[], None] | None] = OrderedDict()
        with self._gates.mutex:
            queue = self._gates.queues.setdefault(self._key, fresh)
            inside = len(queue) < self._width
            queue[self] = None if inside else wake
            return inside

    def enter(self, caller: Caller, deadline: float) -> bool:
        """Block until it is inside. False if the deadline came first."""
        waker = Waker()
        return self.join(waker.wake) or caller.wait(waker.wait, max(deadline - time.monotonic(), 0))

    def leave(self) -> None:
        with self._gates.mutex:
            if (queue := self._gates.queues.get(self._key)) is None:
                return
            queue.pop(self, None)
            if not queue:
                del self._gates.queues[self._key]
            for slot, wake in list(islice(queue.items(), self._width)):
                if wake:
                    wake()
                    queue[slot] = None
