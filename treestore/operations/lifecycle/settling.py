"""Resolve a market or void it, and undo either."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import NamedTuple, cast, get_args

from treestore.errors import InvalidInput
from treestore.operations import holding_many, status, term_events
from treestore.operations.lifecycle import debts
from treestore.operations.reading import past
from treestore.operations.status import SETTLED
from treestore.operations.stored import StoredMarket, status_of
from treestore.operations.trading import account_retry, cancelling
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.definition import from_json
from treestore.priors import Prior
from treestore.records import MarketInfo, Preview
from treestore.storage.database import Database, Span
from treestore.storage.driver.queries import Query
from treestore.storage.locks import BATCH_LOCK
from treestore.storage.tables import events, limit_orders, markets, positions, settlements
from treestore.storage.tables.markets import Summary
from treestore.storage.tables.settlements import Kind, Settlement
from treestore.storage.transaction import Transaction
from treestore.trees.terms import Terms
from treestore.units.chances import possible
from treestore.units.grid import Grid, Value
from treestore.units.kinds.joint import JointGrid
from treestore.units.messages import shown
from treestore.units.money import from_micro
from treestore.units.numbers import plain


class Request(NamedTuple):
    """A settlement as it was asked for. Reading one needs no lock."""

    kind: Kind
    outcome: Value | Belief | None = None
    as_of: int | datetime | None = None


def resolving(market: StoredMarket, outcome: object, as_of: object) -> Request:
    known = _read_outcome(market.definition.grid, outcome)
    return Request("resolve", known, None if as_of is None else past.read_at(as_of, "as_of"))


def _read_outcome(grid: Grid, given: object) -> Value | Belief:
    parts = given.values() if grid.kind.axes and isinstance(given, Mapping) else [given]
    if not any(isinstance(each, Prior) for each in parts):
        return grid.outcome(given)
    if isinstance(grid, JointGrid):
        from treestore.pricing.joint.beliefs import rough_outcome  # NumPy is slow to load

        return rough_outcome(grid, given)
    return Belief(cast("Prior", given), grid, "outcome")


def settle(market: StoredMarket, request: Request) -> MarketInfo:
    work = status.change(market, partial(_pay, market, request))
    return cancelling.write(market, work, Span.LONG, partial(positions.names, market=market.row))


def settle_all(db: Database, wanted: Sequence[tuple[StoredMarket, Request]]) -> None:
    """All or none. It takes every market and then every account, as any write does its own."""

    def work(tx: Transaction) -> None:
        holding_many.lock(tx, (market.row for market, _ in wanted))
        traders = set[str]()
        for row in (market.row for market, _ in wanted if market.definition.funded):
            traders.update(positions.names(tx, row), tx.ask(limit_orders.owners(row)))
        account_retry.lock_accounts(tx, sorted(traders))
        for market, request in wanted:
            tx.caller.check()
            if not status.is_repeat(tx, market):
                tx.send(*_pay(market, request, tx, tx.ask(markets.summary(market.row))))

    holding_many.write(db, work, BATCH_LOCK)


def _pay(
    market: StoredMarket, request: Request, tx: Transaction, now: Summary
) -> list[Query[None]]:
    """In a write that has locked the market. It gives the statements that record the event."""
    if (plan := plan_for(tx, market, now, request)) is None:
        return []
    cancelling.all_in(tx, market, positions.names(tx, market.row))
    grid = market.definition.grid
    runs = [run[:2] for run in possible(plan.chances, grid.ticks)] if plan.chances else ()
    details = term_events.as_details(grid, runs) if runs else {}
    tx.send(*settlements.settle(market.row, plan, market.definition.funded, tx.account_wait_ms))
    if market.definition.funded:
        debts.stop(tx, market, plan)
    return status.record(tx, market, now.state, plan.kind, details, plan.number)


def preview(market: StoredMarket, kind: Kind, outcome: object, as_of: object) -> Preview:
    if kind not in get_args(Kind):
        raise InvalidInput(f"a settlement is resolve, void or unresolve, not {shown(kind)}")
    if (kind == "resolve") == (outcome is None):
        raise InvalidInput("give an outcome to preview a resolve, and only then")
    if kind != "resolve" and as_of is not None:
        raise InvalidInput("only a resolve takes as_of")
    request = resolving(market, outcome, as_of) if kind == "resolve" else Request(kind)
    with market.db.snapshot() as tx:
        now = tx.ask(markets.summary(market.row))
        return foresee(tx, market, now, plan_for(tx, market, now, request))


def foresee(
    tx: Transaction, market: StoredMarket, now: Summary, plan: Settlement | None
) -> Preview:
    if plan is None:
        return Preview(0, from_micro(0), repeated=True)
    traders, amount = tx.ask(settlements.preview(market.row, plan))
    overdrawn = debts.foresee(tx, market, plan) if market.definition.funded else ()
    refunded = now.state.trades - plan.last_counted(now.state.trades)
    return Preview(traders, from_micro(amount), refunded=refunded, overdrawn=overdrawn)


def current_settlement(tx: Transaction, market: StoredMarket, now: Summary) -> Settlement | None:
    if now.state.status not in SETTLED:
        return None
    settlement = Settlement("void", now.state.settlement, market.definition.netted)
    if now.state.status == "void":
        return settlement
    settlement = settlement._replace(kind="resolve", as_of=now.as_of)
    if (outcome := status.outcome_of(market, now)) is not None:
        tick = _stored_grid(tx, market).winning_tick(outcome)
        return settlement._replace(outcome=plain(outcome), tick=tick)
    return settlement._replace(
        chances=tx.ask(settlements.chances_of(market.row, settlement.number))
    )


def plan_for(
    tx: Transaction, market: StoredMarket, now: Summary, asked: Request
) -> Settlement | None:
    """The settlement to record, or None if it already stands."""
    plan = Settlement(asked.kind, now.state.settlement + 1, market.definition.netted)
    if asked.kind == "unresolve":
        if now.state.status not in SETTLED:
            raise InvalidInput(
                f"market {market.row.name!r} is {status_of(now.state)}, "
                "so there is no settlement to reverse"
            )
        return plan
    as_of, terms = _cut_off(tx, market, now, asked.as_of)
    plan = plan._replace(as_of=as_of)
    if isinstance(asked.outcome, Belief):
        plan = plan._replace(chances=asked.outcome.given(terms).chances())
    elif asked.outcome is not None:
        tick, grid = market.definition.grid.winning_tick(asked.outcome), _stored_grid(tx, market)
        plan = plan._replace(outcome=plain(grid.respelled(asked.outcome, tick)), tick=tick)
    done = current_settlement(tx, market, now)
    if done and _essence(market, done, now) == _essence(market, plan, now):
        return None
    status.refuse_if_settled(market, now)
    if plan.tick is not None and terms.excludes(plan.tick, plan.tick + 1):
        raise _ruled_out(tx, market, plan.tick)
    return plan


def _cut_off(
    tx: Transaction, market: StoredMarket, now: Summary, as_of: int | datetime | None
) -> tuple[int | None, Terms]:
    """The last trade that counts, which ends a deal, and the terms as they then were."""
    if as_of is None:
        return None, now.terms
    last = past.deal_end(tx, market, as_of)
    return last, term_events.terms_after(past.changes_by(tx, market, last, as_of))


def _ruled_out(tx: Transaction, market: StoredMarket, tick: int) -> InvalidInput:
    made = (each for each in tx.ask(events.of_terms(market.row)) if each.kind == "rule_out")
    last = next(
        each.trades for each in made if any(a <= tick < b for a, b in term_events.runs_of(each))
    )
    refusal = InvalidInput(
        f"{market.definition.grid.phrase(tick, tick + 1)} was ruled out; if it did happen, "
        f"resolve as of trade {last}, which refunds any later ones, or void the market",
        reason="ruled_out",
    )
    refusal.as_of = last
    return refusal


def _stored_grid(tx: Transaction, market: StoredMarket) -> Grid:
    """An outcome is stored by name, and a choice may have been renamed since the handle was got."""
    if market.definition.grid.has_order:
        return market.definition.grid
    return from_json(tx.ask(markets.with_id(market.row.id))[0].definition).grid


def _essence(market: StoredMarket, plan: Settlement, now: Summary) -> tuple[object, ...]:
    """What is equal for a settlement and its repeat."""
    outcome = plan.outcome and market.definition.grid.stored_outcome(plan.outcome)
    return plan.kind, outcome, plan.chances, plan.last_counted(now.state.trades)
