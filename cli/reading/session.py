"""One run of a command."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import click

from treestore.concurrency.per_process import PerProcess
from treestore.errors import NotFound
from treestore.units.names import caseless

from ..printing import layout, output

if TYPE_CHECKING:
    from datetime import datetime
    from decimal import Decimal

    from treestore import Market, Store
    from treestore.operations.directory import Directory
    from treestore.operations.stored import Shared, StoredMarket
    from treestore.storage.managed.database import ManagedDatabase
    from treestore.units.grid import Kind

    from .values import Typed, TypedValues

R = TypeVar("R")


class Session:
    """Its connection, made when first needed, and the way its values are read and written."""

    def __init__(self, url: str | None) -> None:
        self.url = url if url is not None else os.environ.get("TREESTORE_URL") or None
        self.styles: dict[str, Any] = {}
        self.json = False
        self.names: dict[str, str] = {}  # of the members whom it has named, by their ids
        self.failed = False  # exit with 1, though the command had a result to print

    @cached_property
    def db(self) -> ManagedDatabase:
        from treestore.store import open_database

        return open_database(self.url)

    @cached_property
    def shared(self) -> PerProcess[Shared]:
        from treestore.operations.stored import Shared

        return PerProcess(Shared)

    @property
    def store(self) -> Store:
        from treestore import Store

        return Store(self.db, self.shared)

    def close(self) -> None:
        if "db" in vars(self):
            self.db.close()

    def market_names(self) -> list[str]:
        from treestore.storage.tables import markets

        return self.db.ask(markets.names())

    def market(self, name: str) -> Market:
        from treestore import Market

        return Market(self.stored(name))

    def stored(self, name: str) -> StoredMarket:
        """A market as the charts and the operations take it."""
        from treestore.operations import catalogue
        from treestore.operations.stored import StoredMarket

        try:
            row = catalogue.find(self.db, self.shared, catalogue.read_name(name))
        except NotFound:
            from difflib import get_close_matches

            names = {known.casefold(): known for known in self.market_names()}
            close = get_close_matches(name.casefold(), names, n=1)
            hint = f"did you mean {names[close[0]]!r}?" if close else "see `treestore list`"
            raise NotFound(f"there is no market {name!r}; {hint}") from None
        return StoredMarket.of(self.db, self.shared, row)

    @cached_property
    def directory(self) -> Directory:
        from treestore.operations.directory import Directory

        return Directory(self.db)

    def trader(self, typed: str, by_account: bool = False) -> str:
        """The id that was typed, or that of the member who goes by that name."""
        trader = (self.directory.account if by_account else self.directory.trader)(typed).strip()
        if (name := self.directory.name(trader)) != trader:
            self.names[trader] = name
            if trader != typed.strip() and caseless(name) != caseless(typed.strip()):
                output.note(f"{typed.strip()} is now called {name}.")
        return trader

    def only_trader(self, typed: str | None) -> str | None:
        """For a listing, which may be of everyone."""
        return None if typed is None else self.trader(typed)

    def name(self, trader: str) -> str:
        """For people."""
        return self.directory.name(trader)

    def named(self, form: str, records: Iterable[R]) -> Iterator[R]:
        """For a table, with members' names in place of their ids. Programs get the ids."""
        for record in records:
            row: Any = record
            yield replace(row, trader=self.name(row.trader)) if form == "table" else record

    def cancel_orders(self, trader: str) -> None:
        """Of a member who has been removed."""
        from treestore.operations.writing import cancelling

        if count := cancelling.of_trader(self.db, self.shared, trader):
            output.note(f"Cancelled {output.plural(count, 'open order')}.")

    def values(
        self, numbers: Typed = (), points: Typed = (), times: Typed = (), kind: Kind | None = None
    ) -> TypedValues:
        from treestore.sheets.notation import Notation
        from treestore.units.grid import Kind

        from .values import TypedValues

        return TypedValues(Notation(**self.styles), numbers, points, times, kind or Kind("numbers"))

    def number(self, text: str, what: str) -> Decimal:
        """A command's only value."""
        return self.values([(what, text)]).number(text, what)

    def seq_or_time(self, text: str, what: str) -> int | datetime:
        if re.fullmatch(r"-?[0-9]{1,30}", text.strip()):
            return int(text)
        time = self.values(times=[(what, text)]).time(text, what)
        assert time is not None
        return time

    def form(self, csv: bool) -> str:
        """Of a listing."""
        if csv and self.json:
            raise click.UsageError("Give --csv or --json, not both.")
        return "json" if self.json else "csv" if csv else "table"

    def result(self, data: Mapping[str, Any], line: str) -> None:
        print(output.to_json(data) if self.json else layout.wrap(line, layout.columns(sys.stdout)))
