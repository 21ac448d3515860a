"""Let callers who want the same thing share the work."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Hashable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from operator import length_hint
from typing import Any, Generic, NamedTuple, TypeVar, cast

from cachetools import LRUCache

from treestore.server.limits import Allowance

K = TypeVar("K", bound=Hashable)
G = TypeVar("G", bound=Hashable)
T = TypeVar("T")

_MOST_ROWS, _MOST_RESULTS = 300_000, 2000
_LONGEST_KEPT_S = 30  # since a rebuild changes no version
_LONGEST_REST_S = 30


@dataclass
class _Flight:
    work: Callable[[], Awaitable[Any]]
    waiting: list[asyncio.Future[Any]] = field(default_factory=list)
    worker: asyncio.Task[None] = field(init=False)


class SingleFlight:
    """Each caller gets the result of a run that began after it asked. A task of ours does the
    work, so a caller who leaves harms nobody."""

    def __init__(self) -> None:
        self._flights: dict[Hashable, _Flight] = {}

    async def join(self, key: Hashable, work: Callable[[], Awaitable[T]]) -> T:
        """The `work` that is run is that of the last to ask."""
        if (flight := self._flights.get(key)) is None:
            flight = self._flights[key] = _Flight(work)
            flight.worker = asyncio.create_task(self._serve(key, flight))
        flight.work = work
        flight.waiting.append(answer := flight.worker.get_loop().create_future())
        return cast("T", await answer)

    async def _serve(self, key: Hashable, flight: _Flight) -> None:
        try:
            while waiting := [each for each in flight.waiting if not each.done()]:
                flight.waiting, result, failure = [], None, None
                try:
                    result = await flight.work()
                except Exception as error:
                    failure = error
                for each in waiting:
                    if not each.done():
                        each.set_exception(failure) if failure else each.set_result(result)
        finally:
            del self._flights[key]


class BatchLoader(Generic[G, K, T]):
    """As `SingleFlight`, where one run finds all the keys that were asked for in a group."""

    def __init__(self, find: Callable[[G, set[K]], Awaitable[Mapping[K, T]]]) -> None:
        self._find, self._wanted, self._flights = find, dict[G, set[K]](), SingleFlight()

    async def get(self, group: G, key: K) -> T | None:
        self._wanted.setdefault(group, set()).add(key)
        found = self._flights.join(group, lambda: self._find(group, self._wanted.pop(group, set())))
        return (await found).get(key)


class RowCache(LRUCache[Hashable, Any]):
    """Of tuples that start with a result. It holds so many rows in all, and no more results."""

    def __init__(self, most_results: int) -> None:
        least = _MOST_ROWS // most_results
        super().__init__(_MOST_ROWS, lambda kept: max(length_hint(kept[0]), least))

    def put(self, key: Hashable, kept: tuple[Any, ...]) -> None:
        self.pop(key, None)
        with suppress(ValueError):  # it is too large to keep
            self[key] = kept


class _Result(NamedTuple):
    value: Any
    version: Hashable
    began_at: float
    made_at: float


class VersionedCache:
    """Results, for as long as their version stands.

    Before one is made again, it rests for `rest` times as long as it took, while its callers wait.
    So however busy a market is, it takes a bounded share of the server.
    """

    def __init__(self, rest: float = 0, at_once: int | None = None) -> None:
        self._rest, self._turns = rest, at_once and asyncio.Semaphore(at_once)
        self._results, self._flights = RowCache(_MOST_RESULTS), SingleFlight()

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
                rest_s = min(self._rest * (old.made_at - old.began_at), _LONGEST_REST_S)
                await asyncio.sleep(old.made_at + rest_s - time.monotonic())
            async with self._turns or nullcontext():
                began = time.monotonic()
                with payer.paying() if payer else nullcontext():
                    value = await make()
            found = _Result(value, version, began, time.monotonic())
            self._results.put(key, found)
            return found

        asked_at, found = time.monotonic(), self._current(key, version)
        if not found:
            async with payer.waiting_for(self) if payer else nullcontext():
                # Whoever joins last may have an older version, and be content with an old result.
                while not found or (found.version != version and found.began_at < asked_at):
                    found = await self._flights.join(key, made)
        return cast("T", found.value)

    def _current(self, key: Hashable, version: Hashable) -> _Result | None:
        found: _Result | None = self._results.get(key)
        is_young = found and time.monotonic() - found.made_at < _LONGEST_KEPT_S
        return found if found and is_young and found.version == version else None
