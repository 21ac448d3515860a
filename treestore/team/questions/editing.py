"""Edit a market, with its rules, as one event."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from treestore.errors import AlreadyExists, InvalidInput
from treestore.operations import catalogue, status
from treestore.operations.lifecycle import editing
from treestore.operations.stored import Signature
from treestore.storage.tables import limit_orders
from treestore.storage.tables.markets import State
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import visibility
from treestore.team.people import places
from treestore.team.permissions import Rights
from treestore.team.questions import opening, passing_days, rules
from treestore.team.results import Rules, TeamMarket


def edit(store: Store, by: Rights, market: TeamMarket, given: Mapping[str, Any]) -> TeamMarket:
    for field in given.keys() - editing.FIELDS - {*Rules._fields}:
        raise InvalidInput(f"a market's {field} cannot be edited")
    fields = {field: value for field, value in given.items() if field in editing.FIELDS}
    ruled = {field: value for field, value in given.items() if field not in fields}
    stored = replace(
        market._stored.through(store._db), by=Signature(by.trader) if by.trader else None
    )

    def also(tx: Transaction, state: State) -> Mapping[str, Any]:
        return _change_rules(tx, by, market, state, ruled) if ruled else {}

    if by.trader and "name" in fields:
        name = fields["name"] = opening.read_name(by, fields["name"])
        if name == market.name:
            del fields["name"]
        elif store._db.read(lambda tx: visibility.is_taken(tx, by, name)):
            raise catalogue.taken(name)
        elif {"funded", "netted"} & fields.keys():
            raise InvalidInput("rename it in an edit of its own")
    try:
        row = editing.edit(stored, fields, also).row
    except AlreadyExists:
        if not by.trader:
            raise
        hidden = visibility.stand_in(fields["name"], market.id)
        row = editing.edit(stored, fields | {"name": hidden}, also).row
    if ruled:
        places.cancel_lost_orders(store, store._db.ask(limit_orders.owners(row)))
    passing_days.catch_up(edited := visibility.again(store, by, row.id, market.name))
    return edited


def _change_rules(
    tx: Transaction, by: Rights, market: TeamMarket, state: State, given: Mapping[str, Any]
) -> Mapping[str, Any]:
    old = tx.ask(rules.stored(market.id))
    new = rules.changed(tx, by, market.outcomes, old, given)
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
