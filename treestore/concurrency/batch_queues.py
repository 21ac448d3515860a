"""Callers wait in a queue, and a worker serves many of them at a time.

The worker is never one of the callers. Ctrl-C reaches only the main thread, and a cancellation only
its task, so neither can cut short what is being done for someone else.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from math import inf
from typing import Any, Generic, NamedTuple, TypeVar

from treestore.concurrency.callers import THREAD, Caller, Waker

T = TypeVar("T")

_LINGER_S, _RECHECK_S, _LONGEST_WAIT_S = 0.002, 0.05, 3600
COMING_BACK_S = 0.05  # a crowd that returns over a network within this forms one batch again


class BatchQueue(Generic[T]):
    """What the callers brought, in the order in which they came, and how to answer each."""

    def __init__(self, mutex: threading.Lock) -> None:
        self._mutex = mutex
        self.waiting: dict[T, Callable[[object], None]] = {}
        self.taken: Sequence[T] = ()  # those whom the worker may be doing something for
        self.worker: Any = None
        self.arrival: Waker | None = None  # while the worker keeps an empty queue open

    def items(self) -> list[T]:
        with self._mutex:
            return list(self.waiting)

    def take(self, choose: Callable[[Iterable[T]], list[T]]) -> list[T]:
        with self._mutex:
            self.taken = chosen = choose(self.waiting)
            return chosen


class Service(NamedTuple):
    """What a queue is for. `serve` does one round, and gives the outcomes of those who are done.

    An outcome may be an error. One that `serve` raises is the outcome of everyone in the queue.
    """

    key: Hashable
    serve: Callable[[BatchQueue[Any], Caller], Mapping[Any, object]]
    pause_s: float = 0  # before each round
    deadline: float = inf  # then one who has not been taken leaves, with an outcome of None

    @property
    def wait_s(self) -> float:
        return min(max(self.deadline - time.monotonic(), _RECHECK_S), _LONGEST_WAIT_S)


class BatchQueues:
    """A queue for each key in use. One that empties is over, and its worker ends."""

    def __init__(self) -> None:
        self.by_key: dict[Hashable, BatchQueue[Any]] = {}
        self.expected_until: dict[Hashable, float] = {}
        self._mutex = threading.Lock()

    def join(self, key: Hashable, item: T, answer: Callable[[object], None]) -> BatchQueue[T]:
        with self._mutex:
            queue = self.by_key.get(key) or self.by_key.setdefault(key, BatchQueue(self._mutex))
            queue.waiting[item] = answer
            if queue.arrival:
                queue.arrival.wake()
            return queue

    def leave(
        self, key: Hashable, item: object, unless_taken: bool = False
    ) -> Callable[[object], None] | None:
        """Returns how to answer it, if it was still there."""
        with self._mutex:
            if (queue := self.by_key.get(key)) is None or (unless_taken and item in queue.taken):
                return None
            answer = queue.waiting.pop(item, None)
            if not queue.waiting and not queue.arrival:
                del self.by_key[key]
            return answer

    def gives_up(self, service: Service, item: object) -> bool:
        return time.monotonic() >= service.deadline and bool(self.leave(service.key, item, True))

    def deliver(self, key: Hashable, queue: BatchQueue[T], outcomes: Mapping[T, object]) -> None:
        """Then wait a moment for an `arrival`, if there may be one, and `stop_lingering`."""
        # A crowd tends to come straight back. If the queue had ended, its first would go alone.
        queue.arrival = Waker() if len(outcomes) > 1 else None
        # All leave first, so that one who comes straight back does not find the others there.
        answers = [(self.leave(key, item), outcome) for item, outcome in outcomes.items()]
        queue.taken = ()
        for answer, outcome in answers:
            if answer:
                answer(outcome)

    def expect_crowd(self, key: Hashable) -> None:
        now = time.monotonic()
        others = {each: until for each, until in self.expected_until.items() if until > now}
        self.expected_until = others | {key: now + COMING_BACK_S}

    def stop_lingering(self, key: Hashable, queue: BatchQueue[T]) -> None:
        queue.arrival = None
        self.leave(key, None)

    def wait(self, service: Service, item: object, alone: bool = False) -> Any:
        """For a thread: the item's outcome. One who is `alone` in the queue is its own worker."""
        waker = Waker()
        try:
            queue = self.join(service.key, item, waker.wake)
            if alone:
                self._drain(service, queue)
            elif queue.worker is None:  # each starts one, since any may be interrupted first
                worker = threading.Thread(target=self._drain, args=(service, queue), daemon=True)
                worker.start()
            while not waker.wait(service.wait_s):
                if self.gives_up(service, item):
                    return None
        except BaseException:
            self.leave(service.key, item)
            raise
        return waker.message

    def _drain(self, service: Service, queue: BatchQueue[Any]) -> None:
        with self._mutex:
            if queue.worker is not None:
                return
            queue.worker = threading.get_ident()
        while queue.waiting:
            try:
                if service.pause_s:
                    time.sleep(service.pause_s)
                outcomes = service.serve(queue, THREAD)
            except Exception as error:
                outcomes = dict.fromkeys(queue.items(), error)
            self.deliver(service.key, queue, outcomes)
            if queue.arrival:
                queue.arrival.wait(0 if queue.waiting else _LINGER_S)
                self.stop_lingering(service.key, queue)
