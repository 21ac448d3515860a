"""What an earlier run of a series or a sheet has opened, whatever has been edited since."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import product
from typing import Any

from treestore.operations.reading.listings import as_event
from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, Rows
from treestore.storage.tables import events
from treestore.storage.transaction import Transaction
from treestore.team import visibility
from treestore.team.questions.opening import Draft, Drafter
from treestore.team.results import TeamMarket
from treestore.team.visibility import ENDING
from treestore.units.numbers import plain


class Known:
    """Finds the market that a question has opened before, even under another name or title."""

    def __init__(self, tx: Transaction, drafter: Drafter, drafts: list[Draft]) -> None:
        names = {each.name for each in drafts if each.name}
        series = {each.definition.series for each in drafts if each.definition.series}
        titles = {each.definition.title for each in drafts}
        former, seer = tx.ask(_former_labels(names, titles)), (tx, drafter.store, drafter.by)
        found = {each.id: each for each in visibility.among(*seer, names, series, titles - {""})}
        found |= visibility.with_ids(*seer, former.keys() - found.keys())
        self._by_name = {each.name: each for each in found.values()}
        self._by_period = {(each.series, each.period): each for each in found.values()}
        self._by_title: dict[tuple[str, str | None], TeamMarket] = {}
        for market in found.values():
            old_names, old_titles = former.get(market.id, ((), ()))
            for key in product([market.title, *old_titles], [None, *old_names]):
                self._by_title.setdefault(key, market)

    def match(self, draft: Draft) -> TeamMarket | None:
        """A name that was given up may be taken by another question."""
        defined = draft.definition
        if draft.name in self._by_name:
            return self._by_name[draft.name or ""]
        if defined.series and defined.period:
            return self._by_period.get((defined.series, defined.period))
        return self._by_title.get((defined.title, draft.name))


def never_had(tx: Transaction, market: TeamMarket, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are in no edit. The log names no judge, so any may have been one."""
    rows = tx.ask(events.span(market._stored.row, 1, 2**30)) if values else []
    edits = [edit for row in rows for edit in as_event(market._grid, row).edits]
    had = {(edit.field, plain(value)) for edit in edits for value in (edit.before, edit.after)}
    return {
        field: value
        for field, value in values.items()
        if (field, plain(None if field == "judge" else value)) not in had
    }


def _former_labels(
    names: Collection[str], titles: Collection[str]
) -> Query[dict[int, tuple[set[str], set[str]]]]:
    """By each market that once had some of these, those names and those titles. A name may have had
    a stand-in's ending."""

    def read(rows: Rows) -> dict[int, tuple[set[str], set[str]]]:
        found: dict[int, tuple[set[str], set[str]]] = {}
        for market_id, name, title in rows:
            old_names, old_titles = found.setdefault(market_id, (set(), set()))
            old_names.update([name] * (name in names))
            old_titles.update([title] * (title in titles))
        return found

    sql = f"""SELECT market_id, name, title FROM (
                  SELECT market_id, details #>> '{{before,title}}' AS title,
                         regexp_replace(details #>> '{{before,name}}', '{ENDING}', '') AS name
                  FROM treestore.event WHERE kind = 'edit'
              ) edits WHERE name = ANY (%s::text[]) OR title = ANY (%s::text[])"""
    return Query(sql, (of_texts(names), of_texts(titles)), read)
