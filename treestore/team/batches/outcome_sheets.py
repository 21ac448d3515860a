"""Resolve the markets of a sheet, which may be the table of forecasts, filled in."""

from __future__ import annotations

import re
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from treestore.errors import InvalidInput, NotFound
from treestore.outcomes import Joint, grid_of
from treestore.sheets.cells import Cell, as_name
from treestore.sheets.files.header import Layout, by_heading
from treestore.sheets.files.opening import SheetFile
from treestore.sheets.values import OutcomeReader, Values
from treestore.store import Store
from treestore.team import words
from treestore.team.batches.resolving import MOST_NAMED, Resolving
from treestore.team.batches.sheet_rows import TIMES, Reading, Row, Sheet
from treestore.team.permissions import Rights
from treestore.team.results import Batch, Resolved, TeamMarket
from treestore.units.grid import Kind
from treestore.units.messages import shown
from treestore.units.points import beyond

_HEADINGS = {"market": "name", "outcome": "actual result", "zone": "time_zone"}
_OUTCOMES = Layout(
    holds="outcomes",
    row="an outcome",
    wanted="market and outcome, or series, period and outcome",
    columns=by_heading(_HEADINGS | dict.fromkeys(["series", "period", "axis", "as_of"], "")),
    forms=[("market", "outcome"), ("series", "period", "outcome")],
)
_DAYS = Kind("dates")


class _Line(NamedTuple):
    row: Row
    market: TeamMarket
    axis: str | None
    kind: Kind
    reader: OutcomeReader


def import_outcomes(
    store: Store, by: Rights, file: SheetFile, how: Reading, dry_run: object
) -> Batch[Resolved]:
    sheet = Sheet(file, _OUTCOMES, how, ["outcome"], MOST_NAMED)
    rows, values = [row for row in sheet.rows if "outcome" in row.cells], sheet.values
    resolving = Resolving(
        store, by, _names(rows, "market"), _names(rows, "series"), None, sheet.faults
    )
    for row in sheet.rows:
        values.observe(row.line, row.cells.get("period", ""), values.reader(_DAYS))
        values.observe(row.line, row.cells.get("as_of", ""), values.times)
    by_market: dict[int, list[_Line]] = {}
    for row in rows:
        with sheet.faults.at(row.where):
            line = _line(row, _market(row, resolving, values), values)
            by_market.setdefault(line.market.id, []).append(line)
    for lines in by_market.values():
        _add(resolving, lines, values)
    resolving.notes += sheet.notes()
    if empty := len(sheet.rows) - len(rows):
        resolving.notes.append(f"Skipped {words.count(empty, 'row')} with no outcome.")
    if not rows:
        sheet.faults.refuse()
        raise InvalidInput("no row has an outcome; fill in those that are known")
    return resolving.finish(dry_run)


def _names(rows: list[Row], column: str) -> set[str]:
    """Both plain and as they stand, since a market's own may have odd spaces."""
    found = set[str]()
    for row in rows:
        with suppress(InvalidInput):  # which its own row will say
            found.update(filter(None, [row.name(column), row.read(column, as_name)]))
    return found


def _market(row: Row, resolving: Resolving, values: Values) -> TeamMarket:
    if name := row.name("market"):
        return resolving.by_name.get(as_name(row.cells["market"])) or resolving.named(name)
    series, period = row.name("series"), row.read("period", values.reader(_DAYS).read)
    if not (series and period):
        raise InvalidInput("it has an outcome, and needs a market, or a series and a period")
    found = resolving.by_period.get((series, period), [])
    if len(found) != 1:
        fault = "several markets; name one" if found else "no market; check both"
        raise NotFound(f"the period {period} of {shown(series)} has {fault}")
    return found[0]


def _line(row: Row, market: TeamMarket, values: Values) -> _Line:
    outcomes, axis = market.outcomes, row.name("axis")
    if axis and not isinstance(outcomes, Joint):
        raise InvalidInput(f"market {market.name!r} has only one axis; clear that cell")
    kind = grid_of(outcomes.axis(axis) if axis and isinstance(outcomes, Joint) else outcomes).kind
    reader = values.reader(kind, row.zone())
    values.observe(row.line, row.cells["outcome"], reader)
    return _Line(row, market, axis, kind, reader)


def _add(resolving: Resolving, lines: list[_Line], values: Values) -> None:
    """A joint market may have a row for each axis."""
    read, first = dict[str | None, Any](), lines[0]
    for line in lines:
        with resolving.faults.at(line.row.where):
            if line.axis in read or (read and None in (line.axis, *read)):
                raise InvalidInput(f"{first.row.where} is of {line.market.name!r} too; remove one")
            read[line.axis] = line.row.read("outcome", partial(_outcome, line))
    if len(read) == len(lines):
        with resolving.faults.at(first.row.where):
            cut_offs = {each.row.read("as_of", partial(_as_of, each.row, values)) for each in lines}
            if len(cut_offs := cut_offs - {None}) > 1:
                raise InvalidInput("its two rows differ in as_of; give one")
            resolving.add(
                first.row.where, first.market, read.get(None, read), next(iter(cut_offs), None)
            )


def _outcome(line: _Line, cell: Cell) -> object:
    if isinstance(cell, str) and line.kind.name in ("numbers", "dates", "times"):
        is_never = cell.lower() == "never" and line.kind.name != "numbers"
        if word := "above" if is_never else beyond(cell):
            return word
    return line.reader.read(cell)


def _as_of(row: Row, values: Values, cell: Cell) -> Any:
    if isinstance(cell, Decimal | str) and re.fullmatch("[0-9]{1,18}", str(cell)):
        return int(cell)
    return values.reader(TIMES, row.zone()).read(cell)
