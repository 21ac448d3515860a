"""An import from start to end: open the file, check all of it, and trade it."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO, Literal, TypeAlias, cast

from treestore.errors import InvalidInput, TreestoreError
from treestore.operations.importing.applying import apply
from treestore.operations.importing.checking import check
from treestore.operations.stored import StoredMarket
from treestore.records import Imported, Progress, Watcher
from treestore.sheets.notation import Notation
from treestore.sheets.orders.order_sheet import open_orders
from treestore.units.messages import printable, shown
from treestore.units.numbers import flag

Source: TypeAlias = str | os.PathLike[str] | BinaryIO


@dataclass(frozen=True, kw_only=True)
class Options:
    dry_run: bool = False
    again: bool = False
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name in "dry_run", "again":
            object.__setattr__(self, name, flag(getattr(self, name), name))
        for name in "encoding", "sheet":
            if not isinstance(value := getattr(self, name), str | None):
                raise InvalidInput(f"{name} must be a name, not {shown(value)}")


def import_orders(
    market: StoredMarket,
    source: Source,
    options: Options,
    progress: Watcher,
    trader_for: Callable[[str], str] = str,
) -> Imported:
    """A refusal lists the file's faults, and carries the notes. `trader_for` has the last word
    on whom a name stands for."""
    notes, latest = list[str](), Progress("reading", 0)

    def advance(now: Progress) -> None:
        nonlocal latest
        progress(latest := now)

    def note(line: str) -> None:
        notes.append(printable(line))
        progress(replace(latest, note=notes[-1]))

    reading = open_orders(
        _readable(source),
        kind=market.definition.grid.kind,
        notation=Notation(options.decimal, options.date_order),
        encoding=options.encoding,
        sheet=options.sheet,
    )
    advance(latest)
    try:
        with reading as sheet, TemporaryFile() as scratch:
            for line in sheet.notes:
                note(line)
            checked = check(market, sheet, scratch, options.again, note)
            as_spelled = checked.trader
            checked = replace(checked, trader=lambda name: trader_for(as_spelled(name)))
            done = apply(
                market,
                checked,
                sheet.stated_costs,
                dry_run=options.dry_run,
                again=options.again,
                progress=lambda done: advance(Progress("trading", done, checked.orders)),
            )
            for line in done.notes:
                note(line)
    except TreestoreError as refusal:
        for line in notes:
            refusal.add_note(line)
        raise
    return replace(done, notes=tuple(notes))


def _readable(source: object) -> Path | BinaryIO:
    if isinstance(source, str | os.PathLike):
        if "\0" in (path := os.fsdecode(source)):
            raise InvalidInput(f"cannot read {shown(path)}: a path cannot hold a NUL character")
        return Path(path)
    if not hasattr(source, "read"):
        raise InvalidInput(f"import_orders takes a path or an open file, not {shown(source)}")
    return cast("BinaryIO", source)
