"""Use an async Engine's blocking interface from a worker thread.

SQLAlchemy allows that only in a greenlet on the event loop, so the call is sent there. For a
blocking Engine these just make the call.
"""

from __future__ import annotations

from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from sqlalchemy import Engine
from sqlalchemy.util import greenlet_spawn

from treestore.concurrency import jobs
from treestore.concurrency.callers import finish

T = TypeVar("T")


def drive(engine: Engine, call: Callable[[], T]) -> T:
    """For what a cancellation should end. With no job, we are inside the host's `run_sync`."""
    if not engine.dialect.is_async or jobs.running.job is None:
        return call()
    return jobs.in_task(lambda: greenlet_spawn(call))


def drive_to_end(engine: Engine, call: Callable[[], T]) -> T:
    """For a commit, or for cleaning up."""
    return await_to_end(greenlet_spawn(call)) if engine.dialect.is_async else call()


def await_to_end(steps: Coroutine[Any, Any, T]) -> T:
    """With no loop, as when a stream is collected, only what need not wait can succeed."""
    job = jobs.running.job
    return jobs.beside_task(job, steps) if job and not job.loop.is_closed() else finish(steps)
