"""Whom blocking code is working for. A `Database` carries its caller to wherever it has to wait."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")


class Caller:
    """A thread, which simply blocks. An asyncio task has a subclass, which can be cancelled."""

    def check(self) -> None:
        """Raise if the caller no longer wants the work. Long loops call this."""

    def wait(self, attempt: Callable[[float | None], bool], timeout_s: float | None) -> bool:
        """Call `attempt` with the time that it may block for. False if the time ran out."""
        return attempt(timeout_s)

    def claim_waited_s(self) -> float:
        """How long the call waited before it began. That counts towards only one deadline."""
        return 0

    def step_aside(self) -> None:
        """Let in the next queued caller, as this one is about to wait for something of its own."""

    def at_end(self, close: Callable[[], object]) -> None:
        """Have a stream closed as soon as its reader stops."""

    def drive(self, call: Callable[[], T]) -> T:
        """Make a call to SQLAlchemy."""
        return call()

    def drive_to_end(self, call: Callable[[], T]) -> T:
        """The same, for a commit or for cleaning up, which no cancellation may cut short."""
        return call()

    def complete(self, started: Any) -> None:
        """Given what a method of psycopg's connection returned, wait until that method is done."""

    def as_method(self, call: Callable[[], object]) -> Callable[[], object]:
        """A blocking call, in the form that a method of psycopg's connection has."""
        return call


THREAD = Caller()


class Waker:
    """Wakes one thread. Unlike `threading.Event`, no interruption can leave it locked."""

    __slots__ = ("_lock", "message")

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lock.acquire()

    def wake(self, message: object = None) -> None:
        self.message = message
        with suppress(RuntimeError):  # it has been woken already
            self._lock.release()

    def wait(self, timeout_s: float | None) -> bool:
        return self._lock.acquire(timeout=-1 if timeout_s is None else timeout_s)
