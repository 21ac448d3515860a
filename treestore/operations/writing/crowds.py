"""Commands that find a market busy wait in a line, and a worker makes them a group at a time."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import copy
from functools import partial
from typing import Any, TypeVar

from treestore.concurrency.callers import Caller
from treestore.concurrency.lines import Line, Service
from treestore.errors import Conflict, InvalidInput, TreestoreError, Unavailable
from treestore.operations.stored import Glance, StoredMarket
from treestore.operations.writing import patience, trading
from treestore.operations.writing.commands import Command
from treestore.operations.writing.draft import fits_a_group
from treestore.operations.writing.filling import Alone, Filled
from treestore.operations.writing.plans import Wager
from treestore.storage.driver.failures import FateUnknown, LockTimeout, waited_too_long
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.managed.pool import Pool
from treestore.storage.managed.transaction import ManagedTransaction

R = TypeVar("R")

_MOST_LEGS = 256  # in a group, since each of its callers waits for all of it
_USUAL_LEGS = 50  # of a cash-out. One that proves too long goes alone.
_MOST_TIMES_PASSED_OVER = 3


def place(market: StoredMarket, command: Command[R]) -> R:
    """Make one command, for a thread. If the market is free, that thread does all the work."""
    if not _is_busy(market):
        prepare(market, command)
    if _is_busy(market) and (service := service_for(market, command)):
        return conclude(market, command, market.shared.get().lines.wait(service, command))
    return trading.trade(market, [command])[0]


def _is_busy(market: StoredMarket) -> bool:
    db, lines = market.db, market.shared.get().lines
    return isinstance(db, ManagedDatabase) and (
        market.row.id in lines.by_key or db.is_wanted(market.queue)
    )


def prepare(market: StoredMarket, command: Command) -> None:
    """Work a bet out before the lock, in the hope that nobody trades first. Of several at once,
    all but one would hope in vain. In a host's transaction, a read adds to what can conflict."""
    if not isinstance(command.plan, Wager) or not isinstance(market.db, ManagedDatabase):
        return
    bet, preparing = command.plan.bet, market.shared.get().preparing
    if preparing.setdefault(market.row.id, command) is command:
        command.meter.work()
        try:
            with suppress(Conflict, InvalidInput):  # a refusal waits until the key is looked up
                legs = bet.legs(glance := Glance(market))
                command.plan = Wager(bet, glance.paths.stamp, legs)
        finally:
            del preparing[market.row.id]
            command.meter.wait()


def service_for(market: StoredMarket, command: Command) -> Service | None:
    """How a command can wait with others, if it can. Its time starts to run."""
    db = market.db
    if not isinstance(db, ManagedDatabase) or not db.may_share:
        return None
    if command.is_slow_to_solve or not fits_a_group(_legs(command), market.legs_per_part):
        return None
    command.deadline = db.deadline()
    return Service(market.row.id, partial(_serve, market, db.pool), deadline=command.deadline)


def conclude(market: StoredMarket, command: Command[R], outcome: object) -> R:
    """Back with its caller. This blocks only if the outcome is to go `Alone`."""
    if isinstance(outcome, Filled):
        return trading.result(market.definition.grid, command, outcome)
    if outcome is None:
        raise waited_too_long()
    if isinstance(outcome, TreestoreError):  # which others may be raising too
        raise copy(outcome) from outcome.__cause__
    if isinstance(outcome, BaseException):
        raise outcome
    if outcome is Alone.BUSY_ACCOUNT and isinstance(market.db, ManagedDatabase):
        patience.wait_for_account(market.db, command.trader, command.deadline)
    return trading.trade(market, [command])[0]


def _serve(
    market: StoredMarket, pool: Pool, line: Line[Command], caller: Caller
) -> Mapping[Command, object]:
    """Make one group. Whoever gets no outcome stays in line."""
    if not (waiting := line.items()):
        return {}
    first, group, db = waiting[0], list[Command](), ManagedDatabase(pool, caller)

    def work(tx: ManagedTransaction) -> dict[Command, Any]:
        tx.wait_in_line()  # so that whoever comes meanwhile can join
        group[:] = line.take(partial(_first_few, min(_MOST_LEGS, market.legs_per_part)))
        return dict(trading.apply(tx, market, group, line.waiting))

    try:
        outcomes = db.write(work, [market.queue], deadline=first.deadline)
    except FateUnknown as error:
        return dict.fromkeys(group, error)
    except Unavailable as error:  # nothing was written
        out_of_time = isinstance(error, LockTimeout) or time.monotonic() >= first.deadline
        return dict.fromkeys([first] if group or out_of_time else waiting, error)
    except TreestoreError:  # any one of them may be the cause, as by a damaged node
        return dict.fromkeys(group or [first], Alone.UNSHARED)
    except Exception as error:
        return dict.fromkeys(group or [first], error)
    for command in group:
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
