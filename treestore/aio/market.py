"""What `AsyncMarket` and `AsyncView` have beyond their generated methods: a way to their twins."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Callable, Hashable, Iterator
from typing import Any, TypeVar, cast

from treestore.aio import task_queues
from treestore.aio.runners import Runner
from treestore.aio.tasks import TaskCaller
from treestore.market import Market, MarketProperties
from treestore.operations.reading.following import Follower
from treestore.operations.stored import StoredMarket
from treestore.operations.trading import submit
from treestore.records import Event, Trade
from treestore.units.grid import V
from treestore.views import StoredView, View

T = TypeVar("T")


class _Submitter:
    _stored: StoredMarket

    def _run_by(self, runner: Runner) -> None:
        self._runner, self._writing = runner, self._stored.queue
        self._computing = self._stored.computing_queue

    async def _submit(self, order: submit.Buildable[T]) -> T:
        market, runner, batches = self._stored, self._runner, self._stored.shared.get().batches

        def is_busy() -> bool:
            return task_queues.is_open(batches, market.row.id) or runner.is_wanted(self._writing)

        async def take(step: submit.Run | submit.Wait) -> object:
            if isinstance(step, submit.Wait):
                return await task_queues.wait(runner, batches, *step)
            return await runner.run(lambda db: step.work(market.through(db)), step.queue)

        steps, answer = submit.steps(market, order, is_busy), None
        while True:
            try:
                step = steps.send(answer)
            except StopIteration as end:
                return cast("T", end.value)
            answer = await take(step)


class ViewBase(StoredView[V], _Submitter):
    def __init__(self, view: View[V], runner: Runner) -> None:
        super().__init__(view._stored, view._view)
        self._run_by(runner)

    async def _call(self, call: Callable[[View[V]], T], queue: Hashable = None) -> T:
        stored, view = self._stored, self._view
        return await self._runner.run(lambda db: call(View(stored.through(db), view)), queue)


class MarketBase(MarketProperties[V], _Submitter):
    def __init__(self, market: Market[V], runner: Runner) -> None:
        super().__init__(market._stored.through(runner.database(TaskCaller())))
        self._run_by(runner)

    def follow(self, after: int = 0) -> AsyncGenerator[Trade[V], None]:
        """As `Market.follow`."""
        return self._follow(Follower(self._stored, after))

    def watch(
        self, after_trade: int = 0, after_event: int = 0
    ) -> AsyncGenerator[Trade[V] | Event, None]:
        """As `Market.watch`."""
        return self._follow(Follower.of_all(self._stored, after_trade, after_event))

    async def _follow(self, follower: Follower) -> AsyncGenerator[Any, None]:
        while service := follower.service():
            found = await task_queues.wait(
                self._runner, self._stored.shared.get().batches, service, follower
            )
            for item in follower.take(found):
                yield item

    async def _call(self, call: Callable[[Market[V]], T], queue: Hashable = None) -> T:
        return await self._runner.run(lambda db: call(Market(self._stored.through(db))), queue)

    def _stream(
        self, call: Callable[[Market[V]], Iterator[T]], queue: Hashable = None
    ) -> AsyncGenerator[T, None]:
        return self._runner.stream(lambda db: call(Market(self._stored.through(db))), queue)
