"""Write CSV that is safe in a spreadsheet."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from treestore.records import Forecast
from treestore.sheets.cells import protect
from treestore.units.numbers import plain


def csv_line(values: Iterable[object]) -> str:
    """One row of a CSV file, whose text a spreadsheet leaves as text. None is an empty cell."""
    cells = [
        "" if each is None else protect(str(each)) if isinstance(each, str | dict) else plain(each)
        for each in values
    ]
    # Where the list separator is a semicolon, a spreadsheet would split an unquoted name at one.
    quoting: Any = csv.QUOTE_ALL if ";" in "".join(cells) else csv.QUOTE_MINIMAL
    csv.writer(line := io.StringIO(), lineterminator="\n", quoting=quoting).writerow(cells)
    return line.getvalue()


def forecasts_csv(forecasts: Iterable[Forecast]) -> bytes:
    """In UTF-8. Unless that is all ASCII, it starts with the mark by which Excel knows it."""
    columns = [field.name for field in fields(Forecast)]
    rows = ([getattr(each, column) for column in columns] for each in forecasts)
    text = "".join(map(csv_line, [columns, *rows]))
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
