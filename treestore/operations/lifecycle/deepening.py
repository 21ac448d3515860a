"""Deepen a running market.

That is an event between two trades. It keeps by how much it moved the cost function, as
`jump_micro`, since no trader paid for that and `verify` must leave it out.
"""

from __future__ import annotations

from typing import NamedTuple

from treestore.errors import InvalidInput, KeyReused
from treestore.makers import MOST
from treestore.operations import status, term_events
from treestore.operations.stored import StoredMarket
from treestore.operations.trading.checks import MAX_SHARES_OUT
from treestore.records import MarketInfo, Preview
from treestore.storage.database import Span
from treestore.storage.driver.queries import Query
from treestore.storage.tables import events, markets, node_rows, nodes
from treestore.storage.tables.markets import Summary
from treestore.storage.transaction import Transaction
from treestore.trees import changes as tree_changes
from treestore.trees.tree import Tree
from treestore.units.money import MICRO, floor_micro, from_micro
from treestore.units.names import read_key
from treestore.units.numbers import whole

MOST_FACTOR = 100
_MOST_MICRO = MAX_SHARES_OUT * MICRO


class Deepening(NamedTuple):
    tree: Tree  # its top, deepened
    jump_micro: int
    added_loss_micro: int
    max_loss_micro: int


def deepen(market: StoredMarket, factor: object, max_loss: object, key: object) -> MarketInfo:
    (times, limit), once = _read_deepening(factor, max_loss), read_key(key)

    def decide(tx: Transaction, now: Summary) -> list[Query[None]]:
        if not (plan := _deepening(market, tx, now, times, limit, once)):
            return []
        tree, jump, added, bound = plan
        details = {"factor": times, "depth": tree.terms.depth, "max_loss_micro": bound}
        details |= {"jump_micro": jump, "added_loss_micro": added}
        return [
            nodes.multiply(market.row, times),
            nodes.set_root(market.row, tree, node_rows.new_stamp()),
            *status.record(tx, market, now.state, "deepen", {**details, "key": once}),
        ]

    return market.write(status.change(market, decide), Span.LONG)


def preview_deepen(market: StoredMarket, factor: object, max_loss: object, key: object) -> Preview:
    terms = *_read_deepening(factor, max_loss), read_key(key)
    with market.db.snapshot() as tx:
        plan = _deepening(market, tx, now := tx.ask(markets.summary(market.row)), *terms)
    bound = plan.max_loss_micro if plan else status.max_loss_micro(market, now)
    return Preview(0, from_micro(0), repeated=not plan, max_loss=from_micro(bound))


def _read_deepening(factor: object, max_loss: object) -> tuple[int, int | None]:
    limit = None if max_loss is None else floor_micro(max_loss, "max_loss")
    return whole(factor, "factor", 2, MOST_FACTOR), limit


def _deepening(
    market: StoredMarket,
    tx: Transaction,
    now: Summary,
    factor: int,
    limit: int | None,
    key: str | None,
) -> Deepening | None:
    """The added depth is a market of its own, which starts at today's prices. It loses most if the
    tick with the fewest shares comes to be certain. None if the key has made it already."""
    made = tx.ask(events.of_terms(market.row))
    if first := next((event for event in made if key and event.details.get("key") == key), None):
        if (earlier := first.details["factor"]) != factor:
            raise KeyReused(f"key {key!r} already deepened this market by {earlier}; use a new key")
        return None
    status.refuse_if_settled(market, now)
    largest = tx.ask(nodes.largest(market.row))
    fewest, _ = tx.ask(term_events.shares_by_the_log(market, made).extremes())
    tree = market.within(tx).on_paths((), lambda top: top)
    tree.root.shares = now.state.root_shares_micro
    value, when_new = tree.value, market.definition.max_loss_micro * tree.terms.depth
    added = (factor - 1) * (when_new + tree.value_ceiling - fewest)
    bound = status.max_loss_micro(market, now) + added
    if limit is not None and bound > limit:
        raise InvalidInput(
            f"deepening by {factor} would let the maker lose {from_micro(bound)}, above the "
            f"max_loss of {from_micro(limit)}; raise that, or deepen by less"
        )
    if factor * min(when_new, round(tree.liquidity_below[0])) > MOST * MICRO:
        raise InvalidInput(f"a market's liquidity or budget is at most {MOST:,}; deepen by less")
    if factor * max(largest, abs(now.peak_micro), abs(tree.root.shares)) > _MOST_MICRO:
        raise InvalidInput(
            f"deepening multiplies the maker's shares, and a market holds at most "
            f"{MAX_SHARES_OUT:,} of an outcome; deepen by less"
        )
    tree_changes.deepen(tree, factor)
    return Deepening(tree, tree.value - value, added, bound)
