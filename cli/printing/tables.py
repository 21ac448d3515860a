"""Records, streamed as a table, JSON or CSV."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, TypeAlias

from treestore import Joint, Outcomes

from . import layout, progress
from .output import cell, columns_of, console, fields, to_json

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
    "choice",
    "details",
    "outcomes",
    "claim",
    "service",
    "error",
    "series",
    "group",
    "forecast",
}
_ROWS_PER_REPORT = 1000
Brief: TypeAlias = Mapping[str, Callable[[Any], str]]  # columns that fit a terminal


class InWords(dict[str, Callable[[Any], str]]):
    """Brief columns that a pipe gets too, since the fields would mean little to a person."""


def brief_for(outcomes: Outcomes, columns: Brief) -> Brief:
    """A joint market's records are in cells."""
    return InWords(columns) if isinstance(outcomes, Joint) else columns


def listing(
    form: str, key: str, kind: Any, records: Iterable[Any], brief: Brief | None = None
) -> None:
    """As a table, JSON or CSV. A terminal gets the `brief` columns, and all else every field."""
    if not sys.stdout.isatty():
        records = _with_progress(records, key)
    if form == "json":
        json_list(key, records)
    elif form == "csv":
        csv_list(columns_of(kind), records)
    else:
        headings, row = _columns(kind, brief)
        table(headings, map(row, records))


def live_listing(
    form: str, key: str, kind: Any, so_far: Iterable[Any], coming: Iterable[Any], brief: Brief
) -> None:
    """Each of the records that are `coming` is printed as soon as it comes."""

    def flushed() -> Iterator[list[Any]]:
        rest = iter(so_far)
        yield list(islice(rest, _ROWS_PER_PAGE))  # maybe none, for the headings
        yield from iter(lambda: list(islice(rest, _ROWS_PER_PAGE)), [])
        sys.stdout.flush()
        for record in coming:
            yield [record]
            sys.stdout.flush()

    if form == "json":
        live_json_list(key, flushed())
    elif form == "csv":
        csv_list(columns_of(kind), chain.from_iterable(flushed()))
    else:
        headings, row = _columns(kind, brief)
        paged_table(headings, ([*map(row, page)] for page in flushed()))


def _columns(kind: Any, brief: Brief | None) -> tuple[list[str], Callable[[Any], list[str]]]:
    if brief and (sys.stdout.isatty() or isinstance(brief, InWords)):
        return list(brief), lambda record: [each(record) for each in brief.values()]
    columns = columns_of(kind)
    return columns, lambda record: [cell(record, name) for name in columns]


def _with_progress(records: Iterable[Any], key: str) -> Iterator[Any]:
    """A bar only for a long export to a file: one in a pipeline would draw over the reader."""
    stream = iter(records)
    yield from islice(stream, _ROWS_PER_REPORT)
    if not sys.stdout.seekable():
        yield from stream
        return
    with progress.bar(f"Writing {key}") as advance:
        for count, record in enumerate(stream, _ROWS_PER_REPORT + 1):
            if count % _ROWS_PER_REPORT == 0:
                advance(count)
            yield record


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
    data = record if isinstance(record, dict) else fields(record)
    return to_json({name: value for name, value in data.items() if name != "repeated"})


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
    from treestore.text import csv_line

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(csv_line(columns))
    for record in records:
        values = ((getattr(record, column), column) for column in columns)
        sys.stdout.write(csv_line(cell(record, name) if v is None else v for v, name in values))
