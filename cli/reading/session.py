"""One run of a command."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import click

from treestore.concurrency.per_process import PerProcess
from treestore.errors import NotFound

from ..printing import layout, output
from ..printing.markets import grid_for

if TYPE_CHECKING:
    from decimal import Decimal

    from treestore import Market, Store
    from treestore.operations.stored import Shared, StoredMarket
    from treestore.storage.managed.database import ManagedDatabase

    from .values import Typed, Values


class Session:
    """Its connection, made when first needed, and the way its values are read and written."""

    def __init__(self, url: str | None) -> None:
        self.url = url if url is not None else os.environ.get("TREESTORE_URL") or None
        self.styles: dict[str, Any] = {}
        self.json = False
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

    def values(
        self, numbers: Typed = (), points: Typed = (), times: Typed = (), kind: str = "numbers"
    ) -> Values:
        from treestore.sheets.notation import Notation

        from .values import Values

        return Values(Notation(**self.styles), numbers, points, times, kind)

    def number(self, text: str, what: str) -> Decimal:
        """A command's only value."""
        return self.values([(what, text)]).number(text, what)

    def interval(
        self, market: Market, low: str, high: str, typed: Mapping[str, str | None]
    ) -> tuple[tuple[Any, Any], dict[str, Any]]:
        """The interval, and the order's other numbers by their keywords in the library."""
        names = {
            key: "SHARES" if key == "shares" else f"--{key}".replace("_", "-") for key in typed
        }
        numbers, points = (
            [(names[key], typed[key]) for key in typed],
            [("LOW", low), ("HIGH", high)],
        )
        values = self.values(numbers, points, kind=grid_for(market).kind)
        words = {"min": market.outcomes.low, "max": market.outcomes.high}

        def end(text: str, what: str) -> Any:
            word = text.strip().lower()
            return words[word] if word in words else values.point(text, what)

        terms = {key: values.optional(text, names[key]) for key, text in typed.items()}
        return (end(low, "LOW"), end(high, "HIGH")), terms

    def form(self, csv: bool) -> str:
        """Of a listing."""
        if csv and self.json:
            raise click.UsageError("Give --csv or --json, not both.")
        return "json" if self.json else "csv" if csv else "table"

    def result(self, data: Mapping[str, Any], line: str) -> None:
        print(output.to_json(data) if self.json else layout.wrap(line, layout.columns(sys.stdout)))
