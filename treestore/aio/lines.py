"""Tasks wait in a line with no thread. A task of ours serves it, so each loop has its own lines."""

from __future__ import annotations

import asyncio
from typing import Any

from treestore.aio.runners import Runner
from treestore.concurrency.lines import Line, Lines, Service
from treestore.storage.driver.failures import fate_unknown


async def wait(runner: Runner, lines: Lines, service: Service, item: object) -> object:
    """The item's outcome, as from `Lines.wait`."""
    loop, woken, outcome = asyncio.get_running_loop(), asyncio.Event(), list[object]()
    service = service._replace(key=(service.key, loop))

    def answer(found: object) -> None:
        outcome.append(found)
        woken.set()

    def strand_nobody(worker: object) -> None:
        if line.waiting:
            stopped = fate_unknown("the task that was working for this call was cancelled")
            lines.deliver(service.key, line, dict.fromkeys(line.items(), stopped))

    line, cancellation = lines.join(service.key, item, answer), None
    if line.worker is None:
        line.worker = loop.create_task(_drain(runner, lines, service, line))
        line.worker.add_done_callback(strand_nobody)
    while not (outcome or cancellation or lines.gives_up(service, item)):
        alarm = loop.call_later(service.wait_s, woken.set)
        try:
            await woken.wait()
        except asyncio.CancelledError as cancelled:
            cancellation = cancelled
            lines.leave(service.key, item)
        alarm.cancel()
        woken.clear()
    if not outcome and not line.waiting:
        # The last to leave stops the worker, and sees it out, in case the loop stops next.
        line.worker.cancel()
        while not line.worker.done():
            try:
                await asyncio.wait([line.worker])
            except asyncio.CancelledError as cancelled:
                cancellation = cancelled
    if cancellation:
        raise cancellation
    return outcome[0] if outcome else None


async def _drain(runner: Runner, lines: Lines, service: Service, line: Line[Any]) -> None:
    while line.waiting:
        try:
            if service.pause_s:
                await asyncio.sleep(service.pause_s)
            outcomes = await runner.run(lambda db: service.serve(line, db.caller))
        except Exception as error:
            outcomes = dict.fromkeys(line.items(), error)
        lines.deliver(service.key, line, outcomes)
