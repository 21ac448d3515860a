"""A market's events, as the records that callers get."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from treestore.errors import InvalidInput
from treestore.operations.stored import StoredMarket
from treestore.records import Event
from treestore.storage.tables import events
from treestore.storage.tables.events import EventRow
from treestore.units.grid import Grid
from treestore.units.money import from_micro
from treestore.units.numbers import read_seq, whole

_EDITABLE = "name", "title", "details", "tags", "closes_at"


def log(market: StoredMarket, after: object) -> Iterator[Event]:
    rows = events.log(market.db, market.row, read_seq(after))
    return (as_event(market.definition.grid, row) for row in rows)


def settlement_of(market: StoredMarket, event: object) -> int:
    number = whole(event, "event", 1, 2**31 - 2)
    found = market.db.ask(events.span(market.row, number, 1))
    if not found or found[0].settlement is None:
        fault = f"is a {found[0].kind}" if found else "has not happened"
        raise InvalidInput(
            f"event {number} of market {market.row.name!r} {fault}; "
            "give the number of a resolve, a void or an unresolve"
        )
    return found[0].settlement


def as_event(grid: Grid, row: EventRow) -> Event:
    stored, details = row.details, dict[str, Any]()
    if "before" in stored:
        details |= {**_settings(stored), "before": _settings(stored["before"])}
    if row.kind == "deepen":
        details |= {"factor": stored["factor"], "depth": stored["depth"]}
        details["max_loss"] = from_micro(stored["max_loss_micro"])
    if row.kind == "resolve":
        details |= {"outcome": row.outcome and grid.stored_outcome(row.outcome), "as_of": row.as_of}
    if "low" in stored:
        details["low"], details["high"] = grid.span(stored["low"], stored["high"])
    if row.settlement is not None:
        details["paid_out"] = from_micro(row.paid_out_micro)
    return Event(row.number, row.at, row.trades, row.kind, details)


def _settings(stored: dict[str, Any]) -> dict[str, Any]:
    def read(field: str, value: Any) -> Any:
        if field == "closes_at":
            return value and datetime.fromisoformat(value)
        return tuple(value) if field == "tags" else value

    return {field: read(field, stored[field]) for field in _EDITABLE if field in stored}
