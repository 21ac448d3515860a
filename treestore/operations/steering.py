"""Change a running market: deepen it, or rule some outcomes out.

Each is an event between two trades. It keeps by how much it moved the cost function, as
`jump_micro`, since no trader paid for that and `verify` must leave it out.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from treestore.errors import InvalidInput, KeyReused
from treestore.makers import MOST
from treestore.operations import changes, status
from treestore.operations.stored import StoredMarket
from treestore.operations.writing import cancelling
from treestore.operations.writing.judging import MAX_SHARES_OUT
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

MOST_FACTOR, MOST_STRETCHES = 100, 1000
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
            *events.record(market.row, now.state, "deepen", {**details, "key": once}),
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
    fewest, _ = tx.ask(changes.shares_by_the_log(market, made).extremes())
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


def rule_out(market: StoredMarket, low: object, high: object) -> MarketInfo:
    decide = partial(_rule_out, market, *market.definition.grid.interval(low, high))
    return cancelling.write(market, status.change(market, decide))


def preview_rule_out(market: StoredMarket, low: object, high: object) -> Preview:
    ticks = market.definition.grid.interval(low, high)
    is_new = _is_new(market, market.db.ask(markets.summary(market.row)), *ticks)
    return Preview(0, from_micro(0), repeated=not is_new)


def _rule_out(
    market: StoredMarket, low: int, high: int, tx: Transaction, now: Summary
) -> list[Query[None]]:
    if not _is_new(market, now, low, high):
        return []
    cancelling.all_in(tx, market)
    paths = market.paths()
    tx.send(*paths.load((low, high)))
    with market.minding_damage():
        tree = paths.fill()
        tree.root.shares = now.state.root_shares_micro
        before = tree.value
        tree_changes.rule_out(tree, low, high)
    change, details = paths.change(), {"low": low, "high": high, "jump_micro": tree.value - before}
    return [
        nodes.set_root(market.row, tree, change.after),
        *change.writes,
        *events.record(market.row, now.state, "rule_out", details),
    ]


def _is_new(market: StoredMarket, now: Summary, low: int, high: int) -> bool:
    status.refuse_if_settled(market, now)
    terms = now.terms.without(low, high)
    if terms.excludes(0, market.definition.grid.ticks):
        raise InvalidInput("that would rule out every outcome; to cancel the question, void it")
    if len(terms.excluded()) > MOST_STRETCHES:
        raise InvalidInput(f"at most {MOST_STRETCHES:,} separate stretches can be ruled out")
    return terms != now.terms
