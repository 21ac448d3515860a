"""Tasks wait in a batch queue with no thread. A task serves it, so each loop has its own."""

from __future__ import annotations

import asyncio
import time
from asyncio import Future
from collections.abc import Hashable
from contextlib import suppress
from functools import partial
from typing import Any

from treestore.aio.runners import Runner
from treestore.concurrency.batch_queues import BatchQueue, BatchQueues, Service
from treestore.storage.driver.failures import fate_unknown


def is_open(batches: BatchQueues, key: Hashable) -> bool:
    """Or has just served a crowd. One from a network comes back too late for the queue to wait, and
    its first would otherwise go alone, with all the rest behind it."""
    key = key, asyncio.get_running_loop()
    return key in batches.by_key or time.monotonic() < batches.expected_until.get(key, 0)


async def wait(runner: Runner, batches: BatchQueues, service: Service, item: object) -> object:
    """The item's outcome, as from `BatchQueues.wait`."""
    loop = asyncio.get_running_loop()
    outcome, service = loop.create_future(), service._replace(key=(service.key, loop))
    queue = batches.join(service.key, item, partial(_answer, outcome))
    if queue.worker is None:
        queue.worker = loop.create_task(_drain(runner, batches, service, queue))
        queue.worker.add_done_callback(partial(_fail_waiting, batches, service, queue))
    timer = loop.call_later(service.wait_s, _check_deadline, batches, service, item, outcome)
    try:
        return await outcome
    except asyncio.CancelledError:
        if batches.leave(service.key, item) and not queue.waiting:
            # The last to leave stops the worker, and sees it out, in case the loop stops next.
            queue.worker.cancel()
            while not queue.worker.done():
                with suppress(asyncio.CancelledError):
                    await asyncio.wait([queue.worker])
        raise
    finally:
        timer.cancel()


def _check_deadline(
    batches: BatchQueues, service: Service, item: object, outcome: Future[object]
) -> None:
    if outcome.done() or batches.gives_up(service, item):
        _answer(outcome, None)
    else:
        loop = outcome.get_loop()
        loop.call_later(service.wait_s, _check_deadline, batches, service, item, outcome)


def _answer(outcome: Future[object], found: object) -> None:
    if not outcome.done():
        outcome.set_result(found)


def _fail_waiting(
    batches: BatchQueues, service: Service, queue: BatchQueue[Any], worker: object
) -> None:
    if queue.waiting:
        stopped = fate_unknown("the task that was working for this call was cancelled")
        batches.deliver(service.key, queue, dict.fromkeys(queue.items(), stopped))
    if queue.arrival:
        batches.stop_lingering(service.key, queue)


async def _drain(
    runner: Runner, batches: BatchQueues, service: Service, queue: BatchQueue[Any]
) -> None:
    while queue.waiting:
        try:
            if service.pause_s:
                await asyncio.sleep(service.pause_s)
            outcomes = await runner.run(lambda db: service.serve(queue, db.caller))
        except Exception as error:
            outcomes = dict.fromkeys(queue.items(), error)
        batches.deliver(service.key, queue, outcomes)
        if queue.arrival:
            batches.expect_crowd(service.key)
            await asyncio.sleep(0)  # those just answered run first
            batches.stop_lingering(service.key, queue)
