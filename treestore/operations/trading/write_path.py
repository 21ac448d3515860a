"""`apply`, which every trade goes through, and `trade`, which runs it for one caller."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import TypeAlias, TypeVar, cast

from treestore.errors import TreestoreError, reworded
from treestore.operations.reading.listings import as_limit_order, as_trade, deal_of
from treestore.operations.stored import StoredMarket
from treestore.operations.trading import account_retry, execute
from treestore.operations.trading.commands import Command
from treestore.operations.trading.draft import SHORT_WRITE_LEGS, Draft
from treestore.operations.trading.execute import REFUSALS, Alone, Filled
from treestore.operations.trading.plans import BetPlan
from treestore.storage.database import Span
from treestore.storage.transaction import Transaction
from treestore.units.grid import Grid
from treestore.units.steps import TickLeg

R = TypeVar("R")
Outcome: TypeAlias = Filled | Alone | TreestoreError


def apply(
    tx: Transaction,
    market: StoredMarket,
    commands: Iterable[Command],
    waiting: Container[Command] | None = None,
    commit: bool = True,
    owners: Collection[str] = (),
) -> Iterator[tuple[Command, Outcome]]:
    """Lock, load, fill each command in turn, and write. It gives each one's outcome as it goes.

    One caller stops at the first refusal, and rolls back. In a batch, a refusal leaves no mark,
    and a command that is no longer `waiting` is left out.

    Many commands go in parts, and so does one of many legs, so that memory stays within a bound.
    The accounts of `owners` are locked with the traders', in case their orders fill.
    """
    draft, rest, most = Draft(tx, market, waiting is not None), iter(commands), market.legs_per_part
    part = list(islice(rest, most))
    with market.minding_damage():
        if len(part) == 1 and part[0].plan.is_slow_to_solve:
            _solve(draft, part[0])
        while part:
            draft.begin()
            legs: list[TickLeg] = []
            for command in part:
                execute.expect(draft, command, foreseen := command.plan.foreseen)
                legs += foreseen
            keys = {command.key for command in part if command.key is not None}
            traders = {command.trader for command in part}.union(owners)
            draft.load(traders, keys, legs[:most], _lone_sales(part))
            for command in part:
                if waiting is None or command in waiting:
                    yield command, _fill(draft, command)
            part = list(islice(rest, most))
            draft.write(more=bool(part), commit=commit)


def _fill(draft: Draft, command: Command) -> Outcome:
    command.meter._work()
    try:
        return execute.fill(draft, command)
    except REFUSALS as refusal:
        return refusal
    finally:
        if draft.book:
            draft.book.report(command.meter)
        command.meter._wait()


def _solve(draft: Draft, command: Command) -> None:
    """With the market locked, and not yet the account, which a fill elsewhere may need. The plan
    keeps its answer, in case the account proves busy and all has to start again."""
    draft.begin()
    draft.load(set(), [command.key] if command.key else [], (), {})
    if draft.by_key or not isinstance(plan := command.plan, BetPlan):
        return
    command.meter._work()
    with suppress(*REFUSALS):  # which `fill` will give
        draft.market.require_open(draft.state)
        plan.prepared, plan.stamp = plan.effects(draft, command.trader), draft.stamp
        draft.reach(plan.prepared.legs[: draft.legs_per_part])
    command.meter._wait()


def _lone_sales(commands: Sequence[Command]) -> dict[str, TickLeg]:
    """The sales of a given size that are their traders' only commands."""
    sales, seen = dict[str, TickLeg](), set[str]()
    for command in commands:
        plan, trader = command.plan, command.trader
        if trader in seen:
            sales.pop(trader, None)
        elif plan.sale:
            sales[trader] = plan.sale
        seen.add(trader)
    return sales


def trade(market: StoredMarket, commands: Sequence[Command[R]], numbered: bool = False) -> list[R]:
    """Make these in one transaction, all or none. A refusal may name the order by its number."""

    def work(tx: Transaction) -> list[Filled]:
        made: list[Filled] = []
        for _, outcome in apply(tx, market, commands, owners=owners):
            made.append(require(outcome, f"order {len(made) + 1}" if numbered else None))
        return made

    if not commands:
        return []
    owners: set[str] = set()
    sizes, traders = [c.plan.most_legs for c in commands], {c.trader for c in commands}
    legs = sum(filter(None, sizes)) if None not in sizes else float("inf")
    span = Span.SHORT if legs <= SHORT_WRITE_LEGS else Span.LONG
    whose = min(traders) if len(traders) == 1 else lambda _: traders
    piecemeal = legs > market.legs_per_part or commands[0].plan.is_piecemeal
    made = account_retry.write(market, work, span, whose, piecemeal, commands[0].deadline, owners)
    return [result(market.definition.grid, *pair) for pair in zip(commands, made, strict=True)]


def require(outcome: Outcome, place: str | None) -> Filled:
    """For one caller, who stops at a refusal."""
    if isinstance(outcome, TreestoreError):
        raise outcome if place is None else reworded(outcome, f"{place}: {outcome}")
    return cast("Filled", outcome)


def result(grid: Grid, command: Command[R], filled: Filled) -> R:
    """What the command's caller gets."""
    if filled.order:
        return cast("R", as_limit_order(grid, filled.order))
    if not command.plan.is_deal:
        return cast("R", as_trade(grid, filled.trades[0]))
    deal = deal_of(grid, filled.trades, filled.repeated)
    return cast("R", command.plan.finish(deal, [row.leg for row in filled.trades]))
