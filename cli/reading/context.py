"""One run of a command."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from difflib import get_close_matches
from functools import cached_property
from types import SimpleNamespace as Row
from typing import TYPE_CHECKING, Any

import click

from treestore import InvalidInput, NotFound

from ..printing import layout, output, tables

if TYPE_CHECKING:
    from treestore import Market, Store
    from treestore.team import Team
    from treestore.text import TypedValues


class CliContext:
    """Its connection, made when first needed, and the way its values are read and written."""

    def __init__(self, url: str | None) -> None:
        self.url = url if url is not None else os.environ.get("TREESTORE_URL") or None
        self.styles: dict[str, Any] = {}
        self.view: dict[str, str] = {}  # --on, --given and --within, as typed
        self.json = self.csv = self.yes = False
        self.names: dict[str, str] = {}  # of the members whom it has named, by their ids
        self.failed = False  # exit with 1, though the command had a result to print

    @cached_property
    def store(self) -> Store:
        from treestore import connect

        return connect(self.url)

    @cached_property
    def team(self) -> Team:
        from treestore.team import Team

        return Team(self.store)

    def close(self) -> None:
        if "store" in vars(self):
            self.store.close()

    def market_names(self) -> list[str]:
        return [market.name for market, _ in self.store.overview(count_traders=False)]

    def market(self, name: str) -> Market:
        try:
            return self.store.market(name)
        except NotFound:
            names = {known.casefold(): known for known in self.market_names()}
            close = get_close_matches(name.casefold(), names, n=1)
            hint = f"did you mean {names[close[0]]!r}?" if close else "see `treestore list`"
            raise NotFound(f"there is no market {name!r}; {hint}") from None

    @cached_property
    def members(self) -> dict[str, str | None]:
        """Their names, by their ids."""
        return {member.trader: member.name for member in self.team.members()}

    def trader(self, typed: str, by_account: bool = False) -> str:
        """The id that was typed, or that of the member who goes by that name."""
        from treestore.text import plain_name

        trader, typed = self.team.trader(typed, by_account=by_account), typed.strip()
        if (name := self.name(trader)) != trader:
            self.names[trader] = name
            if trader != typed and plain_name(name).casefold() != plain_name(typed).casefold():
                output.note(f"{typed} is now called {name}.")
        return trader

    def only_trader(self, typed: str | None) -> str | None:
        """For a listing, which may be of everyone."""
        return None if typed is None else self.trader(typed)

    def name(self, trader: str) -> str:
        """For people."""
        return self.members.get(trader) or trader

    def values(
        self, numbers: Any = (), points: Any = (), times: Any = (), **on: Any
    ) -> TypedValues:
        from treestore.text import TypedValues

        values = TypedValues(numbers, points, times, **on, **self.styles)
        for line in values.notes:
            output.note(line)
        return values

    def time(self, text: str | None, what: str) -> datetime | None:
        """A command's only time."""
        return None if text is None else self.values(times=[(what, text)]).time(text, what)

    def point(self, text: str, what: str, on: object) -> Any:
        """A command's only outcome."""
        return self.values(points=[(what, text)], on=on).point(text, what)

    def day(self, text: str, what: str) -> date:
        day: date = self.point(text, what, "dates")
        return day

    def number(self, text: str, what: str) -> Decimal:
        """A command's only value."""
        return self.values([(what, text)]).number(text, what)

    def seq_or_time(self, text: str, what: str) -> int | datetime:
        if re.fullmatch(r"-?[0-9]{1,30}", text.strip()):
            return int(text)
        return self.values(times=[(what, text)]).time(text, what)

    @property
    def can_ask(self) -> bool:
        return bool(sys.stdin and sys.stdin.isatty())

    def confirm(self, question: str = "Go ahead?") -> None:
        if self.yes:
            return
        if not self.can_ask:
            raise InvalidInput("there is no terminal to ask on, so nothing was done; give --yes")
        click.confirm(question, abort=True, err=True)

    @property
    def form(self) -> str:
        """Of a listing."""
        if self.csv and self.json:
            raise click.UsageError("Give --csv or --json, not both.")
        return "json" if self.json else "csv" if self.csv else "table"

    def listing(
        self, key: str, kind: Any, records: Iterable[Any], brief: tables.Brief | None = None
    ) -> None:
        tables.listing(self.form, key, kind, records, brief)

    def named(self, records: Iterable[Any]) -> Iterable[Any]:
        """For a table, with members' names in place of their ids. Programs get the ids."""
        if self.form != "table":
            return records
        return (Row(**output.fields(each) | {"trader": self.name(each.trader)}) for each in records)

    def result(self, data: Mapping[str, Any], line: str) -> None:
        print(output.to_json(data) if self.json else layout.wrap(line, layout.columns(sys.stdout)))
