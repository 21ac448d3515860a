"""Open many markets, all or none, so that it is safe to run again.

A market that is there already is left alone, if it is or once was as it is asked for. Until it
opens it is changed to suit, and after that it may only gain a plan.
"""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial
from typing import Any, Literal, NamedTuple

from treestore.errors import InvalidInput
from treestore.operations import holding_many, status
from treestore.operations.lifecycle import editing
from treestore.operations.status import Hours
from treestore.pricing.definition import Definition
from treestore.storage.locks import BATCH_LOCK
from treestore.storage.tables import markets
from treestore.storage.transaction import Transaction
from treestore.team import words
from treestore.team.batches.earlier import Known, never_had
from treestore.team.batches.faults import Faults
from treestore.team.questions import opening, sizing
from treestore.team.questions.editing import change_rules, signed
from treestore.team.questions.opening import Draft, Drafter
from treestore.team.questions.question import Question
from treestore.team.results import Asked, Batch, Rules, TeamMarket
from treestore.units.messages import shown
from treestore.units.money import from_micro
from treestore.units.numbers import flag

MOST_MARKETS = 1000
_KEPT = "plan", "group", "anonymous"  # what a blank never takes away


class _Wanted(NamedTuple):
    """`sizes` are those of the terms that were asked for. The rest only suit today's members."""

    where: str
    draft: Draft
    sizes: set[str]
    has_judge: bool


class _Step(NamedTuple):
    draft: Draft
    market: TeamMarket | None = None
    changes: Mapping[str, Any] = {}
    terms: Definition | None = None


class Asking:
    """`add` each question, and then `finish`."""

    def __init__(self, drafter: Drafter, faults: Faults | None = None) -> None:
        self.drafter, self.faults, self.notes = drafter, faults or Faults(), list[str]()
        self._store, self._by = drafter.store, drafter.by
        self._wanted: list[_Wanted] = []
        self._places: dict[object, str] = {}

    def require_room(self, count: int) -> None:
        if len(self._wanted) + count > MOST_MARKETS:
            raise InvalidInput(
                f"at most {MOST_MARKETS:,} markets are opened at once; split them up"
            )

    def add(self, where: str, question: Question) -> None:
        self.require_room(1)
        draft, terms = self.drafter.draft(question), self.drafter.terms
        defined = draft.definition
        keys = {
            f"the name {shown(draft.name)}" if draft.name else f"the title {shown(defined.title)}"
        }
        if defined.series and defined.period:
            keys.add(f"the period {defined.period} of {shown(defined.series)}")
        for key in sorted(keys & self._places.keys()):
            raise InvalidInput(f"{self._places[key]} has {key} too; remove one, or tell them apart")
        self._places |= dict.fromkeys(keys, where)
        sizes = {"outcomes", "prior", "fee_micro"}
        if question.budget is not None or "maker" in terms:
            sizes.add("maker")
        if question.max_stake is not None or "max_stake" in terms:
            sizes.add("max_stake_micro")
        self._wanted.append(_Wanted(where, draft, sizes, question.judge is not None))

    def finish(self, dry_run: object) -> Batch[Asked]:
        db = self._store._db
        if flag(dry_run, "dry_run"):
            with db.snapshot() as tx:
                items = [_as_asked(step, None) for step in self._steps(tx)]
        else:
            items = holding_many.write(db, self._write, BATCH_LOCK)
        now = datetime.now(UTC)
        if late := sum(e.was == "new" and (e.closes_at or now) < now for e in items):
            self.notes.append(
                f"The closing time of {words.count(late, 'new market')} has passed, so nobody can "
                "trade there."
            )
        return Batch(items, self.notes)

    def _write(self, tx: Transaction) -> list[Asked]:
        """Those that exist come last, so that their traders wait the least."""
        steps, names = self._steps(tx), dict[int, str]()
        for place, step in enumerate(steps):
            tx.caller.check()
            if not step.market:
                names[place] = opening.add(tx, self._by, step.draft).name
        changed = [(s.market, s) for s in steps if s.market and (s.changes or s.terms)]
        holding_many.lock(tx, (market._stored.row for market, _ in changed))
        for market, step in changed:
            self._change(tx, market, step)
        return [_as_asked(step, names.get(place)) for place, step in enumerate(steps)]

    def _change(self, tx: Transaction, market: TeamMarket, step: _Step) -> None:
        ruled = {field: each for field, each in step.changes.items() if field in Rules._fields}
        also = partial(change_rules, self._by, market, ruled, step.terms)
        editing.apply(tx, signed(self._store, self._by, market), step.changes, also, step.terms)

    def _steps(self, tx: Transaction) -> list[_Step]:
        known, steps = Known(tx, self.drafter, [each.draft for each in self._wanted]), []
        for wanted in self._wanted:
            is_a_period = wanted.draft.definition.series and wanted.draft.name != wanted.where
            with self.faults.at(wanted.where, f"for {wanted.draft.name}, " * bool(is_a_period)):
                market = known.match(wanted.draft)
                steps.append(
                    self._compared(tx, wanted, market)
                    if market
                    else _Step(opening.require_in_time(self._by, wanted.draft))
                )
        self.faults.refuse()
        return steps

    def _compared(self, tx: Transaction, wanted: _Wanted, market: TeamMarket) -> _Step:
        draft, now = wanted.draft, tx.ask(markets.summary(market._stored.row))
        has = _fields(market._definition, market._rules, Hours(now.opens_at, now.state.closes_at))
        asked = _fields(draft.definition, draft.rules, draft.hours)
        kept = {field for field in _KEPT if asked[field] is None or asked[field] is False}
        kept |= set() if wanted.has_judge else {"judge"}
        changes = {f: each for f, each in asked.items() if each != has[f] and f not in kept}
        terms = wanted.sizes & editing.new_terms(market._definition, draft.definition).keys()
        if now.state.status != "scheduled":
            changes.pop("zone", None)  # which may be only that of whoever sent the sheet
            changes = never_had(tx, market, changes)
            gains = {"plan"} if has["plan"] is None else set()
            if differs := [*(each for each in changes if each not in gains), *_said(terms)]:
                raise InvalidInput(
                    f"market {market.name!r} has opened already, and differs in its "
                    f"{', '.join(differs)}; edit it there, or give this one another name"
                )
        if (changes or terms) and self._by.trader:
            self._by.require_running(market)
        if "closes_at" in changes:
            status.require_future(now.state, changes["closes_at"], "closes_at")
        return _Step(draft, market, changes, draft.definition if terms else None)


def _fields(defined: Definition, rules: Rules, hours: Hours) -> dict[str, Any]:
    labels = {field: getattr(defined, field) for field in (*sizing.LABELS, "funded", "netted")}
    return labels | rules._asdict() | hours._asdict()


def _said(terms: set[str]) -> list[str]:
    return sorted("budget" if each == "maker" else each.removesuffix("_micro") for each in terms)


def _say_range(defined: Definition) -> str:
    outcomes = defined.outcomes
    tick = getattr(outcomes, "tick", None)
    ends = {"open_low": ", or below", "open_high": ", or above"}
    beyond = "".join(said for end, said in ends.items() if getattr(outcomes, end, False))
    return f"{defined.grid.range}{f' by {outcomes.say(tick)}' if tick else ''}{beyond}"


def _as_asked(step: _Step, name: str | None) -> Asked:
    draft, market = step.draft, step.market
    defined = market._definition if market and not step.terms else draft.definition
    differs = (*step.changes, *["terms"] * bool(step.terms))
    was: Literal["new", "present", "changed"] = (
        "new" if not market else "changed" if differs else "present"
    )
    title = draft.definition.title
    return Asked(
        market.name if market else name or draft.name or opening.from_title(title),
        *(title, was, draft.definition.series, draft.definition.period, _say_range(defined)),
        *draft.hours,
        zone=draft.rules.zone,
        group=draft.rules.group or (market.group if market else None),
        plan=draft.definition.plan,
        budget=from_micro(defined.max_loss_micro),
        differs=differs,
    )
