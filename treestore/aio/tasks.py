"""A task as a `Caller`. A worker thread does whatever blocks, while the task waits on its loop.

The thread can have the task await something. It learns that the task was cancelled where it next
checks or waits, by `Interrupted`, once: much as Ctrl-C reaches the main thread.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from contextvars import copy_context
from functools import partial
from math import inf
from typing import Any, NamedTuple, TypeVar, cast

from sqlalchemy.util import greenlet_spawn

from treestore.aio import workers
from treestore.concurrency.callers import Caller

T = TypeVar("T")

_SLICE_S = 0.05


class Interrupted(BaseException):
    """The task was cancelled, or its event loop has closed."""


class _Request(NamedTuple):
    """Something for the task to await, and where the outcome goes."""

    start: Callable[[], Awaitable[Any]]
    reply: Future[Any]


class TaskCaller(Caller):
    """One call by a task, or one stream."""

    def __init__(self) -> None:
        self.waited_s = 0.0  # for a thread
        self.slots = ExitStack()  # at the gates that let it have one
        self.streams = ExitStack()
        self._loop: asyncio.AbstractEventLoop | None = None  # while a thread is at work
        self._cancelled = self._told = False

    async def run(self, function: Callable[[], T]) -> T:
        """A cancellation comes out only when the thread has let go of all that it held."""
        result, cancellation = Future[T](), None
        self._loop, self._requests = asyncio.get_running_loop(), asyncio.Queue[_Request | None]()

        def work() -> None:
            try:
                result.set_result(function())
            except BaseException as error:
                result.set_exception(error)

        workers.start(partial(copy_context().run, work), partial(self._post, None))
        while True:
            try:
                if (request := await self._requests.get()) is None:
                    break
                await self._serve(request)
            except asyncio.CancelledError as cancelled:
                cancellation, self._cancelled = cancelled, True
        self._loop, self._cancelled, self._told = None, False, False
        if cancellation:
            raise cancellation
        return result.result()

    def have_awaited(self, start: Callable[[], Awaitable[T]]) -> T:
        """Have the task itself await this, so that its cancellation reaches it."""
        self._post(_Request(start, reply := Future[T]()))
        return self._outcome(reply)

    def check(self) -> None:
        if self._cancelled and not self._told:
            self._told = True  # so that it can clean up
            raise Interrupted

    def wait(self, attempt: Callable[[float | None], bool], timeout_s: float | None) -> bool:
        deadline = inf if timeout_s is None else time.monotonic() + timeout_s
        while not attempt(max(min(deadline - time.monotonic(), _SLICE_S), 0)):
            if time.monotonic() >= deadline:
                return False
            self.check()
        return True

    def claim_waited_s(self) -> float:
        waited_s, self.waited_s = self.waited_s, 0
        return waited_s

    def step_aside(self) -> None:
        self.slots.close()

    def at_end(self, close: Callable[[], object]) -> None:
        # Free-threaded Python would otherwise close it later, in a thread that serves no task.
        self.streams.callback(close)

    # SQLAlchemy allows an async Engine's blocking interface only in a greenlet on the event loop.

    def drive(self, call: Callable[[], T]) -> T:
        if self._loop is None:
            return self.drive_to_end(call)
        return self.have_awaited(lambda: greenlet_spawn(call))

    def drive_to_end(self, call: Callable[[], T]) -> T:
        return self._run_shielded(greenlet_spawn(call))

    def complete(self, started: Any) -> None:
        self._run_shielded(started)

    def as_method(self, call: Callable[[], object]) -> Callable[[], object]:
        return partial(TaskCaller().run, call)

    def _run_shielded(self, steps: Coroutine[Any, Any, T]) -> T:
        """On the loop, out of the cancellation's reach. With no loop, as when a stream is
        collected, only what need not wait can succeed."""
        if self._loop and not self._loop.is_closed():
            return self._outcome(asyncio.run_coroutine_threadsafe(steps, self._loop))
        try:
            steps.send(None)
        except StopIteration as end:
            return cast("T", end.value)
        steps.close()
        raise RuntimeError("this has to wait, and there is no event loop to wait in")

    def _post(self, request: _Request | None) -> None:
        assert self._loop
        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._requests.put_nowait, request)

    def _outcome(self, reply: Future[T]) -> T:
        while not reply.done():
            if self._loop is None or self._loop.is_closed():
                raise Interrupted
            with suppress(TimeoutError):
                reply.exception(timeout=1)
        return reply.result()

    async def _serve(self, request: _Request) -> None:
        try:
            self.check()
            request.reply.set_result(await request.start())
        except BaseException as error:
            request.reply.set_exception(error)
            if isinstance(error, asyncio.CancelledError | GeneratorExit):
                self._told = True
                raise
