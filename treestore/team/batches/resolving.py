"""Resolve many markets, all or none, so that it is safe to run again."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from treestore.errors import InvalidInput, NotFound
from treestore.operations import catalogue, status
from treestore.operations.lifecycle import settling
from treestore.operations.lifecycle.settling import Request
from treestore.operations.stored import StoredMarket
from treestore.pricing.beliefs.belief import Belief
from treestore.records import Preview
from treestore.storage.tables import markets, positions
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import visibility, words
from treestore.team.batches.faults import Faults
from treestore.team.permissions import Rights
from treestore.team.questions import running
from treestore.team.results import Batch, Resolved, TeamMarket
from treestore.units.messages import shown
from treestore.units.numbers import flag

MOST_NAMED = 5000
# Their traders' accounts are all held until the last is paid, which at these limits takes seconds.
MOST_RESOLVED, MOST_PAYOUTS = 500, 100_000


class _Wanted(NamedTuple):
    where: str
    market: TeamMarket
    stored: StoredMarket
    request: Request


def resolve_many(
    store: Store, by: Rights, outcomes: object, key: object, dry_run: object
) -> Batch[Resolved]:
    if not isinstance(outcomes, Mapping) or not 0 < len(outcomes) <= MOST_NAMED:
        raise InvalidInput(f"give 1 to {MOST_NAMED:,} outcomes, by their markets' names")
    names = {given: catalogue.read_name(given) for given in outcomes}
    resolving = Resolving(store, by, names.values(), (), key, Faults())
    for given, name in names.items():
        with resolving.faults.at(name):
            resolving.add(name, resolving.named(name), outcomes[given])
    return resolving.finish(dry_run)


class Resolving:
    """It finds the markets of these names and series. `add` each outcome, and then `finish`."""

    def __init__(
        self,
        store: Store,
        by: Rights,
        names: Collection[str],
        series: Collection[str],
        key: object,
        faults: Faults,
    ) -> None:
        self.faults, self.notes = faults, list[str]()
        self._db, self._by, self._key = store._db, by, key
        found = self._db.read(lambda tx: visibility.among(tx, store, by, names, series))
        self.by_name = {each.name: each for each in found}
        self.by_period: dict[object, list[TeamMarket]] = {}
        for each in found:
            self.by_period.setdefault((each.series, each.period), []).append(each)
        self._wanted: dict[int, _Wanted] = {}

    def named(self, name: str) -> TeamMarket:
        if name not in self.by_name:
            raise NotFound(f"there is no market {shown(name)}; check its name")
        return self.by_name[name]

    def add(self, where: str, market: TeamMarket, outcome: object, as_of: object = None) -> None:
        stored = market._stored
        if self._by.trader:
            stored = running.signed(market, self._by, "resolve", self._key, {"outcome": outcome})
        request = settling.resolving(stored, outcome, as_of)
        self._wanted[market.id] = _Wanted(where, market, stored, request)

    def finish(self, dry_run: object) -> Batch[Resolved]:
        items, due, overdrawn = list[Resolved](), list[_Wanted](), set[str]()
        with self._db.snapshot() as tx:
            for wanted in self._wanted.values():
                with self.faults.at(wanted.where):
                    preview = self._preview(tx, wanted)
                    items.append(_as_resolved(wanted, preview))
                    due += [wanted] * (not preview.repeated)
                    overdrawn.update(trader for trader, _ in preview.overdrawn)
            self.faults.refuse()
            traders = tx.ask(positions.traders_by_market([each.market.id for each in due]))
        if len(due) > MOST_RESOLVED or (len(due) > 1 and sum(traders.values()) > MOST_PAYOUTS):
            raise InvalidInput(
                f"at most {MOST_RESOLVED} markets are resolved at once, with {MOST_PAYOUTS:,} "
                "payouts between them; split them up",
                reason="too_large",
            )
        if beyond := sum(each.was == "new" and bool(each.beyond) for each in items):
            self.notes.append(
                f"In {words.count(beyond, 'market')}, the outcome is outside the range, and counts "
                "as its nearer end."
            )
        if overdrawn:
            self.notes.append(f"It leaves {words.count(len(overdrawn), 'account')} overdrawn.")
        if due and not flag(dry_run, "dry_run"):
            settling.settle_all(self._db, [(each.stored, each.request) for each in due])
        return Batch(items, self.notes)

    def _preview(self, tx: Transaction, wanted: _Wanted) -> Preview:
        """With no `as_of`, an outcome that stands is a repeat, whatever it was as of."""
        _, market, stored, request = wanted
        now = tx.ask(markets.summary(stored.row))
        if now.state.status == "scheduled":
            raise InvalidInput(f"market {market.name!r} has not opened yet; leave it out")
        if request.as_of is None:
            request = request._replace(as_of=now.as_of)
        plan = None if status.is_repeat(tx, stored) else settling.plan_for(tx, stored, now, request)
        if plan and self._by.trader:
            self._by.require_running(market)
        return settling.foresee(tx, stored, now, plan)


def _as_resolved(wanted: _Wanted, preview: Preview) -> Resolved:
    market, outcome = wanted.market, wanted.request.outcome
    said = (
        "roughly" if outcome is None or isinstance(outcome, Belief) else market._grid.say(outcome)
    )
    return Resolved(
        *(market.name, market.title, said),
        was="present" if preview.repeated else "new",
        traders=preview.traders,
        amount=preview.amount,
        beyond=running.beyond_range(market, outcome),
    )
