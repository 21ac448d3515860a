"""What blocking code can do when a worker thread runs it for a task.

It can have the task await something, and it can learn that the task was cancelled. That arrives as
`Interrupted`, once, where the code next waits: much as Ctrl-C reaches the main thread.
"""

from __future__ import annotations

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from math import inf
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

_SLICE_S = 0.05


class Interrupted(BaseException):
    """The task was cancelled, or its event loop has closed."""


class Errand(NamedTuple):
    """Something for the task to await, and where the outcome goes."""

    start: Callable[[], Awaitable[Any]]
    reply: Future[Any]


class Job:
    def __init__(self, waited_s: float, leave_line: Callable[[], None]) -> None:
        self.loop = asyncio.get_running_loop()
        self.errands: asyncio.Queue[Errand | None] = asyncio.Queue()  # None when the job is done
        self.waited_s = waited_s  # for a thread
        self.leave_line = leave_line
        self.grace_s = 0.0
        self.cancelled_at = inf

    def post(self, errand: Errand | None) -> None:
        with suppress(RuntimeError):  # the loop has closed
            self.loop.call_soon_threadsafe(self.errands.put_nowait, errand)

    def stop_if_cancelled(self) -> None:
        if time.monotonic() >= self.cancelled_at + self.grace_s:
            self.grace_s = inf  # so that it can clean up
            raise Interrupted

    def outcome(self, reply: Future[T]) -> T:
        while not reply.done():
            if self.loop.is_closed():
                raise Interrupted
            with suppress(TimeoutError):
                reply.exception(timeout=1)
        return reply.result()


class _Running(threading.local):
    job: Job | None = None


running = _Running()
# Set while a task's stream is being read. It is closed, in a job, when that stream is.
with_stream: ContextVar[ExitStack | None] = ContextVar("with_stream", default=None)


def stop_if_cancelled() -> None:
    if job := running.job:
        job.stop_if_cancelled()


def allow_grace(seconds: float) -> None:
    """Go on for this long after a cancellation, because others depend on the work."""
    if job := running.job:
        job.grace_s = max(job.grace_s, seconds)


def step_aside() -> None:
    """Let in the next task in line. This one keeps its thread, to wait for something of its own."""
    if job := running.job:
        job.leave_line()


def claim_waited_s() -> float:
    """How long the task waited for its thread. That counts towards only one deadline."""
    if (job := running.job) is None:
        return 0
    waited_s, job.waited_s = job.waited_s, 0
    return waited_s


def wait(attempt: Callable[[float | None], bool], timeout_s: float | None) -> bool:
    """Call `attempt` with the time that it may block for: in a job, a little at a time."""
    if (job := running.job) is None:
        return attempt(timeout_s)
    deadline = inf if timeout_s is None else time.monotonic() + timeout_s
    while not attempt(max(min(deadline - time.monotonic(), _SLICE_S), 0)):
        if time.monotonic() >= deadline:
            return False
        job.stop_if_cancelled()
    return True


def in_task(start: Callable[[], Awaitable[T]]) -> T:
    """Have the task itself await this, so that its cancellation reaches it."""
    job, reply = running.job, Future[T]()
    assert job is not None
    job.post(Errand(start, reply))
    return job.outcome(reply)


def beside_task(job: Job, steps: Coroutine[Any, Any, T]) -> T:
    """Run this on the task's loop, out of reach of the task's cancellation."""
    return job.outcome(asyncio.run_coroutine_threadsafe(steps, job.loop))
