"""Let callers who want the same thing share the work, with no answer out of date."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Hashable, Mapping, Sized
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar, cast

from treestore.concurrency.recent import Recent
from treestore.server.limits import Allowance

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")

_MOST_ROWS, _MOST_RESULTS = 300_000, 2000
_LONGEST_KEPT_S = 30  # since a rebuild changes no version
_LONGEST_REST_S = 30


@dataclass
class _Line:
    work: Callable[[], Awaitable[Any]]
    waiting: list[asyncio.Future[Any]] = field(default_factory=list)
    worker: asyncio.Task[None] = field(init=False)


class Rounds:
    """Each caller gets the result of a run that began after it asked. A task of ours does the
    work, so a caller who leaves harms nobody."""

    def __init__(self) -> None:
        self._lines: dict[Hashable, _Line] = {}

    async def join(self, key: Hashable, work: Callable[[], Awaitable[T]]) -> T:
        """The `work` that is run is that of the last to ask."""
        if (line := self._lines.get(key)) is None:
            line = self._lines[key] = _Line(work)
            line.worker = asyncio.create_task(self._serve(key, line))
        line.work = work
        line.waiting.append(answer := line.worker.get_loop().create_future())
        return cast("T", await answer)

    async def _serve(self, key: Hashable, line: _Line) -> None:
        try:
            while waiting := [each for each in line.waiting if not each.done()]:
                line.waiting, result, failure = [], None, None
                try:
                    result = await line.work()
                except Exception as error:
                    failure = error
                for each in waiting:
                    if not each.done():
                        each.set_exception(failure) if failure else each.set_result(result)
        finally:
            del self._lines[key]


class Lookups(Generic[K, T]):
    """As `Rounds`, where one run finds all the keys that were asked for."""

    def __init__(self, find: Callable[[set[K]], Awaitable[Mapping[K, T]]]) -> None:
        self._find, self._wanted, self._rounds = find, set[K](), Rounds()

    async def get(self, key: K) -> T | None:
        self._wanted.add(key)
        return (await self._rounds.join(None, self._run)).get(key)

    async def _run(self) -> Mapping[K, T]:
        wanted, self._wanted = self._wanted, set()
        return await self._find(wanted)


class _Result(NamedTuple):
    version: Hashable
    value: Any
    made_at: float
    took_s: float


class Kept:
    """Results, for as long as their version stands.

    Before one is made again, it rests for `rest` times as long as it took, while its callers wait.
    So however busy a market is, it takes a bounded share of the server.
    """

    def __init__(self, rest: float = 0, at_once: int | None = None) -> None:
        self._rest, self._turns = rest, at_once and asyncio.Semaphore(at_once)
        self._results, self._rounds = Recent(_MOST_ROWS, _MOST_RESULTS), Rounds()

    async def get(
        self,
        key: Hashable,
        version: Hashable,
        make: Callable[[], Awaitable[T]],
        payer: Allowance | None,
    ) -> T:
        async def made() -> _Result:
            if found := self._current(key, version):
                return found
            if old := self._results.get(key):
                rest_s = min(self._rest * old.took_s, _LONGEST_REST_S)
                await asyncio.sleep(old.made_at + rest_s - time.monotonic())
            async with self._turns or nullcontext():
                began = time.monotonic()
                with payer.paying() if payer else nullcontext():
                    value = await make()
            found = _Result(version, value, now := time.monotonic(), now - began)
            self._results.put(key, found, len(value) if isinstance(value, Sized) else 100)
            return found

        if not (found := self._current(key, version)):
            async with payer.waiting_for(self) if payer else nullcontext():
                found = await self._rounds.join(key, made)
        return cast("T", found.value)

    def _current(self, key: Hashable, version: Hashable) -> _Result | None:
        found: _Result | None = self._results.get(key)
        is_young = found and time.monotonic() - found.made_at < _LONGEST_KEPT_S
        return found if found and is_young and found.version == version else None
