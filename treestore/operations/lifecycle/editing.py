"""Change a market's words and times, before any trade how its money is kept, and until it opens,
what it is on."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from treestore.errors import InvalidInput, TreestoreError
from treestore.operations import catalogue, status
from treestore.operations.stored import StoredMarket, status_of
from treestore.operations.trading import cancelling
from treestore.outcomes import Choices, Joint, Outcomes, grid_of
from treestore.pricing.definition import Definition, from_json, read_period, read_plan
from treestore.storage.driver.failures import is_duplicate
from treestore.storage.driver.queries import Query
from treestore.storage.locks import name_lock
from treestore.storage.tables import markets
from treestore.storage.tables.markets import MarketRow, State, Summary
from treestore.storage.transaction import Transaction
from treestore.trees.terms import OPENING
from treestore.units.messages import shown
from treestore.units.money import MICRO
from treestore.units.names import (
    clean_details,
    clean_name,
    clean_series,
    clean_tags,
    clean_title,
    folded,
)
from treestore.units.numbers import flag, plain
from treestore.units.omitted import OMITTED

# More changes, made while the market is locked. It gives their `status.differences`.
Also: TypeAlias = Callable[[Transaction, State], Mapping[str, Any]]

_MONEY = "funded", "netted"
_DEFINED = "title", "details", "tags", "series", "period", "plan", *_MONEY
_TERMS = (
    "outcomes",
    "maker",
    "prior",
    "liquidity_micro",
    "max_loss_micro",
    "fee_micro",
    "max_stake_micro",
)


def _read_renaming(given: object) -> tuple[str, str]:
    if not (isinstance(given, tuple | list) and len(given) == 2):
        raise InvalidInput(f"rename_choice is (old, new), not {shown(given)}")
    return clean_name(given[0], "the old choice"), clean_name(given[1], "the new choice")


_READERS: dict[str, Callable[[object], Any]] = {
    "name": catalogue.read_new_name,
    "title": clean_title,
    "details": clean_details,
    "tags": clean_tags,
    "series": clean_series,
    "period": read_period,
    "opens_at": status.read_opening,
    "closes_at": status.read_deadline,
    "funded": lambda given: flag(given, "funded"),
    "netted": lambda given: flag(given, "netted"),
    "rename_choice": _read_renaming,
}
FIELDS = {*_READERS, "plan"}  # whose reader needs the grid


def edit(
    market: StoredMarket,
    given: Mapping[str, object],
    also: Also = lambda *_: {},
    terms: Definition | None = None,
) -> StoredMarket:
    """What is left out stays as it is in the database, whatever this handle last saw. From `terms`
    it takes the outcomes, the maker, the prior, the fee and the stake."""
    readers = _READERS | {"plan": partial(read_plan, (terms or market.definition).grid)}
    wanted = {name: readers[name](value) for name, value in given.items() if value is not OMITTED}
    name: Any = wanted.get("name")
    try:
        row = market.write(
            lambda tx: apply(tx, market, wanted, also, terms),
            also=[name_lock(name)] if name else [],
        )
    except TreestoreError as error:
        if name and is_duplicate(error):
            raise catalogue.taken(name) from None
        raise
    return StoredMarket.of(market.db, market.shared, row)


def apply(
    tx: Transaction,
    market: StoredMarket,
    wanted: Mapping[str, Any],
    also: Also,
    terms: Definition | None,
) -> MarketRow:
    lock, current = markets.lock(market.row, tx.wait_ms), markets.with_id(market.row.id)
    tx.send(lock, current, summary := markets.summary(market.row))
    state, [row], now = lock.result, current.result, summary.result
    old, hours = from_json(row.definition), status.Hours(now.opens_at, state.closes_at)
    before = {
        "name": row.name,
        **hours._asdict(),
        **{each: getattr(old, each) for each in _DEFINED},
    }
    changed = status.differences(before, {each: wanted[each] for each in before if each in wanted})
    fields = {field: changed[field] for field in _DEFINED if field in changed}
    renaming = wanted.get("rename_choice")
    if renaming and (renamed := _with_choice_renamed(old.outcomes, state, *renaming)):
        fields["outcomes"], changed = renamed[0].as_dict(), _joined(changed, renamed[1])
    if terms and (priced := new_terms(old, terms)):
        _require_untouched(market, state, now)
        read_plan(terms.grid, wanted.get("plan", old.plan))
        fields |= priced
        changed = _joined(changed, {"terms": _say(terms), "before": {"terms": _say(old)}})
    if not (changed := _joined(changed, also(tx, state))):
        return row
    if changed.keys() & hours._fields:
        tx.send(*_new_hours(market, state, hours, changed))
    if fields or "name" in changed:
        tx.send(markets.relabel(row, wanted.get("name", row.name), fields))
    if (money := [wanted[field] for field in _MONEY if field in changed]) or "terms" in changed:
        row = _with_new_id(tx, market, state, all(money))
    tx.send(*status.record(tx, replace(market, row=row), state, "edit", changed))
    return tx.ask(markets.with_id(row.id))[0]


def new_terms(old: Definition, new: Definition) -> dict[str, Any]:
    """Those that differ, as they are stored."""
    before, after = (json.loads(each.to_json()) for each in (old, new))
    return {field: after[field] for field in _TERMS if after[field] != before[field]}


def _say(terms: Definition) -> str:
    sizes = {"budget": terms.max_loss_micro, "stake": terms.max_stake_micro}
    said = (f"a {each} of {plain(Fraction(size, MICRO))}" for each, size in sizes.items() if size)
    return f"{terms.grid.range}, with {' and '.join(said)}"


def _require_untouched(market: StoredMarket, state: State, now: Summary) -> None:
    status.require_scheduled(market, state, "its range, prior and sizes are fixed")
    if now.terms != OPENING or state.settlement:
        raise InvalidInput(
            f"market {market.row.name!r} has been deepened, ruled on or settled, so its range, "
            "prior and sizes are fixed; delete it, and ask again"
        )


def _new_hours(
    market: StoredMarket, state: State, old: status.Hours, changed: Mapping[str, Any]
) -> Iterator[Query[None]]:
    new = status.Hours.read(*(changed.get(field, was) for field, was in old._asdict().items()))
    if "opens_at" in changed:
        status.require_scheduled(market, state, "its opening time is fixed")
        yield markets.set_opening(market.row, max(new.opens_at or state.now, state.now))
    if "closes_at" in changed:
        status.require_future(state, new.closes_at, "closes_at")
        # A market that its closing time has closed stays closed, whatever the new time is.
        yield markets.set_status(market.row, status_of(state), new.closes_at)


def _joined(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    before = {**first.get("before", {}), **second.get("before", {})}
    return before and {**first, **second, "before": before}


def _with_choice_renamed(
    outcomes: Outcomes[Any], state: State, old: str, new: str
) -> tuple[Choices | Joint, dict[str, object]] | None:
    """The outcomes, and the difference. None if that has been done."""
    if not isinstance(outcomes, Joint):
        return _renamed_among(outcomes, state, old, new)
    names = {name: grid_of(axis).kind.choices for name, axis in outcomes.axes.items()}
    has_old = {name: folded(old) in map(folded, choices) for name, choices in names.items()}
    if all(has_old.values()):
        raise InvalidInput(f"both axes have the choice {shown(old)}, so it cannot be renamed")
    axis = max(names, key=lambda name: (has_old[name], new in names[name], bool(names[name])))
    renamed = _renamed_among(outcomes.axes[axis], state, old, new)
    return renamed and (Joint(**outcomes.axes | {axis: renamed[0]}), renamed[1])


def _renamed_among(
    choices: Outcomes[Any], state: State, old: str, new: str
) -> tuple[Choices, dict[str, object]] | None:
    if not isinstance(choices, Choices):
        raise InvalidInput(f"a market on {choices.kind} has no choice to rename")
    try:
        old = choices.say(old)
    except InvalidInput:
        if new in choices.names:
            return None
        raise
    if old == new:
        return None
    if state.status in status.SETTLED:
        raise InvalidInput("a settled market's choices cannot be renamed; unresolve it first")
    renamed = Choices(new if name == old else name for name in choices.names)
    return renamed, status.differences({"choice": old}, {"choice": new})


def _with_new_id(tx: Transaction, market: StoredMarket, state: State, adds: bool) -> MarketRow:
    """Every process keeps a market's terms and rules of money, and a trade does not ask for them
    again. So with new ones it must be a market that none of them has."""
    if state.trades or not adds:
        raise InvalidInput(
            "a market can be made funded or netted only before its first trade, and that cannot "
            "be undone; void this one, and ask again"
        )
    cancelling.all_in(tx, market)
    return markets.move(tx, market.row, markets.new_id())
