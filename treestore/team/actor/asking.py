"""Proposing, opening and running questions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from treestore.operations import catalogue
from treestore.records import (
    MarketInfo,
)
from treestore.sheets.files.opening import SheetFile
from treestore.team.actor.base import AsyncActorBase
from treestore.team.batches import series
from treestore.team.batches.outcome_sheets import import_outcomes
from treestore.team.batches.question_sheets import import_questions
from treestore.team.batches.resolving import resolve_many
from treestore.team.batches.sheet_rows import Reading
from treestore.team.people import tables
from treestore.team.permissions import Rights
from treestore.team.questions import editing, opening, proposals, running
from treestore.team.questions.question import Question
from treestore.team.results import (
    Asked,
    Batch,
    Effects,
    Every,
    Opening,
    Proposal,
    Resolved,
    TeamMarket,
)


class AsyncAskingCalls(AsyncActorBase):
    async def opening(self, question: Question, *, proposed: bool = False) -> Opening:
        """How a question of theirs, or one that they `proposed`, would open. Nothing is written."""
        await self._require("propose" if proposed else "ask", writes=False)
        return await self._read(opening.opening, question)

    async def ask(self, question: Question, *, key: str | None = None) -> TeamMarket:
        """Open a market, funded and netted. Sent again with the same `key`, it gives the same."""
        await self._require("ask")
        return await self._read(lambda store, rights: opening.ask(store, rights, question, {}, key))

    async def ask_series(
        self,
        question: Question,
        every: Every,
        first: date | str,
        times: int,
        *,
        dry_run: bool = False,
    ) -> Batch[Asked]:
        await self._require("ask")
        return await self._read(series.ask, question, every, first, times, dry_run, {})

    async def extend_series(
        self, name: str, until: date | str, every: Every | None = None, *, dry_run: bool = False
    ) -> Batch[Asked]:
        await self._require("ask")
        return await self._read(series.extend, name, until, every, dry_run)

    async def import_questions(
        self, file: SheetFile, *, dry_run: bool = False, **reading: Any
    ) -> Batch[Asked]:
        await self._require("ask")
        return await self._read(import_questions, file, Reading(**reading), dry_run, {})

    async def resolve_many(
        self, outcomes: Mapping[str, Any], *, key: str | None = None, dry_run: bool = False
    ) -> Batch[Resolved]:
        await self._require("ask")
        return await self._read(resolve_many, outcomes, key, dry_run)

    async def import_outcomes(
        self, file: SheetFile, *, dry_run: bool = False, **reading: Any
    ) -> Batch[Resolved]:
        await self._require("ask")
        return await self._read(import_outcomes, file, Reading(**reading), dry_run)

    async def judges(self, group: str | None = None) -> dict[str, str]:
        """The names of those who could judge a question of that group of theirs, by their ids."""
        await self._require("ask", writes=False)
        people = await self._ask(tables.present) if self._rights.is_in(group) else []
        return {each.trader: each.name or "" for each in people if Rights.of(each).may_judge(group)}

    async def propose(self, question: Mapping[str, Any], *, key: str | None = None) -> Proposal:
        """Suggest a question, as JSON, to the authors. A member may have 20 waiting."""
        await self._require("propose")
        return await self._read(proposals.propose, question, key)

    async def proposals(self) -> list[Proposal]:
        """Their own, or for an author everyone's: all that wait, and the latest 100 of the rest."""
        return await self._read(proposals.listed)

    async def approve(self, id: int, question: Question | None = None) -> TeamMarket:
        """Open a proposal as it is, or as this `question`. That is safe to repeat."""
        await self._require("ask")
        return await self._read(proposals.approve, id, question)

    async def decline(self, id: int, note: str = "") -> Proposal:
        """Decline a proposal, or withdraw one of their own."""
        await self._require("propose")
        return await self._read(proposals.decline, id, note)

    async def edit(self, market: str | TeamMarket, **changes: Any) -> TeamMarket:
        """As the team's `edit`, in a market that they run."""
        return await self._read(editing.edit, await self._to_run(market), changes)

    async def delete(self, market: str | TeamMarket) -> None:
        """Remove a market that they run, and that is still scheduled."""
        row = (await self._to_run(market))._stored.row
        await self._store._call(lambda store: catalogue.delete(store._market(row)._stored, True))

    async def run(
        self, market: str | TeamMarket, act: str, *, key: str | None = None, **arguments: Any
    ) -> MarketInfo:
        """Close, reopen, resolve, void, unresolve, deepen or rule_out, with that call's arguments.
        Sent again with the same `key`, it does nothing more, whatever has been done since."""
        stored = (await self._to_run(market))._stored
        return await self._store._call(
            lambda store: running.run(store._market(stored.row), self._rights, act, key, arguments),
            stored.queue,
        )

    async def preview(
        self, market: str | TeamMarket, act: str, *, key: str | None = None, **arguments: Any
    ) -> Effects:
        """What `run` would do now. It raises whatever that would, and changes nothing."""
        found, terms = await self._to_run(market), (self._rights, act, key, arguments)
        plan = await self._read_in(found, lambda m: running.preview(m, *terms), is_long=True)
        is_anonymous = (await self.market(found)).anonymous
        return replace(plan, payouts=None, overdrawn=None) if is_anonymous else plan

    async def _to_run(self, market: str | TeamMarket) -> TeamMarket:
        await self._refresh()
        self._rights.require_running(found := await self.market(market))
        return found
