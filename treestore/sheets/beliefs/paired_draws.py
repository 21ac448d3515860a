"""Read a belief about two outcomes at once: an ensemble's draws, with a column for each axis."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, islice
from pathlib import Path
from typing import Any, BinaryIO

from treestore.errors import InvalidInput
from treestore.sheets.beliefs.forecast_filter import Row, Variety, is_aside, matching
from treestore.sheets.files.header import (
    Header,
    Layout,
    headings_of,
    ignoring,
    names_remarks,
    read_header,
    words_of,
)
from treestore.sheets.files.opening import open_table
from treestore.sheets.files.shifted_rows import ShiftCheck
from treestore.sheets.notation import Notation, number_readings
from treestore.sheets.totals import is_label
from treestore.sheets.values import Values
from treestore.units.grid import Kind
from treestore.units.messages import shown

_STATISTICS = {"mean", "average", "avg", "median", "sd", "std", "stdev", "min", "max", "spread"}
_WEIGHTS = {"weight", "weights", "probability", "prob", "count", "frequency", "quantile"}
_MEMBERS = {"member", "ensemble", "realization", "realisation", "number"}


def read_pairs(
    source: Path | BinaryIO,
    kind: Kind,
    notation: Notation,
    most: int,
    encoding: str | None,
    sheet: str | None,
    where: Sequence[tuple[str, str]],
) -> tuple[list[tuple[Any, ...]], list[str]]:
    """The draws, each in the order of the axes, and notes on how they were read."""
    axes, notes = dict(kind.axes), list[str]()
    layout = Layout(
        holds="paired draws",
        row="a draw",
        wanted=" and ".join(axes),
        columns={each: axis for axis in axes for each in headings_of(axis, axes[axis].unit)},
        forms=[tuple(sorted(axes, key=lambda axis: axes[axis].name == "numbers"))],
    )
    with open_table(source, layout, encoding, sheet, notes) as table:
        header = read_header(table.records, layout)
        numeric = [axis for axis in axes if not axes[axis].choices]
        sound = ShiftCheck(header, table.delimiter, numeric).sound_rows(table.records)
        rows = list(islice(matching(map(Row._make, sound), header, where), most + 1))
    _require_plain_draws(header, rows)
    if not 2 <= len(rows) <= most:
        raise InvalidInput(f"a file of paired draws has from 2 to {most:,} rows")
    values = Values(notation, table.delimiter, kind)
    readers = {header.positions[axis]: values.reader(its) for axis, its in axes.items()}
    for line, cells in rows:
        for at, reader in readers.items():
            values.observe(line, cells.get(at, ""), reader)
    pairs = [tuple(row.read(header, at, readers[at].read) for at in readers) for row in rows]
    picked = {column.casefold() for column, _ in where}
    ignored = [heading for heading in header.skipped.values() if heading.casefold() not in picked]
    return pairs, [*notes, *header.notes, *values.notes(), *ignoring(ignored)]


def _require_plain_draws(header: Header, rows: list[Row]) -> None:
    """The other columns must not show that some rows are no draws, or are another forecast's."""
    others, labels, counters = header.skipped, dict[int, str](), list[int]()
    for at, heading in others.items():
        words = words_of(heading)
        if words and _WEIGHTS.issuperset(words) and len({row.text(at) for row in rows}) > 1:
            raise InvalidInput(
                f"the column {shown(heading)} would not be applied, since each row counts as one "
                "draw; remove it, and repeat the rows that weigh more"
            )
        if is_aside(heading) or _MEMBERS.intersection(words):
            counters.append(at)
        else:
            labels[at] = heading
    remarks = [at for at, heading in others.items() if names_remarks(heading)]
    unlabelled = {*header.positions.values(), *remarks}
    for row in rows:
        for at, cell in row.cells.items():
            is_word = at not in unlabelled and isinstance(cell, str) and not cell[-1].isdigit()
            if is_word and _is_statistic(str(cell)) and rows[0].text(at) != cell:
                raise InvalidInput(
                    f"line {row.line} is labelled {shown(str(cell))}, and is no draw; remove it"
                )
    # A column of numbers may be a third thing that was drawn. It tells forecasts apart only if
    # the members come round again, or if its values come in blocks.
    members = [each for row in rows if any(each := tuple(map(row.text, counters)))]
    if len(set(members)) == len(members):
        labels = {at: heading for at, heading in labels.items() if not _is_drawn(at, rows)}
    variety = Variety(labels)
    for _ in variety.watch(rows):
        pass
    variety.require_one_forecast(is_sure=False)


def _is_statistic(text: str) -> bool:
    words = words_of(text)
    return is_label(text) or (0 < len(words) <= 2 and words[-1] in _STATISTICS)


def _is_drawn(at: int, rows: list[Row]) -> bool:
    texts = [text for row in rows if (text := row.text(at))]
    blocks = [len([*same]) for _, same in groupby(texts)]
    in_blocks = len(blocks) == len(set(texts)) and min(blocks, default=2) > 1
    return not in_blocks and _is_number(texts[0])


def _is_number(text: str) -> bool:
    try:
        return bool(number_readings(text))
    except InvalidInput:
        return False
