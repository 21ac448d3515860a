"""The long tables of forecasting hubs, in which a row's type says what its cells mean."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from treestore.errors import InvalidInput
from treestore.sheets.beliefs.forecast_filter import Row
from treestore.sheets.files.header import Header
from treestore.units.messages import shown

ID = "output_type_id"
_POINT_TYPES = "mean", "median", "mode", "point"
# For each type, what the id is, and what the value is.
_MEANINGS = {
    "quantile": ("quantile", "value"),
    "cdf": ("value", "cdf"),
    "pmf": ("value", "pmf"),
    "sample": ("draw", "sample"),
}
# A form has the outcome first. For the other types, that is the id and then the value.
_FORMS = {"quantile": ("value", "quantile"), "sample": ("sample",)}


def without_points(rows: Iterable[Row], header: Header, notes: list[str]) -> Iterator[Row]:
    """A hub gives a mean or a median beside each distribution."""
    at, skipped, kept = header.positions.get("type", -1), set[str](), False
    levels = [header.positions[name] for name in header.form if name in ("quantile", "low")]
    for row in rows:
        has_level = any(row.text(place).upper() not in ("", "NA") for place in levels)
        if (kind := row.text(at).casefold()) in _POINT_TYPES and not has_level:
            skipped.add(kind)
        else:
            kept = True
            yield row
    if kinds := " and ".join(sorted(skipped)):
        if not kept:
            raise InvalidInput(
                f"those rows give only a {kinds}, which does not say how sure it is; "
                "a belief needs quantiles, a cdf, a pmf, bins or samples"
            )
        notes.append(f"Skipped the rows of type {kinds}.")


def is_hub(header: Header, row: Row) -> bool:
    """Then each of its other columns says which forecast a row is of."""
    return row.text(header.positions.get("type", -1)).casefold() in (*_MEANINGS, "bin")


def as_typed(header: Header, row: Row, on_choices: bool) -> Header:
    """The header, with the columns that its id and its value are in rows like this one."""
    if ID not in header.form:
        return header
    kind = "pmf" if on_choices else "quantile"
    if "type" in header.positions and row.cells:
        kind = row.text(header.positions["type"]).casefold()
    if kind not in (known := ["pmf"] if on_choices else _MEANINGS):
        raise InvalidInput(
            f"line {row.line} is of type {shown(kind)}, and this market takes {', '.join(known)}"
        )
    of_id, of_value = ("choice", "weight") if on_choices else _MEANINGS[kind]
    positions = {of_id: header.positions[ID], of_value: header.positions["value"]}
    return replace(header, form=_FORMS.get(kind, (of_id, of_value)), positions=positions)
