"""Bars on a terminal's standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from treestore import Progress

from . import output

_LABELS = {
    "verifying": "Checking nodes",
    "rebuilding": "Writing nodes",
    "replaying": "Replaying trades",
    "valuing": "Valuing markets",
    "scoring": "Scoring markets",
    "reading": "Checking",
    "trading": "Trading",
}


@contextmanager
def bar(
    label: str, total: int | None = None, counted: bool = True
) -> Iterator[Callable[..., None]]:
    """Call what it gives with (done) or (done, total)."""
    if not sys.stderr.isatty():
        yield lambda done, total=None: None
        return
    from rich import progress as bars

    columns = (
        bars.TextColumn(label, markup=False),
        bars.BarColumn(),
        bars.TextColumn("{task.completed:,}" * counted + " of {task.total:,}" * bool(total)),
        bars.TimeRemainingColumn() if total else bars.TimeElapsedColumn(),
    )
    with bars.Progress(
        *columns, console=output.console(stderr=True), transient=True, redirect_stdout=False
    ) as shown:
        task = shown.add_task(label, total=total)
        yield lambda done, total=None: shown.update(task, completed=done, total=total)


@contextmanager
def watching(**labels: str) -> Iterator[Callable[[Progress], None]]:
    """For the library's `progress`: a bar for each stage that takes a while, and the notes."""
    with ExitStack() as stack:
        bars: dict[str, Callable[..., None]] = {}

        def watch(now: Progress) -> None:
            if now.stage not in bars and now.done != now.total:
                stack.close()
                label, counted = (_LABELS | labels)[now.stage], now.stage != "reading"
                bars[now.stage] = stack.enter_context(bar(label, now.total, counted))
            if now.stage in bars:
                bars[now.stage](now.done)
            if now.note:
                output.note(now.note)

        yield watch
