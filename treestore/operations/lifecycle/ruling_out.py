"""Rule some outcomes out. As a deepening does, the event keeps its `jump_micro`."""

from __future__ import annotations

from functools import partial

from treestore.errors import InvalidInput
from treestore.operations import status, term_events
from treestore.operations.stored import StoredMarket
from treestore.operations.trading import cancelling
from treestore.pricing.book.source import FULL_DRIFT
from treestore.records import MarketInfo, Preview
from treestore.storage.driver.queries import Query
from treestore.storage.tables import limit_orders, markets, nodes
from treestore.storage.tables.markets import Summary
from treestore.storage.transaction import Transaction
from treestore.trees import changes as tree_changes
from treestore.units.kinds.joint import JointGrid, Span
from treestore.units.money import from_micro

MOST_STRETCHES = 1000


def rule_out(market: StoredMarket, runs: list[Span]) -> MarketInfo:
    return cancelling.write(market, status.change(market, partial(_rule_out, market, runs, False)))


def rule_out_passed(market: StoredMarket, end: int) -> MarketInfo:
    """The ticks before `end`, whose time is over. Everyone could foresee that, so the limit orders
    stay, but for those that it leaves past their limits."""
    decide = partial(_rule_out, market, [(0, end)], True)
    return cancelling.write(market, status.change(market, decide))


def preview_rule_out(market: StoredMarket, runs: list[Span]) -> Preview:
    is_new = _is_new(market, market.db.ask(markets.summary(market.row)), runs)
    return Preview(0, from_micro(0), repeated=not is_new)


def _rule_out(
    market: StoredMarket, runs: list[Span], has_passed: bool, tx: Transaction, now: Summary
) -> list[Query[None]]:
    if not _is_new(market, now, runs):
        return []
    if not has_passed:
        cancelling.all_in(tx, market)
    orders = tx.ask(limit_orders.all_open(market.row, now.state.now)) if has_passed else []
    paths = market.paths()
    spans = [*runs, *((each.low, each.high) for each in orders)]
    tx.send(*paths.load(end for span in spans for end in span))
    with market.minding_damage():
        tree = paths.fill()
        tree.root.shares = now.state.root_shares_micro
        before = tree.value
        for low, high in runs:
            tree_changes.rule_out(tree, low, high)
        past = [each for each in orders if each.slack(tree.price(each.low, each.high)) < 0]
    cancelling.only(tx, market, past)
    details = term_events.as_details(market.definition.grid, runs) | {
        "jump_micro": tree.value - before
    }
    change = paths.change()
    return [
        nodes.set_root(market.row, tree, change.after),
        *change.writes,
        *([limit_orders.add_drift(market.row, FULL_DRIFT)] if orders else ()),
        *status.record(
            tx, market, now.state, "rule_out", details | ({"passed": True} if has_passed else {})
        ),
    ]


def _is_new(market: StoredMarket, now: Summary, runs: list[Span]) -> bool:
    status.refuse_if_settled(market, now)
    grid = market.definition.grid
    if isinstance(grid, JointGrid) and grid.runs_of(grid.bounds(runs)) != runs:
        raise InvalidInput("rule out one rectangle at a time")
    terms = term_events.without(now.terms, runs)
    if terms.excludes(0, grid.ticks):
        raise InvalidInput("that would rule out every outcome; to cancel the question, void it")
    if len(terms.excluded()) > MOST_STRETCHES:
        raise InvalidInput(f"at most {MOST_STRETCHES:,} separate stretches can be ruled out")
    return terms != now.terms
