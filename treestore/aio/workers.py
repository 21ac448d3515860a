"""Threads that are started when none is idle, and end when they have long been so.

Callers are limited before they come here. A limit here, as in a ThreadPoolExecutor, could leave the
holder of a lock with no thread, behind those who wait for that lock.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import TypeAlias

from treestore.concurrency.per_process import PerProcess

_Work: TypeAlias = tuple[Callable[[], None], Callable[[], None]]

_IDLE_S = 10
_idle: PerProcess[list[SimpleQueue[_Work]]] = PerProcess(list)


def start(work: Callable[[], None], then: Callable[[], None]) -> None:
    """Neither may raise. The thread is free again before `then`, so what that wakes reuses it."""
    try:
        inbox = _idle.get().pop()
    except IndexError:
        inbox = SimpleQueue()
        threading.Thread(target=_serve, args=[inbox], name="treestore", daemon=True).start()
    inbox.put((work, then))


def _serve(inbox: SimpleQueue[_Work]) -> None:
    idle = _idle.get()
    while True:
        try:
            work, then = inbox.get(timeout=_IDLE_S)
        except Empty:
            try:
                return idle.remove(inbox)
            except ValueError:  # we were chosen just now
                continue
        work()
        idle.append(inbox)
        then()
        del work, then
