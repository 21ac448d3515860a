"""Tasks wait in a line with no thread. A task of ours serves it, so each loop has its own lines."""

from __future__ import annotations

import asyncio
import time
from asyncio import Future
from collections.abc import Hashable
from contextlib import suppress
from functools import partial
from typing import Any

from treestore.aio.runners import Runner
from treestore.concurrency.lines import Line, Lines, Service
from treestore.storage.driver.failures import fate_unknown


def is_open(lines: Lines, key: Hashable) -> bool:
    """Or has just served a crowd. One from a network comes back too late for the line to wait, and
    its first would otherwise go alone, with all the rest behind it."""
    key = key, asyncio.get_running_loop()
    return key in lines.by_key or time.monotonic() < lines.expected_until.get(key, 0)


async def wait(runner: Runner, lines: Lines, service: Service, item: object) -> object:
    """The item's outcome, as from `Lines.wait`."""
    loop = asyncio.get_running_loop()
    outcome, service = loop.create_future(), service._replace(key=(service.key, loop))
    line = lines.join(service.key, item, partial(_answer, outcome))
    if line.worker is None:
        line.worker = loop.create_task(_drain(runner, lines, service, line))
        line.worker.add_done_callback(partial(_strand_nobody, lines, service, line))
    alarm = loop.call_later(service.wait_s, _check_the_time, lines, service, item, outcome)
    try:
        return await outcome
    except asyncio.CancelledError:
        if lines.leave(service.key, item) and not line.waiting:
            # The last to leave stops the worker, and sees it out, in case the loop stops next.
            line.worker.cancel()
            while not line.worker.done():
                with suppress(asyncio.CancelledError):
                    await asyncio.wait([line.worker])
        raise
    finally:
        alarm.cancel()


def _check_the_time(lines: Lines, service: Service, item: object, outcome: Future[object]) -> None:
    if outcome.done() or lines.gives_up(service, item):
        _answer(outcome, None)
    else:
        loop = outcome.get_loop()
        loop.call_later(service.wait_s, _check_the_time, lines, service, item, outcome)


def _answer(outcome: Future[object], found: object) -> None:
    if not outcome.done():
        outcome.set_result(found)


def _strand_nobody(lines: Lines, service: Service, line: Line[Any], worker: object) -> None:
    if line.waiting:
        stopped = fate_unknown("the task that was working for this call was cancelled")
        lines.deliver(service.key, line, dict.fromkeys(line.items(), stopped))
    if line.arrival:
        lines.stop_lingering(service.key, line)


async def _drain(runner: Runner, lines: Lines, service: Service, line: Line[Any]) -> None:
    while line.waiting:
        try:
            if service.pause_s:
                await asyncio.sleep(service.pause_s)
            outcomes = await runner.run(lambda db: service.serve(line, db.caller))
        except Exception as error:
            outcomes = dict.fromkeys(line.items(), error)
        lines.deliver(service.key, line, outcomes)
        if line.arrival:
            lines.expect_crowd(service.key)
            await asyncio.sleep(0)  # those just answered run first
            lines.stop_lingering(service.key, line)
