"""Print results for people and for programs. Users' text is never read as markup."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import click

from treestore.errors import InvalidInput

from . import layout

if TYPE_CHECKING:
    from datetime import date, datetime
    from decimal import Decimal

    from rich.console import Console

    from treestore import Deal, Trade

    from .base import Session

_ROWS_PER_PAGE = 200
_TEXT_COLUMNS = {
    "name",
    "title",
    "status",
    "maker",
    "range",
    "trader",
    "key",
    "interval",
    "order",
    "market",
    "kind",
}


def _names(kind: Any) -> list[str]:
    return list(getattr(kind, "_fields", None) or kind.__dataclass_fields__)


def columns_of(kind: Any) -> list[str]:
    """What a listing shows of a dataclass or a named tuple. Only an order can be `repeated`."""
    return [name for name in _names(kind) if name != "repeated"]


def fields(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _names(record)}


def text(value: Any) -> str:
    """A value in full, as programs read it."""
    if value is None or isinstance(value, str):
        return value or ""
    if hasattr(value, "isoformat"):
        return str(value.isoformat())
    return f"{value:f}" if hasattr(value, "quantize") else str(value)


def amount(value: Decimal) -> str:
    """Shares or money in full, grouped and without trailing zeros."""
    grouped = f"{value:,f}"
    return grouped.rstrip("0").rstrip(".") if "." in grouped else grouped


def fee(charged: Decimal) -> str:
    """What follows a cost, if it had a fee."""
    return f", fee {amount(charged)}" if charged else ""


def percent(price: float) -> str:
    if 0.9999 < price < 1:
        return ">99.99%"
    return f"{price:.2%}" if price >= 0.0001 or not price else f"{100 * price:.2g}%"


def interval(low: Decimal | date | None, high: Decimal | date | None) -> str:
    return f"[{text(low)}, {text(high)})"


def time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def to_json(data: Any) -> str:
    return json.dumps(data, default=text)


def result(session: Session, data: Mapping[str, Any], line: str) -> None:
    print(to_json(data) if session.json else layout.wrap(line, layout.columns(sys.stdout)))


def note(line: str) -> None:
    """Say something beside the result, where a pipe does not take it. It may quote a file."""
    from treestore.backstage.text import printable

    print(layout.wrap(printable(line), layout.columns(sys.stderr)), file=sys.stderr, flush=True)


def note_if_repeated(made: Trade | Deal) -> None:
    if made.repeated:
        note("That key was used before, so nothing more is traded. This is the first result.")


def note_lookalike(trader: str) -> None:
    """A typed name is taken as it is, but it may have been pasted with what the eye cannot see."""
    from treestore.backstage.text import plain_name

    if (plain := plain_name(name := trader.strip())) != name:
        note(f"{name!a} looks like {plain!a}, and is a separate trader.")


def confirm(question: str, yes: bool) -> None:
    if yes:
        return
    if not (sys.stdin and sys.stdin.isatty()):
        raise InvalidInput("there is no terminal to ask on, so nothing was done; give --yes")
    click.confirm(question, abort=True, err=True)


def console(stderr: bool = False) -> Console:
    from rich.console import Console

    class Quiet(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError

    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Quiet(stderr=stderr, force_terminal=terminal, markup=False, emoji=False, highlight=False)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    stream = iter(rows)
    paged_table(headings, iter(lambda: list(islice(stream, _ROWS_PER_PAGE)), []))


def paged_table(headings: Sequence[str], pages: Iterator[Sequence[Sequence[str]]]) -> None:
    """Stream aligned rows, a page at a time. What does not fit a terminal goes on the next line."""
    room, widths = layout.columns(sys.stdout), list(map(len, headings))
    lefts = [heading in _TEXT_COLUMNS for heading in headings]
    folds: list[range] = []

    def written(row: Sequence[str]) -> str:
        pads = [" " * (width - layout.size(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [
            c + pad if left else pad + c for c, pad, left in zip(row, pads, lefts, strict=True)
        ]
        lines = ("  ".join(cells[part.start : part.stop]).rstrip() for part in folds)
        return layout.wrap(f"\n{layout.INDENT}".join(filter(None, lines)), room, layout.INDENT)

    for page in chain([next(pages, [])], pages):
        sizes = (map(layout.size, row) for row in page)
        widths = [max(column) for column in zip(widths, *sizes, strict=True)]
        if (wanted := layout.fold(widths, room)) != folds:
            folds = wanted
            if sys.stdout.isatty():
                console().print(written(headings), style="bold underline", soft_wrap=True)
            else:
                print(written(headings))
        if page:
            print("\n".join(map(written, page)))


def _json_row(record: Any) -> str:
    return to_json({name: getattr(record, name) for name in columns_of(record)})


def json_list(key: str, records: Iterable[Any]) -> None:
    stream = iter(records)
    first = list(islice(stream, 1))  # so that a failure to start prints nothing
    sys.stdout.write(f'{{"{key}": [')
    for count, record in enumerate(chain(first, stream)):
        sys.stdout.write(f"{',' if count else ''}\n{_json_row(record)}")
    print("\n]}" if first else "]}")


def live_json_list(key: str, pages: Iterator[Iterable[Any]]) -> None:
    """Each record is a whole line as soon as it comes. The object is closed however it ends."""
    records = chain(next(pages), chain.from_iterable(pages))
    print(f'{{"{key}": [')
    try:
        for count, record in enumerate(records):
            print(f"{',' if count else ''}{_json_row(record)}")
    finally:
        print("]}")


def csv_list(columns: Sequence[str], records: Iterable[Any]) -> None:
    import csv
    import io

    from treestore.backstage.text import protect

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    # Where the list separator is a semicolon, a spreadsheet would split an unquoted name at one.
    quoting = csv.writer(sys.stdout, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerow(columns)
    for record in records:
        values = [getattr(record, column) for column in columns]
        cells = [protect(value) if isinstance(value, str) else text(value) for value in values]
        (quoting if ";" in "".join(cells) else writer).writerow(cells)


@contextmanager
def progress(
    label: str, total: int | None = None, counted: bool = True
) -> Iterator[Callable[..., None]]:
    """A bar on a terminal's standard error. Call what it gives with (done) or (done, total)."""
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
        *columns, console=console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done, total=None: bar.update(task, completed=done, total=total)


@contextmanager
def replaying() -> Iterator[Callable[[int, int], None]]:
    """A bar that appears only once a replay proves to be long."""
    with ExitStack() as stack:
        bars: list[Callable[..., None]] = []

        def advance(done: int, total: int) -> None:
            if not bars and done < total:
                bars.append(stack.enter_context(progress("Replaying trades", total)))
            for bar in bars:
                bar(done, total)

        yield advance
