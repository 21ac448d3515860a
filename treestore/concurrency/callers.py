"""Whoever called the library: a thread, or a task.

A rule that has to wait for other callers is written once, as a coroutine that is given its caller.
A task awaits it. A thread hands it to `finish`, and blocks wherever a task would have yielded.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Coroutine, Hashable
from typing import Any, Protocol, TypeVar, cast

from treestore.concurrency import jobs

T = TypeVar("T")


class Bell(Protocol):
    def ring(self) -> None:
        """Once, and from any thread."""

    async def wait(self, deadline: float) -> bool:
        """False if the deadline, which may be infinite, came first."""


class Caller(Protocol):
    cancelled: bool

    def bell(self) -> Bell: ...

    async def run(self, function: Callable[[], T], queue: Hashable = None) -> T:
        """Call what may block. `queue` names what it is likely to wait for."""


class _ThreadBell:
    __slots__ = ("_lock",)

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lock.acquire()

    def ring(self) -> None:
        self._lock.release()

    async def wait(self, deadline: float) -> bool:
        left_s = min(max(deadline - time.monotonic(), 0), threading.TIMEOUT_MAX)
        return jobs.wait(self._heard, left_s)

    def _heard(self, timeout_s: float | None) -> bool:
        return self._lock.acquire(timeout=-1 if timeout_s is None else timeout_s)


class _Thread:
    cancelled = False

    def bell(self) -> Bell:
        return _ThreadBell()

    async def run(self, function: Callable[[], T], queue: Hashable = None) -> T:
        return function()


THREAD: Caller = _Thread()


def finish(steps: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine that never yields."""
    try:
        steps.send(None)
    except StopIteration as end:
        return cast("T", end.value)
    steps.close()
    raise RuntimeError("this has to wait, and there is no event loop to wait in")


async def pause(caller: Caller, seconds: float) -> None:
    await caller.bell().wait(time.monotonic() + seconds)
