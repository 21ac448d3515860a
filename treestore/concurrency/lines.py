"""Callers wait in a line, and a worker serves many of them at a time.

The worker is never one of the callers. Ctrl-C reaches only the main thread, and a cancellation only
its task, so neither can cut short what is being done for someone else.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from math import inf
from typing import Any, Generic, NamedTuple, TypeVar

from treestore.concurrency.callers import THREAD, Bell, Caller

T = TypeVar("T")

_LINGER_S, _RECHECK_S, _LONGEST_WAIT_S = 0.002, 0.05, 3600
COMING_BACK_S = 0.05


class Line(Generic[T]):
    """What the callers brought, in the order in which they came, and how to answer each."""

    def __init__(self, mutex: threading.Lock) -> None:
        self._mutex = mutex
        self.waiting: dict[T, Callable[[object], None]] = {}
        self.taken: Sequence[T] = ()  # those whom the worker may be doing something for
        self.worker: Any = None
        self.arrival: Bell | None = None  # while the worker keeps an empty line open

    def items(self) -> list[T]:
        with self._mutex:
            return list(self.waiting)

    def take(self, choose: Callable[[Iterable[T]], list[T]]) -> list[T]:
        with self._mutex:
            self.taken = chosen = choose(self.waiting)
            return chosen


class Service(NamedTuple):
    """What a line is for. `serve` does one round, and gives the outcomes of those who are done.

    An outcome may be an error. One that `serve` raises is the outcome of everyone in the line.
    """

    key: Hashable
    serve: Callable[[Line[Any], Caller], Mapping[Any, object]]
    pause_s: float = 0  # before each round
    deadline: float = inf  # then one who has not been taken leaves, with an outcome of None

    @property
    def wait_s(self) -> float:
        return min(max(self.deadline - time.monotonic(), _RECHECK_S), _LONGEST_WAIT_S)


class Lines:
    """A line for each key in use. One that empties is over, and its worker ends."""

    def __init__(self) -> None:
        self.by_key: dict[Hashable, Line[Any]] = {}
        self.expected_until: dict[Hashable, float] = {}
        self._mutex = threading.Lock()

    def join(self, key: Hashable, item: T, answer: Callable[[object], None]) -> Line[T]:
        with self._mutex:
            line = self.by_key.get(key) or self.by_key.setdefault(key, Line(self._mutex))
            line.waiting[item] = answer
            if line.arrival:
                line.arrival.ring()
            return line

    def leave(
        self, key: Hashable, item: object, unless_taken: bool = False
    ) -> Callable[[object], None] | None:
        """Returns how to answer it, if it was still there."""
        with self._mutex:
            if (line := self.by_key.get(key)) is None or (unless_taken and item in line.taken):
                return None
            answer = line.waiting.pop(item, None)
            if not line.waiting and not line.arrival:
                del self.by_key[key]
            return answer

    def gives_up(self, service: Service, item: object) -> bool:
        return time.monotonic() >= service.deadline and bool(self.leave(service.key, item, True))

    def deliver(self, key: Hashable, line: Line[T], outcomes: Mapping[T, object]) -> None:
        """Then wait a moment for an `arrival`, if there may be one, and `stop_lingering`."""
        # A crowd tends to come straight back. If the line had ended, its first would go alone.
        line.arrival = Bell() if len(outcomes) > 1 else None
        # All leave first, so that one who comes straight back does not find the others in line.
        answers = [(self.leave(key, item), outcome) for item, outcome in outcomes.items()]
        line.taken = ()
        for answer, outcome in answers:
            if answer:
                answer(outcome)

    def expect_crowd(self, key: Hashable) -> None:
        now = time.monotonic()
        others = {each: until for each, until in self.expected_until.items() if until > now}
        self.expected_until = others | {key: now + COMING_BACK_S}

    def stop_lingering(self, key: Hashable, line: Line[T]) -> None:
        line.arrival = None
        self.leave(key, None)

    def wait(self, service: Service, item: object, alone: bool = False) -> Any:
        """For a thread: the item's outcome. One who is `alone` in the line is its own worker."""
        bell = Bell()
        try:
            line = self.join(service.key, item, bell.ring)
            if alone:
                self._drain(service, line)
            elif line.worker is None:  # each starts one, since any may be interrupted before it has
                worker = threading.Thread(target=self._drain, args=(service, line), daemon=True)
                worker.start()
            while not bell.wait(service.wait_s):
                if self.gives_up(service, item):
                    return None
        except BaseException:
            self.leave(service.key, item)
            raise
        return bell.message

    def _drain(self, service: Service, line: Line[Any]) -> None:
        with self._mutex:
            if line.worker is not None:
                return
            line.worker = threading.get_ident()
        while line.waiting:
            try:
                if service.pause_s:
                    time.sleep(service.pause_s)
                outcomes = service.serve(line, THREAD)
            except Exception as error:
                outcomes = dict.fromkeys(line.items(), error)
            self.deliver(service.key, line, outcomes)
            if line.arrival:
                line.arrival.wait(0 if line.waiting else _LINGER_S)
                self.stop_lingering(service.key, line)
