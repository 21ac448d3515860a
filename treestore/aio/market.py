"""What `AsyncMarket` has beyond its generated methods: how they reach their blocking twins."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Callable, Hashable, Iterator
from functools import partial
from typing import Any, TypeVar, cast

from treestore.aio import lines
from treestore.aio.runners import Runner
from treestore.aio.tasks import Task
from treestore.market import Market, MarketFacts
from treestore.operations.following import Follower
from treestore.operations.writing import crowds
from treestore.operations.writing.commands import Command
from treestore.operations.writing.filling import Alone
from treestore.records import Event, Trade
from treestore.storage.database import Database
from treestore.storage.locks import account_wait_lock
from treestore.units.grid import V

T = TypeVar("T")


class _Reader(Market[V]):
    """Its trading methods only read their arguments, and return the command."""

    def _place(self, command: Command[T]) -> Any:
        return command


class MarketBase(MarketFacts[V]):
    def __init__(self, market: Market[V], runner: Runner) -> None:
        super().__init__(market._stored.through(runner.database(Task())))
        self._runner, self._reader = runner, _Reader[V](self._stored)
        self._writing = self._stored.queue
        # Long reads queue too, since each thread that computes takes turns with the event loop.
        self._computing, self._reading = ("computing", self._writing), ("reading", self._writing)

    def follow(self, after: int = 0) -> AsyncGenerator[Trade[V], None]:
        """As `Market.follow`."""
        return self._follow(Follower.of_trades(self._stored, after))

    def watch(
        self, after_trade: int = 0, after_event: int = 0
    ) -> AsyncGenerator[Trade[V] | Event, None]:
        """As `Market.watch`."""
        return self._follow(Follower.of_all(self._stored, after_trade, after_event))

    async def _follow(self, follower: Follower) -> AsyncGenerator[Any, None]:
        while service := follower.service():
            found = await lines.wait(
                self._runner, self._stored.shared.get().lines, service, follower
            )
            for item in follower.take(found):
                yield item

    async def _call(self, call: Callable[[Market[V]], T], queue: Hashable = None) -> T:
        return await self._runner.run(lambda db: call(Market(self._stored.through(db))), queue)

    def _stream(
        self, call: Callable[[Market[V]], Iterator[T]], queue: Hashable = None
    ) -> AsyncGenerator[T, None]:
        return self._runner.stream(lambda db: call(Market(self._stored.through(db))), queue)

    async def _trade(self, call: Callable[[Market[V]], T], slow_to_read: bool = False) -> T:
        """As `crowds.place`."""
        market, run = self._stored, self._runner.run
        waiting = market.shared.get().lines

        def is_busy() -> bool:
            return lines.is_open(waiting, market.row.id) or self._runner.is_wanted(self._writing)

        def read() -> Command[T]:
            return cast("Command[T]", call(self._reader))

        def prepared(is_quiet: bool, db: Database) -> Command[T]:
            command = read()
            if is_quiet:
                crowds.prepare(market.through(db), command)
            return command

        if slow_to_read:
            command = await run(partial(prepared, not is_busy()), self._reading)
        else:
            command = read()
        outcome: object = Alone.UNSHARED
        if is_busy() and (service := crowds.service_for(market, command)):
            outcome = await lines.wait(self._runner, waiting, service, command)
        if not isinstance(outcome, Alone):
            return crowds.conclude(market, command, outcome)
        queue = (
            account_wait_lock(command.trader) if outcome is Alone.BUSY_ACCOUNT else self._writing
        )
        return await run(lambda db: crowds.conclude(market.through(db), command, outcome), queue)
