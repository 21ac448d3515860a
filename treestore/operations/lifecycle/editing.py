"""Change what a market is called, when it closes, and before any trade, how its money is kept."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from treestore.errors import InvalidInput, TreestoreError
from treestore.operations import catalogue, status
from treestore.operations.stored import StoredMarket, status_of
from treestore.operations.trading import cancelling
from treestore.outcomes import Choices, Joint, Outcomes, grid_of
from treestore.pricing.definition import from_json
from treestore.storage.driver.failures import is_duplicate
from treestore.storage.locks import name_lock
from treestore.storage.tables import markets
from treestore.storage.tables.markets import MarketRow, State
from treestore.storage.transaction import Transaction
from treestore.units.messages import shown
from treestore.units.names import clean_details, clean_name, clean_tags, clean_title, folded
from treestore.units.numbers import flag
from treestore.units.omitted import OMITTED

# More changes, made while the market is locked. It gives their `status.differences`.
Also: TypeAlias = Callable[[Transaction, State], Mapping[str, Any]]

_MONEY = "funded", "netted"
_DEFINED = "title", "details", "tags", *_MONEY


def _read_renaming(given: object) -> tuple[str, str]:
    if not (isinstance(given, tuple | list) and len(given) == 2):
        raise InvalidInput(f"rename_choice is (old, new), not {shown(given)}")
    return clean_name(given[0], "the old choice"), clean_name(given[1], "the new choice")


_READERS: dict[str, Callable[[object], Any]] = {
    "name": catalogue.read_new_name,
    "title": clean_title,
    "details": clean_details,
    "tags": clean_tags,
    "closes_at": status.read_deadline,
    "funded": lambda given: flag(given, "funded"),
    "netted": lambda given: flag(given, "netted"),
    "rename_choice": _read_renaming,
}
FIELDS = _READERS.keys()


def edit(
    market: StoredMarket, given: Mapping[str, object], also: Also = lambda *_: {}
) -> StoredMarket:
    """What is left out stays as it is in the database, whatever this handle last saw."""
    wanted = {name: _READERS[name](value) for name, value in given.items() if value is not OMITTED}
    new_name, renaming = wanted.get("name"), wanted.pop("rename_choice", None)

    def work(tx: Transaction) -> MarketRow:
        lock, current = markets.lock(market.row, tx.wait_ms), markets.with_id(market.row.id)
        tx.send(lock, current)
        state, [row] = lock.result, current.result
        old = from_json(row.definition)
        defined = {field: getattr(old, field) for field in _DEFINED}
        before = {"name": row.name, "closes_at": state.closes_at, **defined}
        changed = status.differences(before, wanted)
        fields = {field: changed[field] for field in _DEFINED if field in changed}
        if renaming and (renamed := _with_choice_renamed(old.outcomes, state, *renaming)):
            fields["outcomes"], changed = renamed[0].as_dict(), _joined(changed, renamed[1])
        if not (changed := _joined(changed, also(tx, state))):
            return row
        if "closes_at" in changed:
            status.require_future(state, deadline := wanted["closes_at"], "closes_at")
            # A market that its closing time has closed stays closed, whatever the new time is.
            tx.send(markets.set_status(row, status_of(state), deadline))
        if fields or "name" in changed:
            tx.send(markets.relabel(row, new_name or row.name, fields))
        if money := [wanted[field] for field in _MONEY if field in changed]:
            row = _with_new_id(tx, market, state, all(money))
        tx.send(*status.record(tx, replace(market, row=row), state, "edit", changed))
        return tx.ask(markets.with_id(row.id))[0]

    try:
        row = market.write(work, also=[name_lock(new_name)] if new_name else [])
    except TreestoreError as error:
        if new_name and is_duplicate(error):
            raise catalogue.taken(new_name) from None
        raise
    return StoredMarket.of(market.db, market.shared, row)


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
    """Every process keeps a market's rules of money, and a trade does not ask for them again. So
    with new rules it must be a market that none of them has."""
    if state.trades or not adds:
        raise InvalidInput(
            "a market can be made funded or netted only before its first trade, and that cannot "
            "be undone; void this one, and ask again"
        )
    cancelling.all_in(tx, market)
    return markets.move(tx, market.row, markets.new_id())
