"""How a market's forecast moved, at even marks from its opening to now. It takes no lock.

Every new deal moves the marks. So a history notes the forecast at every deal, and the store keeps
those notes and the tree, for the next one to replay only what is new.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from treestore.errors import InvalidInput
from treestore.operations.reading.past import plan_for
from treestore.operations.reading.replaying import FOR_EVER, Pause, Replay, ReplayPlan, moves_prices
from treestore.operations.stored import MOST_TRAILED, StoredMarket
from treestore.pricing import forecast
from treestore.pricing.forecast import QUANTILES, tick_prices
from treestore.pricing.joint.axis_source import AxisSource
from treestore.pricing.joint.slices import Slice
from treestore.records import Snapshot, Watcher
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.tables import trades
from treestore.trees.queries.quantile import quantile
from treestore.trees.tree import Tree
from treestore.units.messages import shown
from treestore.units.numbers import whole
from treestore.units.times import from_epoch, to_epoch

MOST_POINTS = 10_000
_MOST_PRICES = 1_000_000  # of choices, in one history

# A `Pause`, then the interval's price, and then the three quantiles or each choice's price.
_Note: TypeAlias = tuple[Any, ...]


class _Trail(NamedTuple):
    """Nothing changes one that is kept."""

    replay: Replay
    notes: list[_Note]


class _Marks(NamedTuple):
    """Even marks, in deals or in time. A forecast is wanted if it stood at one of them."""

    marks: list[int]
    in_time: bool

    def among(self, pauses: Iterable[_Note]) -> Iterator[_Note]:
        """Always the first and the last, and no more in all than there are marks."""
        (marks, in_time), given, coming = self, 0, -FOR_EVER
        for pause in pauses:
            stood_until = pause[3] if in_time else pause[1] + 1
            if stood_until > coming or pause[3] == FOR_EVER:
                passed = bisect_left(marks, stood_until)
                coming = marks[passed] if passed < len(marks) else FOR_EVER
                if (given := given + 1) < len(marks) or pause[3] == FOR_EVER:
                    yield pause


def history(
    market: StoredMarket,
    points: object,
    low: object,
    high: object,
    by: object,
    progress: Watcher,
    view: Slice | None = None,
) -> list[Snapshot]:
    grid = view.own_grid if view else market.definition.grid
    count, runs = whole(points, "points", 2, MOST_POINTS), grid.runs(low, high)
    choices, (lower, middle, upper) = grid.kind.choices, QUANTILES
    plan, marks = _planned(market, min(count, _MOST_PRICES // max(len(choices), 1)), by)

    def noted(pause: Pause, tree: Tree) -> _Note:
        if not grid.has_order:
            return *pause, forecast.price(tree, runs), *(tick_prices(tree) if choices else ())
        ticks = quantile(tree, lower)[0], quantile(tree, middle)[0], quantile(tree, upper)[0]
        return (*pause, tree.price(*runs[0]), *ticks)

    def snapshot(note: _Note) -> Snapshot:
        seq, _, since_us, _, price, *rest = note
        if not grid.has_order:
            prices = dict(zip(choices, rest, strict=True))
            return Snapshot(seq, from_epoch(since_us), None, None, None, price, prices)
        q10, median, q90 = map(grid.value, rest)
        return Snapshot(seq, from_epoch(since_us), q10, median, q90, price)

    if view:
        return [*map(snapshot, _of_view(market, view, runs[0], plan, marks, progress))]
    note_size = 1 + len(choices)
    if not 0 < plan.last * note_size <= MOST_TRAILED or not _reads_for_all(market):
        replay = Replay(market.definition, plan.opened)
        wanted = marks.among(_pauses(replay, market, plan, progress))
        return [snapshot(noted(pause, replay.source.tree)) for pause in wanted]

    trails, key = market.shared.get().trails, (market.row.id, *runs)
    replay, notes = _taken_up(trails.get(key), market, plan)
    notes += (noted(pause, replay.source.tree) for pause in replay.run(market, plan, progress))
    trails.put(key, _Trail(replay, notes), replay.source.tree.size + len(notes) * note_size)
    return [*map(snapshot, marks.among(chain(notes, [noted(replay.end, replay.source.tree)])))]


def _of_view(
    market: StoredMarket,
    view: Slice,
    interval: tuple[int, int],
    plan: ReplayPlan,
    marks: _Marks,
    progress: Watcher,
) -> Iterator[_Note]:
    """Its notes cost too much to make at every deal. They end if its condition is ruled out."""
    replay, grid = Replay(market.definition, plan.opened), view.own_grid
    for pause in marks.among(_pauses(replay, market, plan, progress)):
        if all(replay.source.tree.terms.excludes(*run) for run in view.runs(*view.all)):
            return
        axis = AxisSource(replay.source, view)
        [price] = forecast.prices(axis, interval)
        if grid.has_order:
            yield *pause, price, *forecast.quantile_ticks(axis, QUANTILES)
        else:
            yield *pause, price, *forecast.prices(axis, range(grid.ticks + 1))


def _planned(market: StoredMarket, points: int, by: object) -> tuple[ReplayPlan, _Marks]:
    if by not in ("trades", "time"):
        raise InvalidInput(f"by must be 'trades' or 'time', not {shown(by)}")
    with market.db.snapshot() as tx:
        plan = plan_for(tx, market, None)
        if by == "trades":
            start, end = 0, tx.ask(trades.deals_until(market.row, plan.last))
        else:
            start, final = to_epoch(plan.opened), trades.moves(market.row, plan.last - 1, plan.last)
            times = [at_us for *_, at_us in tx.ask(final)]
            end = max([start, *times, *(to_epoch(e.at) for e in plan.changes if moves_prices(e))])
    marks = [start + (end - start) * n // (points - 1) for n in range(points)]
    return plan, _Marks(marks, by == "time")


def _pauses(
    replay: Replay, market: StoredMarket, plan: ReplayPlan, progress: Watcher
) -> Iterator[Pause]:
    yield from replay.run(market, plan, progress)
    yield replay.end


def _reads_for_all(market: StoredMarket) -> bool:
    """A host's transaction may see trades that it will roll back."""
    return isinstance(market.db, ManagedDatabase) and market.db.may_share


def _taken_up(kept: _Trail | None, market: StoredMarket, plan: ReplayPlan) -> _Trail:
    """A trail of our own. Each trade then copies its paths, so it pays only if most are done."""
    if kept and plan.last <= 2 * kept.replay.seq and (replay := kept.replay.resumed(market, plan)):
        return _Trail(replay, [*kept.notes])
    return _Trail(Replay(market.definition, plan.opened), [])
