"""Open the questions of a sheet: one on each row, or a series."""

from __future__ import annotations

from contextlib import suppress
from datetime import date, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from treestore.errors import InvalidInput
from treestore.outcomes import KINDS, Choices, Outcomes, grid_of
from treestore.priors import Prior
from treestore.sheets.cells import Cell, Unreadable, as_name, as_undamaged_name
from treestore.sheets.files.header import Layout, by_heading
from treestore.sheets.files.opening import SheetFile
from treestore.sheets.notation import date_readings
from treestore.sheets.times import has_zone, no_zone, place_of
from treestore.sheets.values import Values
from treestore.store import Store
from treestore.team.batches import series
from treestore.team.batches.asking import MOST_MARKETS, Asking
from treestore.team.batches.sheet_rows import TIMES, Reading, Row, Sheet
from treestore.team.permissions import Rights
from treestore.team.questions.opening import Drafter
from treestore.team.questions.question import Question
from treestore.team.results import Asked, Batch
from treestore.text import TypedShape, TypedValues, guess_kind
from treestore.units.grid import Kind
from treestore.units.messages import shown
from treestore.units.names import clean_unit, plain_name
from treestore.units.numbers import plain

_POINTS = "from", "to", "tick", "likely_low", "likely_high", "plan"
_AMOUNTS = "max_stake", "budget", "times"
_TIMES, _DAYS = ("opens_at", "closes_at"), ("period", "first")
_OF_A_RANGE = *_POINTS, "unit", "open_low", "open_high"
_FLAGS = "judge_trades", "anonymous", "rule_out_past"
_HEADINGS = dict.fromkeys(
    [*_OF_A_RANGE, *_AMOUNTS, *_DAYS, *_FLAGS, "prior", "series", "every"], ""
)
_HEADINGS |= {
    "title": "question",
    "name": "market",
    "from": "low min lowest",
    "to": "high max highest",
    "tick": "step",
    "choices": "options answers",
    "opens_at": "opens open opening opening_time",
    "closes_at": "closes close closing closing_time deadline",
    "zone": "time_zone",
    "tags": "tag",
    "details": "description",
    "group": "groups",
    "judge": "",
}
_QUESTIONS = Layout(
    holds="questions",
    row="a question",
    wanted="title or name, and either from and to, or choices",
    columns=by_heading(_HEADINGS),
    forms=[
        (called, *on)
        for on in (("from", "to"), ("choices",))
        for called in ("title", "name", "series")
    ],
)
_YES = dict.fromkeys(["yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai"], True)
_WORDS = _YES | dict.fromkeys(["no", "n", "false", "0", "nein", "falsch", "non", "faux"], False)


def import_questions(
    store: Store, by: Rights, file: SheetFile, how: Reading, dry_run: object, terms: dict[str, Any]
) -> Batch[Asked]:
    sheet = Sheet(file, _QUESTIONS, how, (*_POINTS, *_AMOUNTS), MOST_MARKETS)
    asking, readers = Asking(Drafter(store, by, terms), sheet.faults), []
    for row in sheet.rows:
        with sheet.faults.at(row.where):
            readers.append(_RowReader(row, sheet.values))
    asking.notes += sheet.notes()
    for reader in readers:
        with sheet.faults.at(reader.row.where):
            reader.add_to(asking)
    return asking.finish(dry_run)


class _RowReader:
    """Making one shows its values to the sheet, which must see them all before it reads any."""

    def __init__(self, row: Row, values: Values) -> None:
        self.row, self._values, cells = row, values, row.cells
        places = (place_of(cell) for c in _TIMES if isinstance(cell := cells.get(c), str))
        place = None if "zone" in cells else next(filter(None, places), None)
        self._zone = ZoneInfo(place) if place else row.zone()
        self._choices = row.read("choices", lambda cell: Choices(_parts(cell)))
        if self._choices and (extra := [each for each in _OF_A_RANGE if self._says(each)]):
            raise InvalidInput(f"it has choices, so it can have no {extra[0]}; clear one of them")
        if not self._choices and not {"from", "to"} <= cells.keys():
            raise InvalidInput("it needs both from and to, or else choices")
        unit = row.read("unit", lambda cell: clean_unit(as_name(cell))) or ""
        self._kind = grid_of(self._choices).kind if self._choices else Kind(_kind_of(row), unit)
        self._points = values.reader(self._kind, self._zone)
        self._times, self._days = values.reader(TIMES, self._zone), values.reader(Kind("dates"))
        self._shape = row.read("prior", lambda cell: TypedShape(as_name(cell), "prior"))
        for columns, reader in (
            (_POINTS, self._points),
            (_AMOUNTS, None),
            (_TIMES, self._times),
            (_DAYS, self._days),
        ):
            for column in cells.keys() & columns:
                values.observe(row.line, cells[column], reader)
        if self._shape:
            for texts, reader in (self._shape.points, self._points), (self._shape.numbers, None):
                for _, text in texts:
                    values.observe(row.line, text or "", reader)

    def add_to(self, asking: Asking) -> None:
        row, question = self.row, self._question()
        every, first = row.name("every"), row.read("first", self._days.read)
        times, period = row.read("times", self._values.number), row.read("period", self._days.read)
        if (every, first, times) != (None, None, None):
            if every is None or first is None or times is None or period:
                raise InvalidInput("a row that repeats has every, first and times, and no period")
            count = int(times) if times == int(times) else times
            series.add_periods(
                asking, row.where, question, every.lower().removesuffix("ly"), first, count
            )
        elif question.series and isinstance(period, date):
            asking.add(row.where, series.of_period(question, question.series, period))
        elif question.series or period:
            raise InvalidInput("a period of a series has both series and period; fill in the other")
        else:
            asking.add(row.where, question)

    def _question(self) -> Question:
        row, outcomes = self.row, self._choices or self._range()
        if not row.cells.keys() & {"title", "name", "series"}:
            raise InvalidInput("it needs a title or a name")
        return Question(
            title=row.name("title") or "",
            outcomes=outcomes,
            details=row.read("details", as_undamaged_name) or "",
            prior=self._prior(outcomes),
            tags=row.read("tags", _parts) or (),
            zone=self._zone.key if self._zone else "UTC",
            opens_at=row.read("opens_at", lambda cell: self._time(cell, days_on=0)),
            closes_at=row.read("closes_at", lambda cell: self._time(cell, days_on=1)),
            plan=row.read("plan", self._points.read),
            **self._given(),
        )

    def _given(self) -> dict[str, Any]:
        row = self.row
        return {
            **{each: row.name(each) for each in ("name", "series", "group", "judge")},
            **{each: row.read(each, self._values.number) for each in ("max_stake", "budget")},
            **{each: self._says(each) for each in _FLAGS},
        }

    def _says(self, column: str) -> bool:
        if column in (*_FLAGS, "open_low", "open_high"):
            return bool(self.row.read(column, _flag))
        return column in self.row.cells

    def _range(self) -> Outcomes[Any]:
        row, kind = self.row, self._kind
        given: dict[str, Any] = {each: self._says(each) for each in ("open_low", "open_high")}
        if kind.name != "numbers" and kind.unit:
            raise InvalidInput(f"a question on {kind.name} has no unit; clear it")
        if "tick" in row.cells:
            if kind.name == "dates":
                raise InvalidInput("a question on dates has one tick a day; clear its tick")
            is_number = kind.name == "numbers"
            given["tick"] = row.read("tick", self._points.read if is_number else self._duration)
        given |= {"unit": kind.unit} if kind.unit else {}
        ends = (row.read(each, self._points.read) for each in ("from", "to"))
        outcomes: Outcomes[Any] = KINDS[kind.name](*ends, **given)
        return outcomes

    def _duration(self, cell: Cell) -> object:
        return self._points.size(as_name(cell))

    def _prior(self, outcomes: Outcomes[Any]) -> Prior | None:
        low, high = (
            self.row.read(each, self._points.read) for each in ("likely_low", "likely_high")
        )
        if (low is None) != (high is None) or (low is not None and self._shape):
            raise InvalidInput("give both likely_low and likely_high, or else a prior")
        if low is not None:
            return Prior.quantiles({"0.1": low, "0.9": high}, "thin")
        if not (shape := self._shape):
            return None
        rows = shape.rows(TypedValues._in_sheet(self._values, self._points), outcomes)
        return shape.prior(shape.shape, rows, "prior")

    def _time(self, cell: Cell, days_on: int) -> Any:
        """A day alone opens as it starts, and closes as it ends. So does a midnight with no zone,
        which is how a workbook and most programs write a day."""
        day: Cell | None = cell if isinstance(cell, date) else None
        if isinstance(cell, str) and not has_zone(cell):
            with suppress(InvalidInput):
                date_readings(cell)
                day = cell
        if day is None:
            return self._times.read(cell)
        if not self._zone:
            raise no_zone(str(cell))
        found: Any = self._days.read(day)
        return self._times.read(min(found, date.max - timedelta(days=1)) + timedelta(days=days_on))


def _kind_of(row: Row) -> str:
    low, high, tick = (
        None if cell is None else str(cell.moment) if isinstance(cell, Unreadable) else plain(cell)
        for cell in map(row.cells.get, ("from", "to", "tick"))
    )
    kind = guess_kind(low or "", high or "", tick)[0]
    return "times" if kind == "dates" and tick and not tick.isdigit() else kind


def _parts(cell: Cell) -> list[str]:
    text = as_undamaged_name(cell)
    parts = text.splitlines() if "\n" in text else TypedValues.parts(text)
    return [plain_name(each) for each in parts if each.strip()]


def _flag(cell: Cell) -> bool:
    if isinstance(cell, Unreadable) and cell.flag is not None:
        return cell.flag
    if (word := as_name(cell).lower()) not in _WORDS:
        raise InvalidInput(f"must be yes or no, not {shown(word)}")
    return _WORDS[word]
