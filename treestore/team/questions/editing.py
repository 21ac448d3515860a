"""Edit a market, with its rules, as one event."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from treestore.errors import AlreadyExists, InvalidInput
from treestore.makers import LMSR
from treestore.operations import catalogue, status
from treestore.operations.lifecycle import editing
from treestore.operations.stored import Signature, StoredMarket
from treestore.pricing.definition import Definition
from treestore.storage.tables import limit_orders
from treestore.storage.tables.markets import State
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import visibility
from treestore.team.people import places
from treestore.team.permissions import Rights
from treestore.team.questions import opening, passing_days, rules, sizing
from treestore.team.results import Rules, TeamMarket

_TERMS = "outcomes", "prior", "max_stake", "budget"


def edit(store: Store, by: Rights, market: TeamMarket, given: Mapping[str, Any]) -> TeamMarket:
    for field in given.keys() - editing.FIELDS - {*Rules._fields, *_TERMS}:
        raise InvalidInput(f"a market's {field} cannot be edited")
    fields = {field: value for field, value in given.items() if field in editing.FIELDS}
    ruled = {field: value for field, value in given.items() if field in Rules._fields}
    stored, terms = signed(store, by, market), _new_terms(store, by, market, given)
    also = partial(change_rules, by, market, ruled, terms)

    if by.trader and "name" in fields:
        name = fields["name"] = opening.read_name(by, fields["name"])
        if name == market.name:
            del fields["name"]
        elif store._db.read(lambda tx: visibility.is_taken(tx, by, name)):
            raise catalogue.taken(name)
        elif terms or {"funded", "netted"} & fields.keys():
            raise InvalidInput("rename it in an edit of its own")
    try:
        row = editing.edit(stored, fields, also, terms).row
    except AlreadyExists:
        if not by.trader:
            raise
        hidden = visibility.stand_in(fields["name"], market.id)
        row = editing.edit(stored, fields | {"name": hidden}, also, terms).row
    if ruled:
        places.cancel_lost_orders(store, store._db.ask(limit_orders.owners(row)))
    passing_days.catch_up(edited := visibility.again(store, by, row.id, market.name))
    return edited


def signed(store: Store, by: Rights, market: TeamMarket) -> StoredMarket:
    return replace(
        market._stored.through(store._db), by=Signature(by.trader) if by.trader else None
    )


def _new_terms(
    store: Store, by: Rights, market: TeamMarket, given: Mapping[str, Any]
) -> Definition | None:
    """New outcomes open evenly, unless they come with a prior. A maker that was sized for the team
    is sized again, and so is a stake or a budget of None."""
    if not (changes := {field: given[field] for field in _TERMS if field in given}):
        return None
    if changes.get("outcomes", market.outcomes) != market.outcomes:
        changes.setdefault("prior", None)
    kept = sizing.terms_of(market)
    if "budget" in changes or (isinstance(market.maker, LMSR) and market.maker.budget is None):
        del kept["maker"]
    if "max_stake" in changes:
        del kept["max_stake"]
    crowd = store._db.read(lambda tx: sizing.crowd_for(tx, by, market.group))
    return sizing.sized(replace(market.question(), **changes), crowd, kept)


def change_rules(
    by: Rights,
    market: TeamMarket,
    given: Mapping[str, Any],
    terms: Definition | None,
    tx: Transaction,
    state: State,
) -> Mapping[str, Any]:
    """The rules must suit any new `terms` too."""
    if not (given or terms):
        return {}
    old = tx.ask(rules.stored(market.id))
    new = rules.changed(tx, by, (terms or market._definition).outcomes, old, given)
    if new.anonymous != old.anonymous:
        last_order, _ = tx.ask(limit_orders.extent(market._stored.row, state.now))
        if state.trades or last_order:
            raise InvalidInput(
                "whether a market is anonymous is fixed once anyone has traded", reason="traded"
            )
    if new == old:
        return {}
    tx.send(rules.put(market.id, new))
    changed: dict[str, Any] = status.differences(old._asdict(), new._asdict())
    if "judge" in changed:  # what can be erased is not in the log
        changed["judge"] = changed["before"]["judge"] = None
    return changed
