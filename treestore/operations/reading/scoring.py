"""Score resolved markets' forecasts against their outcomes. It takes no lock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from treestore.errors import InvalidInput
from treestore.operations import status
from treestore.operations.lifecycle import settling
from treestore.operations.reading import past
from treestore.operations.reading.listings import quietly
from treestore.operations.stored import StoredMarket, status_of
from treestore.pricing import scores
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.joint.axis_source import AxisSource
from treestore.pricing.joint.slices import Slice
from treestore.pricing.whole_tree import WholeTree
from treestore.records import Progress, Score, Watcher
from treestore.storage.tables import events, markets, trades
from treestore.storage.tables.markets import MarketRow, Summary
from treestore.storage.transaction import Transaction
from treestore.trees.queries.quantile import quantile
from treestore.units.chances import Chances, one_tick, possible
from treestore.units.grid import Value
from treestore.units.messages import shown
from treestore.units.numbers import exact, plain, to_decimal
from treestore.units.points import on_line
from treestore.units.steps import covering
from treestore.units.times import from_epoch, to_epoch


class _Unscored(InvalidInput):
    pass


def score(market: StoredMarket, at: object, progress: Watcher, view: Slice | None = None) -> Score:
    return _score(market, None if at is None else past.read_at(at, "at"), progress, view)


def _score(
    market: StoredMarket,
    at: int | datetime | float | timedelta | None,
    progress: Watcher,
    view: Slice | None = None,
) -> Score:
    """A float is a fraction of the time to the last trade that counts, and a timedelta is how long
    before trading ended."""
    row, defined = market.row, market.definition
    with market.db.snapshot() as tx:
        now = tx.ask(markets.summary(row))
        paid = settling.current_settlement(tx, market, now)
        if paid is None or paid.kind == "void":
            raise _Unscored(
                f"market {row.name!r} is {status_of(now.state)}; only a resolved one has a score"
            )
        last = paid.last_counted(now.state.trades)
        if isinstance(at, float):
            at = _part_way(tx, row, last, at)
        elif isinstance(at, timedelta):
            if (end := _end_of_trading(tx, row, now, last)) - tx.ask(markets.opened_at(row)) < at:
                raise _Unscored(f"market {row.name!r} had not opened by then")
            at = end - at
    source = past.reached(market, last if at is None else at, progress)
    chances = paid.chances or one_tick(paid.tick or 0)
    if view:
        chances, source = _given(view, chances), AxisSource(source, view).whole(source.tree)
    found = scores.score(row.name, source.definition.grid, source.tree, chances)
    found = replace(found, series=defined.series, period=defined.period)
    return found if view else _with_figures(found, source, status.outcome_of(market, now))


def _part_way(tx: Transaction, row: MarketRow, last: int, fraction: float) -> int | datetime:
    if fraction in (0, 1) or not last:
        return last if fraction else 0
    start = to_epoch(tx.ask(markets.opened_at(row)))
    [(*_, end)] = tx.ask(trades.moves(row, last - 1, last))
    return from_epoch(start + round((end - start) * fraction))


def _end_of_trading(tx: Transaction, row: MarketRow, now: Summary, last: int) -> datetime:
    """When it was last closed or settled, or its closing time, or just before the first trade that
    was refunded: whichever came first."""
    ends = list[datetime]()
    for event in tx.ask(events.span(row, 1, now.events)):
        if event.kind == "reopen":
            ends.clear()
        elif event.kind in ("close", "resolve", "void"):
            ends.append(event.at)
    ends += (from_epoch(at_us - 1) for *_, at_us in tx.ask(trades.moves(row, last, last + 1)))
    return min(filter(None, [*ends, now.state.closes_at]))


def _with_figures(found: Score, source: WholeTree, outcome: Value | None) -> Score:
    grid, plan = source.definition.grid, source.definition.plan
    if not grid.has_order:
        return replace(found, outcome=outcome)
    median = grid.value(quantile(source.tree, 0.5)[0])

    def error(figure: Value | None) -> Decimal | None:
        if figure is None or outcome is None or isinstance(outcome, str):
            return None
        return to_decimal(abs(on_line(figure) - on_line(outcome)))

    errors: dict[str, Any] = {"median_error": error(median), "plan_error": error(plan)}
    return replace(found, outcome=outcome, median=median, plan=plan, **errors)


def _given(view: Slice, outcome: Chances) -> Chances:
    if not (along := view.summed(possible(outcome, view.grid.ticks))):
        raise InvalidInput(
            f"{view.say(*view.all)} did not happen, so the forecast for it has no score",
            reason="not_tested",
        )
    return Belief.of_runs(covering(along, *view.all), "outcome").chances()


def of_all(
    resolved: Sequence[StoredMarket], when: object, before: object, progress: Watcher
) -> list[Score]:
    if not 0 <= (fraction := exact(when, "when")) <= 1:
        raise InvalidInput(f"when is a fraction of the time, from 0 to 1, not {plain(fraction)}")
    if before is not None and fraction != 1:
        raise InvalidInput("give when or before, and not both")
    if not (before is None or (isinstance(before, timedelta) and before >= timedelta(0))):
        raise InvalidInput(f"before must be a timedelta of 0 or more, not {shown(before)}")
    found = []
    for done, market in enumerate(resolved):
        progress(Progress("scoring", done, len(resolved)))
        try:
            found.append(_score(market, float(fraction) if before is None else before, quietly))
        except _Unscored:  # it had yet to open, or has been unresolved since it was listed
            continue
    progress(Progress("scoring", len(resolved), len(resolved)))
    return found
