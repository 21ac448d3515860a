"""Tasks wait in a line with no thread. A task of ours serves it, so each loop has its own lines."""

from __future__ import annotations

import asyncio
from contextlib import suppress
from typing import Any

from treestore.aio.runners import Runner
from treestore.concurrency.lines import Line, Lines, Service
from treestore.storage.driver.failures import fate_unknown


async def wait(runner: Runner, lines: Lines, service: Service, item: object) -> object:
    """The item's outcome, as from `Lines.wait`."""
    loop = asyncio.get_running_loop()
    outcome, key = loop.create_future(), (service.key, loop)

    def answer(found: object) -> None:
        if not outcome.done():
            outcome.set_result(found)

    def strand_nobody(worker: object) -> None:
        stopped = fate_unknown("the task that was working for this call was cancelled")
        lines.deliver(key, dict.fromkeys(line.items(), stopped))

    line = lines.join(key, item, answer)
    if line.worker is None:
        line.worker = loop.create_task(_drain(runner, lines, service, key, line))
        line.worker.add_done_callback(strand_nobody)
    try:
        return await outcome
    except asyncio.CancelledError:
        if lines.leave(key, item) and not line.waiting:
            # The last to leave stops the worker, and sees it out, in case the loop stops next.
            line.worker.cancel()
            while not line.worker.done():
                with suppress(asyncio.CancelledError):
                    await asyncio.wait([line.worker])
        raise


async def _drain(
    runner: Runner, lines: Lines, service: Service, key: object, line: Line[Any]
) -> None:
    while line.waiting:
        try:
            if service.pause_s:
                await asyncio.sleep(service.pause_s)
            outcomes = await runner.run(lambda db: service.serve(line, db.caller))
        except Exception as error:
            outcomes = dict.fromkeys(line.items(), error)
        lines.deliver(key, outcomes)
