"""A task as a caller. It waits on its event loop, and has a worker thread do whatever blocks."""

from __future__ import annotations

import asyncio
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager, suppress
from contextvars import copy_context
from functools import partial
from math import inf
from typing import TypeAlias, TypeVar

from treestore.concurrency import jobs, workers
from treestore.concurrency.callers import Bell
from treestore.concurrency.jobs import Errand, Job

T = TypeVar("T")

Leave: TypeAlias = Callable[[], None]
# Holds a task back, by its `queue`, until it may have a thread. It gives a way to leave early.
Admit: TypeAlias = Callable[["Task", Hashable], AbstractAsyncContextManager[Leave]]


def stay() -> None:
    """The `Leave` of a task that has no place to give up."""


class Task:
    """One call by a task."""

    def __init__(self, admit: Admit | None = None) -> None:
        self._admit = admit
        self.cancelled = False

    def bell(self) -> Bell:
        return _TaskBell(self)

    async def run(self, function: Callable[[], T], queue: Hashable = None) -> T:
        if self._admit is None:
            return await self._in_thread(function, Job(0, stay))
        came = time.monotonic()
        async with self._admit(self, queue) as leave:
            return await self._in_thread(function, Job(time.monotonic() - came, leave))

    async def _in_thread(self, function: Callable[[], T], job: Job) -> T:
        """A cancellation comes out only when the thread has let go of all that it held."""
        result = Future[T]()
        cancellation: BaseException | None = None

        def work() -> None:
            jobs.running.job = job
            try:
                result.set_result(function())
            except BaseException as error:
                result.set_exception(error)
            jobs.running.job = None

        workers.start(partial(copy_context().run, work), partial(job.post, None))
        while True:
            try:
                if (errand := await job.errands.get()) is None:
                    break
                await _do(job, errand)
            except asyncio.CancelledError as cancelled:
                cancellation, self.cancelled = cancelled, True
                job.cancelled_at = min(job.cancelled_at, time.monotonic())
        if cancellation:
            raise cancellation
        return result.result()


async def _do(job: Job, errand: Errand) -> None:
    try:
        job.stop_if_cancelled()
        errand.reply.set_result(await errand.start())
    except BaseException as error:
        errand.reply.set_exception(error)
        if isinstance(error, asyncio.CancelledError | GeneratorExit):
            job.grace_s = inf  # the thread has heard of it
            raise


class _TaskBell:
    __slots__ = ("_loop", "_rung", "_task", "_thread", "_woken")

    def __init__(self, task: Task) -> None:
        self._task, self._rung = task, False
        self._loop, self._thread = asyncio.get_running_loop(), threading.get_ident()
        self._woken: asyncio.Future[None] | None = None

    def ring(self) -> None:
        self._rung = True
        with suppress(RuntimeError):  # the loop has closed
            if threading.get_ident() == self._thread:
                self._wake()
            else:
                self._loop.call_soon_threadsafe(self._wake)

    async def wait(self, deadline: float) -> bool:
        if self._rung:
            return True
        self._woken, left_s = self._loop.create_future(), deadline - time.monotonic()
        alarm = self._loop.call_later(left_s, self._wake) if left_s < inf else None
        try:
            await self._woken
        except asyncio.CancelledError:
            self._task.cancelled = True
            raise
        finally:
            if alarm:
                alarm.cancel()
        return self._rung

    def _wake(self) -> None:
        if self._woken and not self._woken.done():
            self._woken.set_result(None)
