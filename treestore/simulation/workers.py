"""Spread calls over every core, in processes that never outlive their caller.

The standard pools each miss a case. `multiprocessing.Pool` waits for ever when a worker dies.
`ProcessPoolExecutor` cannot stop a running call before Python 3.14, and warns of leaked semaphores
when its caller is killed.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from treestore.errors import TreestoreError

T = TypeVar("T")

_ENDED_EARLY = (
    "a simulation process ended early: it was killed, it failed as printed above, or the "
    'calling script lacks an `if __name__ == "__main__":` guard; put that right and rerun'
)


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def call_all(
    function: Callable[..., T],
    calls: Sequence[tuple[Any, ...]],
    progress: Callable[[int, int], None],
) -> list[T]:
    """`function(*arguments)` for each of `calls`, in their order."""
    results: dict[int, T] = {}
    waiting = list(reversed(range(len(calls))))
    busy: dict[Connection, int] = {}
    progress(0, len(calls))
    with _workers(function, min(cores(), len(calls))) as idle:
        while waiting or busy:
            try:
                while waiting and idle:
                    pipe = idle.pop()
                    busy[pipe] = waiting.pop()
                    pipe.send(calls[busy[pipe]])
                ready = wait(list(busy))
                pipe = next(pipe for pipe in busy if pipe in ready)
                results[busy.pop(pipe)] = pipe.recv()
            except (EOFError, ConnectionError):
                raise TreestoreError(_ENDED_EARLY) from None
            idle.append(pipe)
            progress(len(results), len(calls))
    return [results[place] for place in range(len(calls))]


@contextmanager
def _workers(function: Callable[..., object], count: int) -> Iterator[list[Connection]]:
    """A pipe to each of `count` new processes, which are killed on the way out."""
    # A fork would copy the locks of the caller's threads, such as a progress bar's.
    context = multiprocessing.get_context("spawn")
    pipes = []
    with ExitStack() as stack:
        with _interrupts_held():
            for _ in range(count):
                ours, theirs = context.Pipe()
                stack.enter_context(ours)
                with theirs:
                    process = context.Process(target=_serve, args=(function, theirs), daemon=True)
                    process.start()
                stack.callback(process.join)
                stack.callback(process.kill)
                pipes.append(ours)
        yield pipes


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Processes started in here never see Ctrl-C, not even while they import."""
    # The first spawn would start this helper, and starting it unblocks the signal.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(function: Callable[..., object], pipe: Connection) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(function(*pipe.recv()))


def _exit_with_parent() -> None:
    """A caller that is killed outright has no chance to stop its workers."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
