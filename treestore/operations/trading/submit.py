"""The one way in for a single command, from a thread or from an asyncio task.

If its market is free, it is applied alone. If not, it waits in the market's batch queue, and a
worker applies a batch at a time.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Hashable, Iterable, Mapping
from contextlib import suppress
from copy import copy
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

from treestore.concurrency.batch_queues import BatchQueue, Service
from treestore.concurrency.callers import Caller
from treestore.errors import Conflict, InvalidInput, TreestoreError, Unavailable
from treestore.operations.stored import OptimisticRead, StoredMarket
from treestore.operations.trading import account_retry, write_path
from treestore.operations.trading.commands import Command
from treestore.operations.trading.draft import fits_a_batch
from treestore.operations.trading.execute import Alone, Filled
from treestore.operations.trading.plans import BetPlan, Effects, held_for
from treestore.pricing.definition import current_terms
from treestore.storage.driver.failures import FateUnknown, LockTimeout, waited_too_long
from treestore.storage.locks import account_wait_lock
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.managed.pool import Pool
from treestore.storage.managed.transaction import ManagedTransaction

R = TypeVar("R")

_MOST_LEGS = 256  # in a batch, since each of its callers waits for all of it
_USUAL_LEGS = 50  # of a cash-out. One that proves too long goes alone.
_MOST_TIMES_PASSED_OVER = 3


Buildable: TypeAlias = Command[R] | Callable[[], Command[R]]  # a function, if it is slow to read


class Run(NamedTuple):
    """Work that blocks. A task waits its turn at the `queue`, and then hands it to a thread."""

    work: Callable[[StoredMarket], Any]
    queue: Hashable


class Wait(NamedTuple):
    """In a batch queue, for the command's outcome."""

    service: Service
    command: Command


def steps(
    market: StoredMarket, order: Buildable[R], is_busy: Callable[[], bool]
) -> Generator[Run | Wait, Any, R]:
    """It yields whatever takes time, and is sent the result, so that it serves any caller."""
    if isinstance(order, Command):
        command = order
    else:
        command = yield Run(partial(_built, order, not is_busy()), ("reading", market.queue))
    outcome: object = Alone.UNSHARED
    if is_busy() and (service := _service_for(market, command)):
        outcome = yield Wait(service, command)
    if not isinstance(outcome, Alone):
        return _result(market, command, outcome)
    alone = Run(partial(write_path.trade, commands=[command]), market.queue)
    if outcome is Alone.BUSY_ACCOUNT:
        alone = Run(partial(_trade_once_free, command), account_wait_lock(command.trader))
    return cast("R", (yield alone)[0])


def from_thread(market: StoredMarket, order: Buildable[R]) -> R:
    """If the market is free, this thread does all the work."""
    db, batches = market.db, market.shared.get().batches

    def is_busy() -> bool:
        return isinstance(db, ManagedDatabase) and (
            market.row.id in batches.by_key or db.is_wanted(market.queue)
        )

    way, answer = steps(market, order, is_busy), None
    while True:
        try:
            step = way.send(answer)
        except StopIteration as end:
            return cast("R", end.value)
        answer = step.work(market) if isinstance(step, Run) else batches.wait(*step)


def _built(build: Callable[[], Command[R]], is_quiet: bool, market: StoredMarket) -> Command[R]:
    command = build()
    if is_quiet:
        prepare(market, command)
    _choose_bins(market, command)
    return command


def prepare(market: StoredMarket, command: Command) -> None:
    """Work a bet out before the lock, in the hope that nobody trades first. Of several at once,
    all but one would hope in vain. In a host's transaction, a read adds to what can conflict."""
    plan, preparing = command.plan, market.shared.get().preparing
    if not isinstance(plan, BetPlan):
        return
    if (
        isinstance(market.db, ManagedDatabase)
        and preparing.setdefault(market.row.id, command) is command
    ):
        command.meter._work()
        try:
            with suppress(Conflict, InvalidInput):  # a refusal waits until the key is looked up
                read = OptimisticRead(market)
                if plan.rebalances:  # if this stamp stands under the lock, so does what is held
                    current_terms(read)
                held = held_for(plan.bet, market.db.ask, market.row, command.trader)
                plan.prepared = Effects.of(plan.bet.bundle(read, held))
                plan.stamp = read.paths.stamp
        finally:
            del preparing[market.row.id]
            command.meter._wait()


def _choose_bins(market: StoredMarket, command: Command) -> None:
    """A joint bet's are slow to choose, and stay good while others trade. So if it could not be
    prepared, they are chosen from whatever the prices are now."""
    plan = command.plan
    if isinstance(plan, BetPlan) and plan.bet.lacks_bins and isinstance(market.db, ManagedDatabase):
        command.meter._work()
        with suppress(InvalidInput):
            plan.bet.bundle(market, held_for(plan.bet, market.db.ask, market.row, command.trader))
        command.meter._wait()


def _service_for(market: StoredMarket, command: Command) -> Service | None:
    """How a command can wait with others, if it can. Its time starts to run."""
    db = market.db
    if not isinstance(db, ManagedDatabase) or not db.may_share:
        return None
    if command.plan.is_slow_to_solve or not fits_a_batch(_legs(command), market.legs_per_part):
        return None
    command.deadline = db.deadline()
    return Service(market.row.id, partial(_serve, market, db.pool), deadline=command.deadline)


def _result(market: StoredMarket, command: Command[R], outcome: object) -> R:
    if isinstance(outcome, Filled):
        return write_path.result(market.definition.grid, command, outcome)
    if outcome is None:
        raise waited_too_long()
    if isinstance(outcome, TreestoreError):  # which others may be raising too
        raise copy(outcome) from outcome.__cause__
    raise cast("BaseException", outcome)


def _trade_once_free(command: Command[R], market: StoredMarket) -> list[R]:
    if isinstance(market.db, ManagedDatabase):
        account_retry.wait_for_account(market.db, command.trader, command.deadline)
    return write_path.trade(market, [command])


def _serve(
    market: StoredMarket, pool: Pool, queue: BatchQueue[Command], caller: Caller
) -> Mapping[Command, object]:
    """Make one batch. Whoever gets no outcome stays in the queue."""
    if not (waiting := queue.items()):
        return {}
    first, batch, db = waiting[0], list[Command](), ManagedDatabase(pool, caller)

    def work(tx: ManagedTransaction) -> dict[Command, Any]:
        tx.wait_in_queue()  # so that whoever comes meanwhile can join
        batch[:] = queue.take(partial(_first_few, min(_MOST_LEGS, market.legs_per_part)))
        return dict(write_path.apply(tx, market, batch, queue.waiting))

    try:
        outcomes = db.write(work, [market.queue], deadline=first.deadline)
    except FateUnknown as error:
        return dict.fromkeys(batch, error)
    except Unavailable as error:  # nothing was written
        out_of_time = isinstance(error, LockTimeout) or time.monotonic() >= first.deadline
        return dict.fromkeys([first] if batch or out_of_time else waiting, error)
    except TreestoreError:  # any one of them may be the cause, as by a damaged node
        return dict.fromkeys(batch or [first], Alone.UNSHARED)
    except Exception as error:
        return dict.fromkeys(batch or [first], error)
    for command in batch:
        if outcomes.get(command) is Alone.BUSY_ACCOUNT:
            command.passed_over += 1
            if command.passed_over < _MOST_TIMES_PASSED_OVER:
                del outcomes[command]
    return outcomes


def _first_few(most_legs: int, waiting: Iterable[Command]) -> list[Command]:
    chosen = []
    for command in waiting:
        if (most_legs := most_legs - _legs(command)) < 0:
            break
        chosen.append(command)
    return chosen


def _legs(command: Command) -> int:
    most = command.plan.most_legs
    return _USUAL_LEGS if most is None else max(most, 1)
